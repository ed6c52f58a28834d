// Tables that are mostly zeros, such as the travel between towns. Work that vanishes with such a table need only be
// done at its other entries.
#pragma once

#include "compiler/symbolic/expr.hpp"

namespace epic::inline symbolic {

/// The element of a sparse table, at distinct plain indices, that makes `e` zero wherever it is zero. Null if none.
Expr sparse_factor(Expr e);

/// Brings the list and the flag up to date in a parameter bank. Whoever writes to the table must call it.
void refresh_sparsity(const Sparsity& sparsity, double* parameters);

}  // namespace epic::inline symbolic
