#pragma once

#include "compiler/model/values.hpp"

namespace epic {

/// The states that provably stay at or above zero from these values: each starts there, nothing leaves it when it is
/// empty, and nothing that enters it is negative.
std::vector<const Quantity*> nonnegative_states(const Model& model, const Values& start);

}  // namespace epic
