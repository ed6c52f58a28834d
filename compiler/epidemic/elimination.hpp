// Linear algebra over expressions in the parameters.
#pragma once

#include "compiler/symbolic/evaluate.hpp"

namespace epic::epidemic {

using ExprMatrix = std::vector<Exprs>;

/// Evaluates with every parameter and state at its own pseudo-random value. Expressions that agree there are almost
/// certainly the same function, which is far cheaper to test than by simplifying their difference.
class GenericPoint {
 public:
  GenericPoint();
  double operator()(Expr e) { return value_(e); }
  /// `a - b`, tidied, and exactly zero if they are the same function.
  Expr difference(Expr a, Expr b);

 private:
  Evaluator value_;
};

/// For printing: coefficients are rounded to 14 digits, so that 0.1 + 0.2 reads as 0.3.
Expr with_plain_numbers(Expr e);

/// Gauss–Jordan elimination. Brings the first `columns` columns to reduced row echelon form, and returns the column of
/// each row's pivot. Nothing if the entries grow too long to be of use.
std::optional<std::vector<std::size_t>> eliminate(ExprMatrix& rows, std::size_t columns, const Context& context);

/// A basis of the vectors that the rows send to zero.
ExprMatrix null_space(Pool& pool, ExprMatrix rows, std::size_t columns, const Context& context);

}  // namespace epic::epidemic
