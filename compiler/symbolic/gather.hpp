// From scatter form, in which each flow adds to its ends, to gather form, with one equation for each state.
#pragma once

#include "compiler/symbolic/expr.hpp"

namespace epic::inline symbolic {

/// All that the stores add to one element, as an expression in that element's own subscripts.
/// For example, the flow `I[p] -> I[p+1]` gives `I[p]` a term in `I[p-1]`.
Expr gathered(const Stores& stores, Expr place);

}  // namespace epic::inline symbolic
