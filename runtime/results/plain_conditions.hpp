// The conditions under which flows between strata exist, said as a person would say them.
#pragma once

#include "compiler/symbolic/expr.hpp"

namespace epic::results {

/// Conditions on one index become the range of its levels at which they hold, or go if they always do. Terms under
/// the same condition are put together.
Expr with_plain_conditions(Expr e);

}  // namespace epic::results
