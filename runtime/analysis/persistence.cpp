#include "runtime/analysis/persistence.hpp"

#include "runtime/analysis/equilibria.hpp"
#include "runtime/analysis/recurrence.hpp"

namespace epic::analysis {
namespace {

/// Whether the equilibria are isolated, one is endemic, and at most one with anyone alive is disease-free.
bool has_simple_equilibria(const std::vector<Equilibrium>& equilibria) {
  const auto is_disease_free = [](const Equilibrium& e) { return !e.endemic && largest_magnitude(e.state) > 0; };
  return std::ranges::count_if(equilibria, is_disease_free) <= 1 &&
         std::ranges::any_of(equilibria, &Equilibrium::endemic) &&
         std::ranges::none_of(equilibria, &Equilibrium::in_continuum);
}

}  // namespace

bool may_be_endemic(const epidemic::Roles& roles, double rc) {
  return roles.replenished || roles.at_risk.empty() || !std::isfinite(rc);
}

Vector seeded_kinds(NextGeneration& matrices, const Reproduction& numbers, const Values& at) {
  const auto [infections, transitions] = matrices.matrices(at);
  std::vector<bool> seeded;
  for (const std::size_t position : matrices.positions()) seeded.push_back(numbers.initial.state[position] > 0);
  spread_marks(plus(infections, -1, transitions), seeded);
  return {seeded.begin(), seeded.end()};
}

bool surely_persists(Transmission& transmission, const Reproduction& numbers,
                     const std::vector<Equilibrium>& equilibria) {
  NextGeneration& matrices = transmission.next_generation();
  // Without a stable level to settle at, the infection may take the hosts with it.
  const auto is_endemic_level = [](const Equilibrium& e) {
    return e.endemic && e.stable == true && e.growth.value_or(0) >= 0;
  };
  return !numbers.has_fixed_removal && has_simple_equilibria(equilibria) &&
         std::ranges::any_of(equilibria, is_endemic_level) &&
         matrices.number(numbers.disease_free.values, seeded_kinds(matrices, numbers, numbers.disease_free.values)) >
             1 + threshold_rounding;
}

bool surely_persists_in_seasons(Transmission& transmission, const Reproduction& numbers, const PeriodicNumber& seeded,
                                SteadySystem& system) {
  constexpr int moments = 24;
  if (!(seeded.number > 1 + PeriodicNumber::error) || transmission.is_forced_without_infection()) return false;
  Values moment = numbers.disease_free.values, high_season = moment;
  double highest = 0;
  for (int k = 0; k < moments; ++k, moment.time += *seeded.period / moments) {
    if (const double frozen = transmission.next_generation().number(moment); frozen > highest)
      highest = frozen, high_season.time = moment.time;
  }
  system.use(high_season);
  return has_simple_equilibria(find_equilibria(system, system.reduced(high_season.state), true));
}

}  // namespace epic::analysis
