// Infers from the flow graph which compartments are infected, which are at risk, and which flows are new infections.
// A reproduction number depends on that split, and differential equations alone do not determine it.
#pragma once

#include "compiler/passes/laplace_equivalent.hpp"

namespace epic::epidemic {

using Quantities = std::vector<const Quantity*>;

bool is_among(const Quantity* quantity, const Quantities& list);

struct Roles {
  /// In the order of their declarations. `at_risk` are all those that infections leave.
  Quantities infected, at_risk;
  /// For each flow and each of its targets, whether those who arrive there are newly infected.
  std::vector<std::vector<bool>> new_infections;
  /// The connected components of the compartments, such as hosts and vectors.
  std::vector<Quantities> populations;
  /// Pairs of those at risk that lead to the same infected compartment, with people passing from one to the other.
  std::vector<std::pair<const Quantity*, const Quantity*>> rivals;
  /// Whether some population is infected only by another, as hosts are by vectors.
  bool alternates = false;
  /// Whether anything flows into those at risk from elsewhere.
  bool replenished = false;
  /// Why there is no reproduction number, if there is none.
  std::optional<Diagnostic> doubt;
  /// Warnings about flows that the infected drive but that lead to no infectious state. They may be cases, or people
  /// taking precautions.
  Diagnostics uncounted;

  [[nodiscard]] bool is_infection(std::size_t flow) const;
  [[nodiscard]] bool is_infected(const Quantity* state) const { return is_among(state, infected); }
};

/// `start` only settles which compartment is the susceptible one where infection also comes from outside.
Roles infer_roles(const passes::LaplaceEquivalent& laplace, const Values& start,
                  const Context& context = background_context());

}  // namespace epic::epidemic
