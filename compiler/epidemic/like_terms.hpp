// The terms of all the equations, sorted by how they depend on the states. Only like terms can be ends of one flow.
#pragma once

#include <map>

#include "compiler/epidemic/terms.hpp"

namespace epic::epidemic {

/// One state's terms with one monomial.
struct Entry {
  const Balance* balance;
  Exprs coefficients = {};
};

/// All the terms with one monomial.
struct LikeTerms {
  Expr monomial;
  Shape loops;
  /// The monomial, with the corrections to it that were found.
  Expr rate;
  std::vector<Entry> entries = {};
};

class SortedTerms {
 public:
  SortedTerms(const Draft& draft, const TermExpander& expander, const Context& context);

  /// Those that were folded into others have no entries.
  std::vector<LikeTerms> like_terms;
  /// The terms whose form shows that they have only one end.
  std::vector<Arc> unpaired;
  /// The rates at which each place loses itself.
  std::multimap<Expr, Expr> own_losses;

  /// Whether a gain has one of the rates at which its state is lost as a factor, and so only takes some of that back.
  [[nodiscard]] bool lessens_a_loss(const Balance& balance, Expr gain) const;

 private:
  void take_rescaling(const Balance& balance, Exprs& terms);
  void take_limited_growth(const Balance& balance, Exprs& terms);
  void sort_terms();
  void fold_corrections();

  const Draft& draft_;
  Pool& pool_;
  const TermExpander& expander_;
  const Context& context_;
};

}  // namespace epic::epidemic
