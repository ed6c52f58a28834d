// The one differentiator. The directional derivative of an indexed expression is again an indexed expression, so
// Jacobian entries, J·v, F and V all come from choosing a seed.
#pragma once

#include "compiler/symbolic/rewrite.hpp"

namespace epic {

/// Gives a node's derivative outright, or null to have the rules of calculus find it. An element it leaves is constant.
using Seed = std::function<Expr(Expr)>;

/// Call the result on an expression to get its derivative. Shared parts are differentiated once.
Rewriter differentiator(Seed seed);

/// Along the `direction` bank: the product of the Jacobian with a vector.
Expr along_direction(Expr e);

/// By one element of one array, whose subscripts may be indices.
Expr partial(Expr e, Expr variable);

/// The stores of the derivative, without those that vanish.
Stores differentiate(const Stores& stores, const Seed& seed);

/// One entry, or one family of entries, of the matrix behind stores that are linear in the `direction` bank.
struct MatrixEntry {
  Expr row, column;
  Expr value;
  Shape loops;
};
std::vector<MatrixEntry> matrix_entries(const Stores& linear);

}  // namespace epic
