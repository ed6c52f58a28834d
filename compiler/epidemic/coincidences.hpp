// Parameters that happen to be zero or equal. They can conserve a total, as equal birth and death rates do.
#pragma once

#include "compiler/model/values.hpp"

namespace epic::epidemic {

/// For `replace`: maps each scalar parameter that is zero to 0, and each that equals an earlier one to that one.
/// Those that an event changes are left as they are.
using Coincidences = std::unordered_map<Expr, Expr>;
Coincidences coincidences(const Model& model, const Values& values);

}  // namespace epic::epidemic
