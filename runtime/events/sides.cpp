#include "runtime/events/sides.hpp"

#include <cmath>
#include <set>

#include "runtime/events/sliding_code.hpp"
#include "runtime/numerics/matrix.hpp"

namespace epic::events {

using passes::ShareLayout;

Exprs sliding_conditions(const Dynamics& dynamics, const Values& values) {
  Exprs conditions;
  const SlidingCode* code = dynamics.sliding_at(values);
  for (std::size_t i = 0; code && i < code->elements.size(); ++i) {
    const Expr original = code->elements[i]->original;
    if (values.parameters[code->layout.at(i)] != 0 && !std::ranges::count(conditions, original))
      conditions.push_back(original);
  }
  return conditions;
}

std::optional<Values> on_latched_sides(const Dynamics& dynamics, const Values& values) {
  // Shares of an argument's size or, for a threshold at zero, of the largest state: how far beside the threshold the
  // state is put, and the multiple of that by which a sliding one may have drifted.
  constexpr double beside = 1e-12, beside_zero = 1e-17, most_astray = 1e5;
  if (dynamics.speeds.size() == 0 || values.parameters.size() < dynamics.piecewise.parameter_size) return std::nullopt;
  const RunKernels& kernels = dynamics.at(values);
  Vector arguments = kernels.switch_arguments(values.banks());
  std::optional<Values> moved;
  const auto move_to = [&](std::size_t i, double level, double side) {
    Values& there = moved ? *moved : moved.emplace(values);
    Vector normal(dynamics.model.state_size), motion(motion_size(normal.size()));
    Banks banks = there.banks();
    banks[Bank::direction] = motion.data();
    for (std::size_t j = 0; j < normal.size(); ++j) {
      motion[j] = 1;
      normal[j] = kernels.speeds(banks)[i];
      motion[j] = 0;
    }
    const double square = dot(normal, normal);
    const double gap =
        beside * kernels.sizes(banks)[i] + beside_zero * largest_magnitude(there.state) * std::sqrt(square);
    const double way = level + side * gap - arguments[i];
    if (!(square > 0 && std::abs(way) < most_astray * gap)) return;
    for (std::size_t j = 0; j < normal.size(); ++j) there.state[j] += way * normal[j] / square;
    arguments = kernels.switch_arguments(banks);
  };
  std::size_t i = 0;
  for (std::size_t k = 0; k < dynamics.piecewise.switches.size(); ++k) {
    const passes::Switch& each = dynamics.piecewise.switches[k];
    for (std::size_t j = 0; each.follows_solution() && j < each.latch->symbol->size(); ++j, ++i) {
      const double latch = values.parameters[each.latch->symbol->offset + j];
      if (!dynamics.steering[k] || each.setting_for(arguments[i]) == latch) continue;
      if (each.kind == passes::Switch::Kind::floor) {
        arguments[i] < latch ? move_to(i, latch, 1) : move_to(i, latch + 1, -1);
      } else if (latch != 0) {
        move_to(i, 0, latch);
      }
    }
  }
  return moved;
}

std::vector<Side> sides_of(const SlidingCode& code, const Values& values, std::size_t most) {
  // How far beside a surface: a share of its argument's size, or for a threshold at zero, of the largest state.
  constexpr double beside = 1e-10, beside_zero = 1e-15;
  const auto record = [&](std::size_t i, ShareLayout::Field field) {
    return values.parameters[code.layout.at(i, field)];
  };
  std::vector<std::size_t> elements;
  std::set<double> surfaces;
  for (std::size_t i = 0; i < code.elements.size(); ++i) {
    if (const double number = record(i, ShareLayout::surface); number > 0 && surfaces.insert(number).second)
      elements.push_back(i);
  }
  const std::size_t count = elements.size(), size = code.model.state_size;
  Matrix normals{size, count};
  Vector motion(motion_size(size));
  Banks banks = values.banks();
  banks[Bank::direction] = motion.data();
  for (std::size_t j = 0; j < size; ++j) {
    motion[j] = 1;
    const Vector slopes = code.speeds(banks);
    motion[j] = 0;
    for (std::size_t k = 0; k < count; ++k) normals(j, k) = slopes[elements[k]];
  }
  const Matrix overlaps = transposed(normals) * normals;
  const Vector arguments = code.switch_arguments(banks), sizes = code.sizes(banks);

  std::vector<Side> sides;
  const bool is_whole = count <= most;
  for (std::size_t pattern = 0; pattern < std::size_t{1} << (is_whole ? count : 2); ++pattern) {
    double share = is_whole ? 1 : std::nan("");
    Vector moves;
    for (std::size_t k = 0; k < count; ++k) {
      const std::size_t i = elements[k];
      const bool is_above = ((pattern >> (is_whole ? k : k % 2)) & 1) != 0;
      const double gap = beside * sizes[i] + beside_zero * largest_magnitude(values.state) * std::sqrt(overlaps(k, k));
      moves.push_back(record(i, ShareLayout::level) + (is_above ? gap : -gap) - arguments[i]);
      share *= record(i, is_above ? ShareLayout::above : ShareLayout::below);
    }
    Values there = values;
    if (const auto weights = solve(overlaps, moves)) there.state = plus(there.state, 1, normals * *weights);
    if (share != 0) sides.push_back({std::move(there), share});
  }
  return sides;
}

}  // namespace epic::events
