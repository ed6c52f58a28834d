// The roles of a model by name, which is how `stratify` needs them.
#pragma once

#include "compiler/passes/strata.hpp"
#include "compiler/support/context.hpp"

namespace epic::epidemic {

passes::InfectionNames infection_names(const Model& model, const passes::ParameterKinds& kinds, const Context& context);

}  // namespace epic::epidemic
