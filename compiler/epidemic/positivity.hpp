// Proves states non-negative by interval analysis of the flows and events.
#pragma once

#include "compiler/model/values.hpp"

namespace epic::epidemic {

/// The states that provably stay at or above zero from these values: each starts there, nothing leaves it when it is
/// empty, and nothing that enters it is negative.
std::vector<const Quantity*> nonnegative_states(const Model& model, const Values& start,
                                                const Context& context = background_context());

}  // namespace epic::epidemic
