// Multiplying out and factoring again, for analysis and for formulas that people read.
#pragma once

#include <functional>

#include "compiler/symbolic/algebra.hpp"

namespace epic::inline symbolic {

/// Terms that add up to `e`, with products distributed over the sums that `open` accepts, named or not.
/// A product that would give too many terms is left whole.
Exprs expanded_terms(Expr e, const std::function<bool(Expr)>& open);

/// Every product distributed over its sums, and like terms collected.
Expr expand(Expr e);

/// The shortest of a few equivalent forms: over one denominator, cancelled, and with common factors taken out.
Expr tidy(Expr e);

}  // namespace epic::inline symbolic
