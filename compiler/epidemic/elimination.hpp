// Linear algebra over expressions in the parameters.
#pragma once

#include "compiler/symbolic/evaluate.hpp"

namespace epic {

using ExprMatrix = std::vector<Exprs>;

/// Evaluates with every parameter and state at its own unremarkable value, where nothing cancels by coincidence.
class GenericPoint {
 public:
  GenericPoint();
  double operator()(Expr e) { return value_(e); }
  /// `a - b`, tidied, and exactly zero if they are the same function.
  Expr difference(Expr a, Expr b);

 private:
  Evaluator value_;
};

/// With numbers multiplied out, and rounded to the digits that arithmetic on decimals leaves intact.
Expr with_plain_numbers(Expr e);

/// Brings the first `columns` columns to reduced row echelon form, and returns the column of each row's pivot.
/// Nothing if the entries grow too long to be of use.
std::optional<std::vector<std::size_t>> eliminate(ExprMatrix& rows, std::size_t columns);

/// A basis of the vectors that the rows send to zero.
ExprMatrix null_space(Pool& pool, ExprMatrix rows, std::size_t columns);

}  // namespace epic
