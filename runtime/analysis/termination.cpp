#include "runtime/analysis/termination.hpp"

#include <numeric>
#include <utility>

namespace epic::analysis {
namespace {

/// Over a doubling of the time, an endemic state changes by less than the first share, and infection for life by less
/// than the second, with new cases below the third.
constexpr double endemic_tolerance = 1e-6, lifelong_tolerance = 1e-10, no_new_cases = 1e-9;
/// An element below this share of all the infected is held to an absolute tolerance instead.
constexpr double minor_share = 1e-6;
/// Two estimates of a limit agree within the first share. A term that changes by less than the second is solver noise.
constexpr double limit_tolerance = 3e-6, term_noise = 1e-9;

}  // namespace

double counted_infections(const Vector& state, std::size_t first_counter) {
  return std::accumulate(state.begin() + static_cast<std::ptrdiff_t>(first_counter), state.end(), 0.0);
}

bool Standstill::is_reached(const Values& now, double infected) {
  if (now.time < next_look_) return false;
  next_look_ = start_ + 2 * (now.time - start_);
  const Vector before = std::exchange(state_, now.state);
  if (before.empty()) return false;
  const double cases = counted_infections(state_, first_counter_) - counted_infections(before, first_counter_);
  const auto stands = [&](const epidemic::Vertices& states, double tolerance) {
    return std::ranges::all_of(epidemic::positions_of(states), [&](std::size_t i) {
      return i >= first_counter_ ||
             std::abs(state_[i] - before[i]) <= tolerance * (std::abs(before[i]) + minor_share * infected);
    });
  };
  // Either many generations have come and gone, or the infected are so for life.
  const bool is_endemic = cases > 100 * infected && (roles_.replenished || roles_.at_risk.empty());
  return is_endemic ? stands(roles_.infected, endemic_tolerance) && stands(roles_.at_risk, endemic_tolerance)
                    : cases < no_new_cases * infected && stands(roles_.infected, lifelong_tolerance);
}

std::optional<Vector> TailLimit::add(const Vector& state) {
  next_look = start_ + 2 * (next_look - start_);
  Vector term = state;
  for (std::size_t level = 0;; ++level) {
    if (level == levels_.size()) levels_.emplace_back();
    std::vector<Vector>& terms = levels_[level];
    terms.push_back(term);
    if (terms.size() < 2) return std::nullopt;
    const Vector change = plus(term, -1, terms[terms.size() - 2]);
    bool agree = level > 0;
    for (std::size_t i = 0; i < term.size(); ++i) agree &= std::abs(change[i]) <= limit_tolerance * std::abs(term[i]);
    if (agree) return term;
    if (terms.size() < 3) return std::nullopt;
    for (std::size_t i = 0; i < term.size(); ++i) {
      const double ratio = change[i] / (terms[terms.size() - 2][i] - terms[terms.size() - 3][i]);
      if (!(std::abs(change[i]) <= term_noise * std::abs(term[i])))
        term[i] += ratio > 0 && ratio < 0.95 ? change[i] * ratio / (1 - ratio) : std::nan("");
    }
  }
}

}  // namespace epic::analysis
