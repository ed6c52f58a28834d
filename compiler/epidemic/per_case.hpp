// A rate as so much per infected person. A derivative would also count how a factor such as `exp(-k*I)` changes with
// one more case, and so would say that cases fall while they rise. Here such factors keep their value.
#pragma once

#include <functional>

#include "compiler/symbolic/rewrite.hpp"

namespace epic::epidemic {

class PerCase {
 public:
  using Picker = std::function<bool(Expr)>;
  /// `is_carrier` picks the elements to divide by, and `is_total` the sums that keep their value when those are zero.
  PerCase(Picker is_carrier, Picker is_total);
  PerCase(const PerCase&) = delete;
  PerCase& operator=(const PerCase&) = delete;

  /// An expression that is linear in the `direction` bank. With the state as the direction, it is `rate` less
  /// `baseline(rate)`. As the carriers go to zero it becomes the derivative, from above.
  Expr operator()(Expr rate) { return linear_(from_above_(rate)); }
  /// What is left of the rate with no carriers.
  Expr baseline(Expr rate) { return emptied_(from_above_(rate)); }
  /// Makes a derivative one-sided: at a kink at zero, as in `max(I, 0)`, it takes the branch for positive I.
  Expr from_above(Expr derivative) { return from_above_(derivative); }

 private:
  [[nodiscard]] bool varies(Expr e);
  Expr linear_part(Expr e);
  Expr of_product(Expr product);
  /// By the slope of the chord from no carriers to these, in one argument after another.
  Expr by_secants(Expr e);

  Picker is_carrier_, is_total_;
  Rewriter barely_present_, from_above_, emptied_, linear_;
};

}  // namespace epic::epidemic
