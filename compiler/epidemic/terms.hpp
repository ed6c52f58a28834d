// Right-hand sides as sums of terms, in a form that does not depend on where their author put the brackets.
#pragma once

#include "compiler/epidemic/arcs.hpp"

namespace epic::epidemic {

/// A product, as the factors that read no state and those that do.
struct Term {
  Expr coefficient, monomial;

  explicit Term(Expr product);
};

/// A product in which conditions guard the other factors, which may then be NaN where the conditions fail.
Expr guarded_product(Expr a, Expr b);

/// The sum with its like terms collected. Those that cancel to within rounding are dropped.
Exprs collected(const Exprs& terms);

/// Whether `product` has each factor of `divisor`, to at least the same power. Numbers do not count.
bool has_factors_of(Expr product, Expr divisor);

/// Whether `e` is zero when this element is.
bool needs(Expr e, Expr element);

class TermExpander {
 public:
  explicit TermExpander(const Draft& draft);

  /// Brackets, conditions and sums over levels are multiplied out. Totals of a population stay whole.
  [[nodiscard]] Exprs operator()(Expr value) const;
  [[nodiscard]] bool is_total(Expr e) const;
  /// The vertices that a monomial reads, other than through totals.
  [[nodiscard]] Vertices factors(Expr monomial) const;
  [[nodiscard]] bool is_contact(Expr monomial) const { return factors(monomial).size() > 1; }

 private:
  const Draft& draft_;
  /// The sums of states that are called `N` or that something is divided by, each with the one form that it is given.
  std::unordered_map<Expr, Expr> totals_;
};

}  // namespace epic::epidemic
