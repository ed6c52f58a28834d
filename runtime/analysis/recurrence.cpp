#include "runtime/analysis/recurrence.hpp"

#include <numeric>

namespace epic::analysis {
namespace {

/// A comparison needs the first share of the people to have been infected. The second is the trace that each case may
/// leave, which is then about the error of a disease-free state.
constexpr double telling_share = 1e-3, no_trace = 1e-8;

}  // namespace

Recurrence::Recurrence(Transmission& transmission, Slope slope, Vector start, double people)
    : transmission_(transmission), slope_(std::move(slope)), people_(people), earlier_(std::move(start)) {}

bool Recurrence::hosts_survive(const Values& now, const Values& rest, const Values& earlier_rest, const Vector& met) {
  // The share of its size at which a population is nearly gone; and of its turnover, a loss that is rounding error.
  constexpr double nearly_gone = 1e-9, rounding = 1e-9;
  const std::size_t size = now.state.size();
  const Vector uninfected = transmission_.without_infected(transmission_.graph.extended(now)).state;
  for (const epidemic::Vertices& population : transmission_.roles.populations) {
    const std::vector<std::size_t> members = epidemic::positions_of(population);
    if (std::ranges::any_of(members, [&](std::size_t i) { return i >= size; })) {
      // A compartment is what is left of a total. That is safe if it is constant, or fed from outside.
      const Expr total = transmission_.graph.amount_in(population);
      if (!total->has(trait::state)) continue;
      const auto gain = [&](double share) {
        const Vector change = slope_(plus(Vector(size), share, now.state));
        return Values{now.time, change, now.parameters}.of(total) -
               Values{now.time, Vector(size), now.parameters}.of(total);
      };
      const double few = gain(nearly_gone), fewer = gain(nearly_gone * nearly_gone);
      if (std::min(few, fewer - few / 2) < -rounding * largest_magnitude(slope_(now.state)) * nearly_gone) return false;
      continue;
    }
    const auto shrinks = [&](Vector state) {
      state.resize(size);
      const Vector change = slope_(state);
      double net = 0, turnover = 0;
      for (const std::size_t i : members) {
        // A compartment that only fills up holds the dead.
        const bool is_living = std::abs(rest.state[i] - earlier_rest.state[i]) <= telling_share * no_trace * people_ ||
                               rest.state[i] < earlier_rest.state[i] * (1 + no_trace);
        if (is_living) net += change[i], turnover += std::abs(change[i]);
      }
      return net < -rounding * turnover;
    };
    Values few = rest, few_and_ill = rest;
    for (const std::size_t i : members) {
      few.state[i] *= nearly_gone;
      few_and_ill.state[i] = nearly_gone * (now.state[i] - uninfected[i]);
    }
    const double ill = std::accumulate(members.begin(), members.end(), 0.0,
                                       [&](double sum, std::size_t i) { return sum + few_and_ill.state[i]; });
    // In a trough too few are ill to tell anything, so their mix is kept and their number is not.
    for (const std::size_t i : members)
      few_and_ill.state[i] = ill > 0 ? few_and_ill.state[i] / ill * nearly_gone * people_ : few.state[i];
    if (shrinks(few.state) || (shrinks(few_and_ill.state) && transmission_.next_generation().number(few, met) > 1))
      return false;
  }
  return true;
}

bool Recurrence::is_shown(const Values& now, double cases, const Vector& met) {
  const epidemic::Roles& roles = transmission_.roles;
  const double new_cases = cases - earlier_cases_;
  if (!roles.replenished || roles.at_risk.empty() || !(new_cases > telling_share * people_)) return false;
  earlier_cases_ = cases;
  const auto rest_from = [&](const Vector& state) {
    return transmission_.disease_free(transmission_.graph.extended({now.time, state, now.parameters}));
  };
  const Vector earlier = std::exchange(earlier_, now.state);
  const RestingState rest = rest_from(now.state);
  NextGeneration& matrices = transmission_.next_generation();
  const double number = matrices.number(rest.values, met);
  if (rest.way != RestingState::Way::at_rest || !(number > 1 + threshold_rounding)) return false;

  const RestingState earlier_rest = rest_from(earlier);
  double trace = people_ * std::abs(matrices.number(earlier_rest.values, met) / number - 1);
  // Where the infected never leave, both numbers are infinite.
  if (std::isinf(number)) trace = 0;
  for (const std::size_t i : epidemic::positions_of(roles.at_risk))
    trace = std::max(trace, std::abs(rest.values.state[i] - earlier_rest.values.state[i]));
  return earlier_rest.way == rest.way && trace <= no_trace * std::min(new_cases, people_) &&
         hosts_survive(now, rest.values, earlier_rest.values, met);
}

}  // namespace epic::analysis
