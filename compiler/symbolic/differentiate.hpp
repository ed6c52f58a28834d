// Forward-mode symbolic differentiation. The directional derivative of an indexed expression is again an indexed
// expression, so Jacobian entries, J·v and the next-generation matrices F and V all come from choosing a seed.
#pragma once

#include "compiler/symbolic/rewrite.hpp"

namespace epic::inline symbolic {

/// Returns a node's derivative, or null to have the rules of calculus find it. Null for an element means zero.
using Seed = std::function<Expr(Expr)>;

/// Call the result on an expression to get its derivative. Shared parts are differentiated once.
Rewriter differentiator(Seed seed);

/// The seed for the product of the Jacobian with the vector in the `direction` bank.
Expr along_direction(Expr e);

/// The derivative with respect to one element of one array, whose subscripts may be indices.
Expr partial(Expr e, Expr variable);

/// The stores of the derivative, without those that vanish.
Stores differentiate(const Stores& stores, const Seed& seed);

/// Stores that are linear in the `direction` bank multiply it by a matrix. This is an entry of that matrix, for each
/// combination of `loops`.
struct MatrixEntry {
  Expr row, column;
  Expr value;
  Shape loops;
};
std::vector<MatrixEntry> matrix_entries(const Stores& linear);

}  // namespace epic::inline symbolic
