#include "runtime/events/sliding_field.hpp"

#include <cmath>

#include "runtime/events/row_times.hpp"
#include "runtime/events/sliding_code.hpp"

namespace epic::events {
namespace {

/// As shares of the gross: a push that counts as balanced, and a net flow that is taken to be none. A state that is
/// held at zero must have no rounding noise in its derivative, since its error is relative.
constexpr double balanced_push = 2e-14, no_net_flow = 1e-13;
/// Shares that are solved for together are known no better than this.
constexpr double coupled_share_rounding = 1e-17;
/// Iterations with one matrix: as many as make it worth renewing, and the most. Then the most matrices.
constexpr std::size_t slow_iterations = 12, most_iterations = 20, most_matrices = 8;

}  // namespace

double cancelling_sum(double x, double change) {
  // The change is itself a quotient of differences.
  constexpr double cancelled = 1e-9;
  return std::abs(x + change) <= cancelled * std::abs(x) ? 0 : x + change;
}

SlidingField::SlidingField(const SlidingCode& code)
    : code_(&code), motion_(motion_size(code.model.state_size), 1), speeds_(code.speeds.size()) {}

void SlidingField::write(Banks banks, const Surface& surface, Shares shares) const {
  using passes::ShareLayout;
  double* bank = banks[Bank::parameter];
  for (const Surface::Member& member : surface.members) {
    double* record = bank + code_->layout.at(member.element);
    record[ShareLayout::surface] = (member.is_reversed ? -1 : 1) * static_cast<double>(surface.number);
    record[ShareLayout::below] = member.is_reversed ? shares.above : shares.below;
    record[ShareLayout::above] = member.is_reversed ? shares.below : shares.above;
    record[ShareLayout::level] = member.level;
  }
  if (surface.number > ShareLayout::first_surfaces) return;
  bank[code_->layout.first_share(surface.number, ShareLayout::below)] = shares.below;
  bank[code_->layout.first_share(surface.number, ShareLayout::above)] = shares.above;
}

void SlidingField::measure(Banks banks, bool with_second_order) {
  (*code_->rhs)(banks, motion_.data());
  code_->gross(banks, motion_.data() + code_->model.state_size);
  banks[Bank::direction] = motion_.data();
  code_->speeds(banks, speeds_.data());
  if (!with_second_order && std::ranges::none_of(surfaces_, &Surface::is_second_order)) return;
  Vector change(motion_.size());
  code_->second_order().rhs(banks, change.data());
  const Vector bends = code_->second_order().speeds(banks);
  banks[Bank::direction] = change.data();
  accelerations_ = plus(code_->speeds(banks), 1, bends);
}

Vector SlidingField::flows() const { return {motion_.data(), motion_.data() + code_->model.state_size}; }

SlidingField::Push SlidingField::push(std::size_t element, bool is_second_order) const {
  const Vector& rates = is_second_order ? accelerations_ : speeds_;
  return {rates[element], rates[rates.size() / 2 + element]};
}

Vector SlidingField::pushes(double tolerance) const {
  Vector result;
  result.reserve(surfaces_.size());
  for (const Surface& each : surfaces_) result.push_back(push(each.element(), each.is_second_order).beyond(tolerance));
  return result;
}

bool SlidingField::is_balanced(const Linearisation* linear) const {
  const Vector left = pushes(balanced_push);
  for (std::size_t k = 0; k < left.size(); ++k) {
    if (!(std::abs(left[k]) <= (linear ? coupled_share_rounding * std::abs(linear->slopes[k]) : 0))) return false;
  }
  return true;
}

void SlidingField::measure_at(Banks banks, const std::vector<Shares>& shares) {
  for (std::size_t k = 0; k < surfaces_.size(); ++k) write(banks, surfaces_[k], shares[k]);
  measure(banks);
}

/// Where no surface acts on another, two evaluations give all the shares.
bool SlidingField::solve_apart(Banks banks) {
  const auto pushes_from = [&](bool is_above) {
    shares_.assign(surfaces_.size(), all_on(is_above));
    measure_at(banks, shares_);
    return pushes(balanced_push / 4);
  };
  const Vector up = pushes_from(false), down = pushes_from(true);
  slopes_ = plus(down, -1, up);
  for (std::size_t k = 0; k < surfaces_.size(); ++k)
    shares_[k] = slopes_[k] == 0 ? surfaces_[k].shares : Shares{down[k] / slopes_[k], -up[k] / slopes_[k]};
  measure_at(banks, shares_);
  return is_balanced(nullptr);
}

/// The mean is linear in each share, so a difference is its exact slope. Null if the shares are not determined.
SlidingField::Linear SlidingField::linearise(Banks banks) {
  const std::size_t count = surfaces_.size();
  measure_at(banks, shares_);
  const Vector here = flows(), pushed = pushes();
  Linearisation linear{decltype(linear.flows)(count), Vector(here.size()), Vector(count), {}};
  Matrix slopes{count, count}, scales{count, count};
  for (std::size_t k = 0; k < count; ++k) {
    const Shares far = all_on(shares_[k].above < shares_[k].below);
    const double way = far.above - shares_[k].above;
    write(banks, surfaces_[k], far);
    measure(banks);
    write(banks, surfaces_[k], shares_[k]);
    const Vector there = pushes();
    for (std::size_t j = 0; j < count; ++j) slopes(j, k) = (there[j] - pushed[j]) / way;
    linear.slopes[k] = slopes(k, k);
    for (std::size_t i = 0; i < here.size(); ++i) {
      if (motion_[i] == here[i]) continue;
      linear.reach[i] += std::abs(linear.flows[k].emplace_back(i, (motion_[i] - here[i]) / way).second);
    }
  }
  // Each condition has its own units.
  for (std::size_t j = 0; j < count; ++j) {
    scales(j, j) = 1 / std::abs(linear.slopes[j]);
    for (std::size_t k = 0; k < count; ++k) slopes(j, k) *= scales(j, j);
  }
  if (!std::isfinite(largest_magnitude(slopes.entries))) return nullptr;
  std::optional<Matrix> inverse = numerics::solve(slopes, scales);
  if (!inverse) return nullptr;
  linear.inverse = std::move(*inverse);
  return std::make_shared<Linearisation>(std::move(linear));
}

/// Broyden's method (Broyden 1965), which here keeps its steps in place of an updated matrix.
bool SlidingField::iterate(Banks banks, const Linearisation& linear) {
  for (std::vector<Vector> steps;;) {
    measure_at(banks, shares_);
    is_worn_ |= steps.size() > slow_iterations;
    if (is_balanced(&linear)) return true;
    if (steps.size() == most_iterations) return false;
    Vector step = plus(Vector(shares_.size()), -1, linear.inverse * pushes());
    for (std::size_t j = 0; j < steps.size(); ++j) {
      const double overlap = dot(steps[j], step) / dot(steps[j], steps[j]);
      step = j + 1 < steps.size() ? plus(step, overlap, steps[j + 1]) : plus(step, overlap / (1 - overlap), step);
    }
    if (!(largest_magnitude(step) < (steps.empty() ? infinity : 2 * largest_magnitude(steps[0])))) return false;
    for (std::size_t k = 0; k < step.size(); ++k) shares_[k] = {shares_[k].below - step[k], shares_[k].above + step[k]};
    steps.push_back(std::move(step));
  }
}

bool SlidingField::solve(Banks banks) {
  is_worn_ = false;
  used_ = coupling_;
  if (!coupling_ && solve_apart(banks)) return true;
  shares_.clear();
  for (const Surface& each : surfaces_) shares_.push_back(each.shares);
  if (coupling_ && iterate(banks, *coupling_)) return true;
  is_worn_ = true;
  for (std::size_t round = 0; round < most_matrices; ++round) {
    used_ = linearise(banks);
    if (!used_) break;
    if (iterate(banks, *used_)) return true;
  }
  return false;
}

bool SlidingField::begin(Banks banks, std::vector<Surface> surfaces) {
  surfaces_ = std::move(surfaces);
  coupling_ = nullptr;
  jacobian_point_ = {};
  if (!solve(banks)) return false;
  for (std::size_t k = 0; k < surfaces_.size(); ++k) surfaces_[k].shares = shares_[k];
  // A surface that acts only while another is on one side, as in a priority rule, seemed to have no effect. Its share
  // was left as it was, which balances here and nowhere else.
  const bool may_be_masked = surfaces_.size() > 1 && std::ranges::count(slopes_, 0.0) > 0;
  if (used_ || may_be_masked) {
    coupling_ = linearise(banks);
    if (!coupling_ && used_) return false;
    if (coupling_) slopes_ = coupling_->slopes;
    measure(banks);
  }
  is_worn_ = false;
  return true;
}

void SlidingField::share_time(Banks banks) {
  if (solve(banks)) return;
  shares_.assign(surfaces_.size(), {std::nan(""), std::nan("")});
  measure_at(banks, shares_);
  std::fill_n(motion_.begin(), code_->model.state_size, std::nan(""));
}

void SlidingField::derivative(Banks banks, double* result) {
  share_time(banks);
  const std::size_t size = code_->model.state_size;
  for (std::size_t i = 0; i < size; ++i) {
    const double noise = no_net_flow * motion_[size + i] + (used_ ? 2 * coupled_share_rounding * used_->reach[i] : 0);
    result[i] = std::abs(motion_[i]) < noise ? 0 : motion_[i];
  }
}

void SlidingField::read(Values& values) {
  // A miss within the first share of its size is rounding. One that the switched flows would take the second share of
  // the run to mend is left for the next break. The shares move by the third, which is small enough to act linearly.
  constexpr double rounding = 2e-15, longest_mending = 1e-8, probe = 1e-4;
  constexpr int most_rounds = 8;
  const Banks banks = values.banks();
  share_time(banks);
  if (!std::isfinite(largest_magnitude(flows()))) return;
  const Vector sizes = code_->sizes(banks);
  for (int round = 0; round < most_rounds; ++round) {
    const Vector arguments = code_->switch_arguments(banks);
    Vector times;
    for (const Surface& each : surfaces_) {
      const double miss = each.members[0].level - arguments[each.element()];
      times.push_back(each.is_second_order || std::abs(miss) <= rounding * sizes[each.element()] ? 0 : miss);
    }
    if (largest_magnitude(times) == 0) return;
    if (used_) times = used_->inverse * times;
    for (std::size_t k = 0; k < times.size(); ++k) {
      if (!used_) times[k] /= slopes_[k];
      if (!(std::abs(times[k]) < longest_mending * time_scale(code_->model.timeline))) times[k] = 0;
    }
    const double duration = largest_magnitude(times) / probe;
    if (duration == 0) return;
    measure(banks);
    const Vector before = flows();
    std::vector<Shares> moved = shares_;
    for (std::size_t k = 0; k < moved.size(); ++k)
      moved[k] = {moved[k].below - times[k] / duration, moved[k].above + times[k] / duration};
    measure_at(banks, moved);
    for (std::size_t i = 0; i < before.size(); ++i)
      values.state[i] = cancelling_sum(values.state[i], duration * (motion_[i] - before[i]));
    for (std::size_t k = 0; k < surfaces_.size(); ++k) write(banks, surfaces_[k], shares_[k]);
  }
}

void SlidingField::prepare_jacobian(Banks banks) {
  const double time = *banks[Bank::time];
  if (!jacobian_point_.state.empty() && jacobian_point_.time == time) return;
  const double *state = banks[Bank::state], *parameters = banks[Bank::parameter];
  jacobian_point_ = {time, {state, state + code_->model.state_size}, {parameters, parameters + code_->parameter_size}};
  jacobian_shares_ = solve(jacobian_point_.banks()) ? linearise(jacobian_point_.banks()) : nullptr;
}

void SlidingField::jacobian_times(Banks banks, const double* direction, double* product) {
  prepare_jacobian(banks);
  banks = jacobian_point_.banks();
  code_->rhs->jacobian_times(banks, direction, product);
  if (!jacobian_shares_) return;
  const std::size_t size = code_->model.state_size;
  Vector change(motion_.size()), across;
  std::copy_n(product, size, change.begin());
  banks[Bank::direction] = change.data();
  const Vector speeds = code_->speeds(banks);
  for (const Surface& each : surfaces_) across.push_back(each.is_second_order ? 0 : speeds[each.element()]);
  const Vector shifts = jacobian_shares_->inverse * across;
  for (std::size_t k = 0; k < shifts.size(); ++k) {
    for (const auto& [i, slope] : jacobian_shares_->flows[k]) product[i] -= slope * shifts[k];
  }
  for (std::size_t i = 0; i < size; ++i)
    product[i] = std::abs(product[i]) < no_net_flow * std::abs(change[i]) ? 0 : product[i];
}

SparseMatrix SlidingField::sparse_jacobian(Banks banks) {
  prepare_jacobian(banks);
  SparseMatrix jacobian = code_->rhs->sparse_jacobian(jacobian_point_.banks());
  if (!jacobian_shares_) return jacobian;
  // A state that the shares hold still does not answer to the others.
  Vector slope(code_->model.state_size);
  derivative(jacobian_point_.banks(), slope.data());
  for (std::size_t entry = 0; entry < jacobian.values.size(); ++entry) {
    const auto row = static_cast<std::size_t>(jacobian.rows[entry]);
    if (slope[row] == 0 && jacobian_shares_->reach[row] > 0) jacobian.values[entry] = 0;
  }
  return jacobian;
}

}  // namespace epic::events
