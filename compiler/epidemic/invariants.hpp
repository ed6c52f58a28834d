// What a model keeps constant between events, found by cancelling terms: nothing here rests on trial values.
#pragma once

#include "compiler/epidemic/coincidences.hpp"

namespace epic {

/// Linear totals. One with a free index holds at each of its levels.
Exprs conserved_totals(const Model& model, const Coincidences& known = {});

/// Sums of states and their logarithms, in a model without strata or stages.
Exprs first_integrals(const Model& model);

/// The rate at which an expression changes along the model's solutions.
Expr rate_of_change(const Model& model, Expr e);

}  // namespace epic
