// What the values of the parameters make true of a model, though its text does not.
#pragma once

#include "compiler/model/values.hpp"

namespace epic {

/// For `replace`: zero for each scalar parameter that is zero, and for each that equals an earlier one, that one.
/// Those that an event changes are left as they are.
using Coincidences = std::unordered_map<Expr, Expr>;
Coincidences coincidences(const Model& model, const Values& values);

}  // namespace epic
