#pragma once

#include "compiler/symbolic/expr.hpp"

namespace epic {

/// All that the stores add to one element, as an expression in that element's own subscripts.
/// It reads the same for a textbook as the stores do for a loop: `I[p] -> I[p+1]` brings in `I[p-1]`.
Expr gathered(const Stores& stores, Expr place);

}  // namespace epic
