// How every method counts an outbreak's infections, and when it takes the outbreak to be over.
#pragma once

#include "compiler/passes/counters.hpp"
#include "runtime/analysis/transmission.hpp"

namespace epic::analysis {

/// A pass: adds a counter of new infections for each of `Roles::populations`, and one for those that belong to none.
passes::FlowCounters with_infection_counters(const Model& model, const Transmission& transmission);

/// Infection has gone once what is left of it is below both of these shares: of the population, and of the outbreak's
/// own size. Neither the attack rate nor the final state can then move in the digits that are promised.
constexpr double gone_share_of_people = 1e-13, gone_share_of_outbreak = 1e-8;

/// That level. A model that does not say how many people there are has `people` of zero.
inline double level_when_gone(double people, double outbreak_size) {
  return std::min(people > 0 ? gone_share_of_people * people : infinity, gone_share_of_outbreak * outbreak_size);
}

/// Scalar expressions of a model with infection counters.
struct OutbreakTerms {
  const Model* model;
  /// The count and its rate; all that is infected, reservoirs too; and the population, to be taken at the start.
  Expr infections, incidence, infected, people;
};

/// The same test as a condition to compile, for runs in SIMD lanes. It also asks that no infected compartment is
/// growing, by the slopes in the `direction` bank.
Expr has_gone(const OutbreakTerms& outbreak);

}  // namespace epic::analysis
