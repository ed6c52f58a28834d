// Exact derivatives by a parameter. The `direction` bank then holds the change of the state, followed by that of the
// parameter bank.
#pragma once

#include "compiler/model/values.hpp"
#include "compiler/symbolic/differentiate.hpp"

namespace epic {

Seed along_state_and_parameters(const Model& model);

/// How the initial state and the derived parameters move with `ref`, at the values that `overrides` gave.
std::vector<double> initial_tangent(const Model& model, const Values& values, const std::vector<Override>& overrides,
                                    const ParameterRef& ref);

}  // namespace epic
