// Loops written out element by element: for showing small models, never for compiling them.
#pragma once

#include "compiler/symbolic/evaluate.hpp"

namespace epic::inline symbolic {

/// The element at a position of the array's bank.
Expr element_number(Pool& pool, const Symbol* symbol, std::size_t position);

/// What the stores add to each of `size` positions, free of indices and sums. Computed subscripts read `banks`,
/// but for those that change with time, which stay as they are.
Exprs unrolled(Pool& pool, const Stores& stores, std::size_t size, Banks banks,
               const Context& context = background_context());

}  // namespace epic::inline symbolic
