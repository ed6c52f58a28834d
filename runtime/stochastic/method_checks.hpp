// What `discrete`, `ssa` and `tau` cannot do, and what they do only in a way that the user should hear of.
#pragma once

#include "compiler/model/model.hpp"
#include "runtime/numerics/method.hpp"

namespace epic::stochastic {

/// Fails with all that the method refuses in the model and in the columns it would give. Returns the caveats.
Diagnostics check_method(const Model& model, const std::vector<Column>& columns, const Method& method);

/// Whether `length` is a whole number of steps, but for rounding.
bool is_whole_steps(double length, double dt);

}  // namespace epic::stochastic
