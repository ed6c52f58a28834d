// Symbolic tests of whether a rate is zero when some compartments are empty.
#pragma once

#include <functional>

#include "compiler/symbolic/expr.hpp"

namespace epic::inline symbolic {

/// Whether `e` is zero, whatever the parameters, once the arrays that `is_empty` picks are zero. The total `N` keeps
/// its value, and quantities are taken to be positive, so that `min(S, doses)` and `I^p` vanish with `S` and `I`.
bool vanishes(Expr e, const std::function<bool(const Symbol*)>& is_empty);

/// The same, for the elements that `is_empty` picks.
bool vanishes_with(Expr root, const std::function<bool(Expr)>& is_empty);

/// Whether this is the population size `N`, or its part at some levels.
bool is_population(Expr e);

/// Whether `e` is linear in the states, plus a constant.
bool is_affine(Expr e);

}  // namespace epic::inline symbolic
