// Conservation laws and first integrals, which hold between events. The derivative of a weighted sum is expanded into
// terms, and the weights that cancel every term are a null space. The result holds for all values of the parameters.
#pragma once

#include "compiler/epidemic/coincidences.hpp"

namespace epic::epidemic {

/// Linear totals. One with a free index holds at each of its levels.
Exprs conserved_totals(const Model& model, const Coincidences& known = {},
                       const Context& context = background_context());

/// Constant weighted sums of states and their logarithms, in a model without strata or stages.
Exprs first_integrals(const Model& model, const Context& context = background_context());

/// The rate at which an expression changes along the model's solutions.
Expr rate_of_change(const Model& model, Expr e);

}  // namespace epic::epidemic
