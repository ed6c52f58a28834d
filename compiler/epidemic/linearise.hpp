// The infected's equations as x' = (F - V) x + imports, where F holds the new infections and V the other transitions
// (van den Driessche & Watmough 2002), each per case. With nobody infected, this is the linearisation.
#pragma once

#include "compiler/epidemic/roles.hpp"

namespace epic::epidemic {

struct Linearisation {
  /// F and V, as their products with the vector in the `direction` bank.
  Stores infections, transitions;
  /// What the infected gain or lose whether there are any or not.
  Stores imports;
  /// The arcs that may take so many a day from the infected, however few there are, each with that number.
  std::vector<std::pair<const Arc*, Expr>> fixed_removals;
  /// The arc that each of `infections` comes from.
  std::vector<const Arc*> infection_arcs;
};

Linearisation linearise(const CanonicalGraph& graph, const Roles& roles, const Context& context = background_context());

/// Makes derivatives one-sided: at a kink at zero infected, as in `max(I, 0)`, they take the branch for positive I.
Stores from_above(const CanonicalGraph& graph, const Roles& roles, Stores stores);

/// The right-hand side with nobody infected and infections switched off.
Stores disease_free_dynamics(const CanonicalGraph& graph, const Roles& roles);

}  // namespace epic::epidemic
