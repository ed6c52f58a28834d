// Directional derivatives with respect to parameters as well as states, so that continuation needs no finite
// differences. The `direction` bank then holds the tangent of the state, followed by that of the parameter bank.
#pragma once

#include "compiler/model/values.hpp"
#include "compiler/symbolic/differentiate.hpp"

namespace epic::passes {

Seed along_state_and_parameters(const Model& model);

/// The derivative of the initial state and the parameters with respect to `ref`, at the `values` that `overrides` gave.
std::vector<double> initial_tangent(const Model& model, const Values& values, const std::vector<Override>& overrides,
                                    const ParameterRef& ref);

}  // namespace epic::passes
