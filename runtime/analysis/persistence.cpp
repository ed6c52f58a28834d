#include "runtime/analysis/persistence.hpp"

#include "runtime/analysis/equilibria.hpp"
#include "runtime/numerics/random.hpp"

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
  // Above one by more than the error of the disease-free state.
  constexpr double supercritical = 1 + 1e-9;
  NextGeneration& matrices = transmission.next_generation();
  return has_simple_equilibria(equilibria) &&
         matrices.number(numbers.disease_free.values, seeded_kinds(matrices, numbers, numbers.disease_free.values)) >
             supercritical;
}

/// Growth under seasons is at least that of the matrix with the arithmetic means of F - V on its diagonal and the
/// geometric means off it.
bool surely_persists_in_seasons(Transmission& transmission, const Reproduction& numbers, SteadySystem& system) {
  // The means are taken at random times, over a span far longer than any season. The margin covers their sampling
  // error.
  constexpr int moments = 400;
  constexpr double span = 1e6, sampling_margin = 1.25;
  NextGeneration& matrices = transmission.next_generation();
  if (!matrices.is_small() || transmission.is_forced_without_infection()) return false;
  const std::size_t size = matrices.positions().size();
  const Vector seeded = seeded_kinds(matrices, numbers, numbers.disease_free.values);
  Values moment = numbers.disease_free.values, high_season = moment;
  Matrix gains{size, size}, losses{size, size};
  RandomStream random(4);
  double highest = 0;
  for (int k = 0; k < moments; ++k) {
    moment.time = random.uniform(0, span);
    const auto [infections, transitions] = matrices.matrices(moment);
    for (std::size_t at = 0; at < size * size; ++at) {
      const double gain = infections.entries[at], loss = transitions.entries[at];
      const bool on_diagonal = at % size == at / size;
      gains.entries[at] += (on_diagonal ? gain : std::log(gain)) / moments;
      losses.entries[at] += (on_diagonal ? loss : std::log(-loss)) / moments;
    }
    if (const double strength = dot(infections.entries, infections.entries); strength > highest)
      highest = strength, high_season.time = moment.time;
  }
  for (std::size_t at = 0; at < size * size; ++at) {
    if (at % size != at / size)
      gains.entries[at] = std::exp(gains.entries[at]), losses.entries[at] = -std::exp(losses.entries[at]);
    gains.entries[at] *= seeded[at % size];
  }
  if (!std::isfinite(largest_magnitude(plus(gains, 1, losses).entries)) ||
      !(dense_spectral_radius(gains, losses) > sampling_margin))
    return false;
  system.use(high_season);
  return has_simple_equilibria(find_equilibria(system, system.reduced(high_season.state), true));
}

}  // namespace epic::analysis
