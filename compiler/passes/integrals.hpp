#pragma once

#include "compiler/model/model.hpp"

namespace epic::passes {

/// For differential equations: each `integral(X)` among the model's measures becomes the final value of a counter whose
/// rate is X, so that the solver controls its error and stops at its switches. Those of counts and `Rt` stay, since a
/// solver cannot read these. Values of the original fit the result once their state is padded with zeros.
Model with_integral_counters(Model model);

}  // namespace epic::passes
