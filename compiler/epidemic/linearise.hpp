// The two halves of the next-generation matrix, as products with a direction, and the model without its infection.
#pragma once

#include "compiler/epidemic/roles.hpp"

namespace epic {

struct Linearisation {
  /// F and V, where the infected follow x' = (F - V) x.
  Stores infections, transitions;
  /// What the infections take from each compartment at risk.
  Stores exposure;
};

/// Totals that mix infected and uninfected people keep their value and are not differentiated.
Linearisation linearise(const Model& model, const Roles& roles);

/// Derivatives in which a corner at zero infected, as in `max(I, 0)`, is taken from the side where there are some.
Stores from_above(const Model& model, const Roles& roles, Stores stores);

/// Whether `e` is linear in the states, give or take a constant.
bool is_affine(Expr e);

/// The right-hand side with nobody infected and infections switched off.
Stores disease_free_dynamics(const Model& model, const Roles& roles);

}  // namespace epic
