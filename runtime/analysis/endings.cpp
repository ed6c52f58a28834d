#include "runtime/analysis/endings.hpp"

#include <numeric>
#include <utility>

#include "compiler/epidemic/formula.hpp"

namespace epic {

double counted_infections(const Vector& state, std::size_t first_counter) {
  return std::accumulate(state.begin() + static_cast<std::ptrdiff_t>(first_counter), state.end(), 0.0);
}

bool Standstill::is_reached(const Values& now, double infected) {
  if (now.time < next_look_) return false;
  next_look_ = start_ + 2 * (now.time - start_);
  const Vector before = std::exchange(state_, now.state);
  if (before.empty()) return false;
  const double cases = counted_infections(state_, first_counter_) - counted_infections(before, first_counter_);
  const auto stands = [&](const Quantities& states, double tolerance) {
    return std::ranges::all_of(positions_of(states), [&](std::size_t i) {
      return i >= first_counter_ ||
             std::abs(state_[i] - before[i]) <= tolerance * (std::abs(before[i]) + 1e-6 * infected);
    });
  };
  // Either many generations have come and gone, or the infected are so for life.
  const bool is_endemic = cases > 100 * infected && (roles_.replenished || roles_.at_risk.empty());
  return is_endemic ? stands(roles_.infected, 1e-6) && stands(roles_.at_risk, 1e-6)
                    : cases < 1e-9 * infected && stands(roles_.infected, 1e-10);
}

std::optional<Vector> TailLimit::add(const Vector& state) {
  next_look = start_ + 2 * (next_look - start_);
  const Vector first = std::exchange(before_last_, std::exchange(last_, state));
  if (first.empty()) return std::nullopt;
  Vector limit = state;
  for (std::size_t i = 0; i < state.size(); ++i) {
    const double change = state[i] - before_last_[i], ratio = change / (before_last_[i] - first[i]);
    if (std::abs(change) > 1e-9 * std::abs(state[i]))
      limit[i] += ratio > 0 && ratio < 0.95 ? change * ratio / (1 - ratio) : std::nan("");
  }
  const Vector earlier = std::exchange(estimate_, limit);
  for (std::size_t i = 0; i < limit.size(); ++i) {
    if (earlier.empty() || !(std::abs(limit[i] - earlier[i]) <= 3e-6 * std::abs(limit[i]))) return std::nullopt;
  }
  return limit;
}

}  // namespace epic
