// The linearisation about a disease-free state, split into new infections F and transitions V
// (van den Driessche & Watmough 2002). Each is given as its product with the vector in the `direction` bank.
#pragma once

#include "compiler/epidemic/roles.hpp"

namespace epic::epidemic {

struct Linearisation {
  /// F and V, where the infected follow x' = (F - V) x.
  Stores infections, transitions;
  /// What the infections take from each compartment at risk.
  Stores exposure;
};

/// Totals that mix infected and uninfected people keep their value and are not differentiated.
Linearisation linearise(const Model& model, const Roles& roles, const Context& context = background_context());

/// Makes derivatives one-sided: at a kink at zero infected, as in `max(I, 0)`, they take the branch for positive I.
Stores from_above(const Model& model, const Roles& roles, Stores stores);

/// Whether `e` is linear in the states, plus a constant.
bool is_affine(Expr e);

/// The right-hand side with nobody infected and infections switched off.
Stores disease_free_dynamics(const Model& model, const Roles& roles);

}  // namespace epic::epidemic
