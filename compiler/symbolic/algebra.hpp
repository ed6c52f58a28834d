// Constructors that simplify. Every rule keeps the value wherever the original is finite.
#pragma once

#include <optional>

#include "compiler/symbolic/expr.hpp"

namespace epic::inline symbolic {

Expr index_value(Pool& pool, const Index* index);
/// The indices of a shape, as subscripts.
Exprs index_values(Pool& pool, Shape shape);
Expr element(Pool& pool, const Symbol* symbol, Exprs subscripts = {});
/// The same element of the same array, in another bank.
Expr in_bank(Expr place, Bank bank);
Expr named(const std::string& name, Expr body, const Exprs& subscripts = {});

Expr add(Pool& pool, const Exprs& terms);
Expr multiply(Pool& pool, const Exprs& factors, double times = 1, double over = 1);
Expr add(Expr a, Expr b);
Expr subtract(Expr a, Expr b);
Expr multiply(Expr a, Expr b);
Expr divide(Expr a, Expr b);
Expr scale(Expr a, double times, double over = 1);
Expr offset(Expr a, double by);
Expr negate(Expr a);
Expr power(Expr base, Expr exponent);
Expr power(Expr base, double exponent);
Expr call(Function function, const Exprs& arguments);

/// `op` is `less`, `at_most` or `equal`. The result is 1 or 0.
Expr compare(Op op, Expr a, Expr b);
Expr select(Expr condition, Expr then, Expr otherwise);
/// `value` where the condition holds, else 0.
Expr only_if(Expr condition, Expr value);
Expr logical_not(Expr a);
Expr logical_and(Expr a, Expr b);
Expr logical_or(Expr a, Expr b);
/// 1 where `a` is not zero, else 0.
Expr truth(Expr a);

Expr sum_over(const Index* index, Expr body);
Expr sum_over(Shape indices, Expr body);
Expr product_over(const Index* index, Expr body);
Expr product_over(Shape indices, Expr body);
/// A sum or a product, as `like` is, over another index.
Expr reduced_like(Expr like, const Index* index, Expr body);
/// The same, of terms that are written out.
Expr reduced_like(Expr like, const Exprs& terms);

/// A subscript that is worked out from the time. It prints as `written`, and its value is `level`, which stays inside
/// the array. `site` tells the places in the text apart (see model/timed_subscripts.hpp).
Expr timed_subscript(Expr level, Expr written, std::size_t site);
bool is_timed_subscript(Expr e);
/// Whether it is an element or a name with a subscript that changes during a run.
bool has_moving_subscript(Expr e);

/// The node with other arguments, simplified.
Expr rebuilt(Expr node, const Exprs& args);

/// A factor of a product, as a base and a constant exponent.
struct Factor {
  Expr base;
  double exponent;
};
Factor as_factor(Expr e);
/// The factors of a product without its numeric coefficient, and that coefficient.
Exprs factors_of(Expr e);
double coefficient_of(Expr e);
Exprs terms_of(Expr e);

/// A subscript of the form `index + shift`, or just `shift` where `index` is null.
struct Shifted {
  const Index* index;
  std::int64_t shift;
};
std::optional<Shifted> as_shifted(Expr subscript);

}  // namespace epic::inline symbolic
