// The sliders of the live page.
#pragma once

#include "compiler/model/values.hpp"
#include "runtime/report/json.hpp"

namespace epic::report {

/// One for each parameter. That of a stratified one scales all its levels, which have their own too if they are few.
Json controls_json(const Model& model, const Values& values);
/// The value of each control that sets one, by name.
Json control_values(const Model& model, const Values& values);

}  // namespace epic::report
