#include "runtime/results/plane_field.hpp"

namespace epic::results {
namespace {

/// A difference below this share of the numbers involved is taken for rounding.
constexpr double rounding_share = 1e-9;
/// States move in proportion to their sizes. These floors let an empty one move too, and an infected one least.
constexpr double least_weight = 1e-6, least_infected_weight = 1e-9;
/// Relative. The field is only drawn, so four digits are enough.
constexpr double balance_tolerance = 1e-4;
/// A hidden state matters if moving it by `probe_share` of the plot turns an arrow by `visible_angle` radians, which
/// is a hundredth of a radian over the whole plot.
constexpr double probe_share = 1e-3, visible_angle = 1e-5;

void append_column(Matrix& matrix, const Vector& column) {
  matrix.entries.insert(matrix.entries.end(), column.begin(), column.end());
  ++matrix.columns;
}

std::optional<Vector> linear_gradient(const analysis::SteadySystem& system, Expr axis, const Values& reference) {
  if (axis->has(trait::varying & ~trait::state)) return std::nullopt;
  const auto value = [&](const Vector& state) { return system.expanded(state).of(axis); };
  const double at_zero = value(Vector(system.size()));
  Vector gradient, unit(system.size());
  for (double& entry : unit) {
    entry = system.scale();
    gradient.push_back((value(unit) - at_zero) / system.scale());
    entry = 0;
  }
  // The reference also has the pure counters, which the system leaves out.
  const double expected = reference.of(axis), found = at_zero + dot(gradient, system.reduced(reference.state));
  return std::abs(found - expected) <= rounding_share * (std::abs(expected) + std::abs(at_zero))
             ? std::optional(gradient)
             : std::nullopt;
}

}  // namespace

std::optional<PlaneField> PlaneField::of(const analysis::SteadySystem& system, Expr x, Expr y,
                                         const Values& reference) {
  const auto across = linear_gradient(system, x, reference), up = linear_gradient(system, y, reference);
  if (!across || !up) return std::nullopt;
  PlaneField field(system);
  field.x_gradient_ = *across, field.y_gradient_ = *up;
  field.reference_ = system.reduced(reference.state);
  field.origin_ = {reference.of(x), reference.of(y)};
  field.held_ = system.spaces().spanned;
  for (const Vector& gradient : {*across, *up}) append_column(field.held_, gradient);
  const Spaces spaces = column_spaces(field.held_, rounding_share);
  if (spaces.spanned.columns < field.held_.columns) return std::nullopt;
  field.free_ = spaces.rest;

  bool shows_infection = false;
  for (std::size_t i = 0; i < system.size(); ++i) {
    const bool infected = system.infected()[i], on_an_axis = (*across)[i] != 0 || (*up)[i] != 0;
    field.weights_.push_back(std::abs(field.reference_[i]) / system.scale() +
                             (infected ? least_infected_weight : least_weight));
    shows_infection |= infected && on_an_axis;
    if (infected && !on_an_axis && field.free_.columns > 0) field.balanced.push_back(i);
  }
  const auto changes = field.least_changes(field.held_);
  if (!changes || (field.free_.columns > 0 && !shows_infection) || field.balanced.size() > field.free_.columns)
    return std::nullopt;
  field.along_x_ = changes->column(changes->columns - 2), field.along_y_ = changes->column(changes->columns - 1);
  return field;
}

std::optional<Matrix> PlaneField::least_changes(const Matrix& rows) const {
  Matrix weighted = rows;
  for (std::size_t k = 0; k < weighted.entries.size(); ++k) weighted.entries[k] *= weights_[k % weighted.rows];
  const auto solved = solve(transposed(rows) * weighted, transposed(weighted));
  return solved ? std::optional(transposed(*solved)) : std::nullopt;
}

bool PlaneField::balance(Vector& state) const {
  for (int step = 0; step < 12; ++step) {
    const Vector slope = system_->slope(state);
    const Matrix gradients = transposed(system_->jacobian(state));
    Matrix rows = held_;
    Vector residual(held_.columns);
    for (const std::size_t i : balanced) append_column(rows, gradients.column(i)), residual.push_back(slope[i]);
    const auto changes = least_changes(rows);
    if (!changes) return false;
    const Vector change = *changes * residual;
    state = plus(state, -1, change);
    if (std::ranges::all_of(
            balanced, [&](std::size_t i) { return std::abs(change[i]) <= balance_tolerance * std::abs(state[i]); }))
      return true;
  }
  return false;
}

std::optional<Vector> PlaneField::state_at(Point at) const {
  Vector state = plus(plus(reference_, at.x - origin_.x, along_x_), at.y - origin_.y, along_y_);
  if (!balanced.empty() && !balance(state)) return std::nullopt;
  for (std::size_t i = 0; i < state.size(); ++i) {
    if (system_->bounded()[i] && !(state[i] >= -rounding_share * system_->scale())) return std::nullopt;
  }
  return state;
}

Point PlaneField::derivatives(const Vector& state) const {
  const Vector slope = system_->slope(state);
  return {dot(x_gradient_, slope), dot(y_gradient_, slope)};
}

Point PlaneField::operator()(Point at) const {
  const auto state = state_at(at);
  return state ? derivatives(*state) : Point{NAN, NAN};
}

bool PlaneField::is_exact(Point low, Point high) const {
  if (!balanced.empty()) return false;
  const double width = high.x - low.x, height = high.y - low.y;
  const auto angle = [&](const Vector& state) {
    const Point way = derivatives(state);
    return std::atan2(way.y / height, way.x / width);
  };
  for (const double share : {0.13, 0.37, 0.61}) {
    const auto state = state_at({low.x + share * width, low.y + 0.3 * share * height});
    for (std::size_t k = 0; k < free_.columns; ++k) {
      if (!state ||
          std::abs(angle(*state) - angle(plus(*state, probe_share * height, free_.column(k)))) > visible_angle)
        return false;
    }
  }
  return true;
}

}  // namespace epic::results
