// Dimensional analysis, with people as the one unit. In `S = (1 - immune)*(size - I0)`, `size` and `I0` are numbers of
// people and `immune` is not.
#pragma once

#include "compiler/passes/strata.hpp"

namespace epic::passes {

ParameterKinds parameter_kinds(const Model& model);

}  // namespace epic::passes
