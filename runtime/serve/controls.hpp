// The sliders of the live page: what is offered, and what a request sets.
#pragma once

#include "compiler/model/values.hpp"
#include "runtime/report/json.hpp"
#include "runtime/serve/http.hpp"

namespace epic {

/// One for each parameter. That of a stratified one scales all its levels, which have their own too if they are few.
Json controls_json(const Model& model);
/// The value of each control that sets one, by name.
Json control_values(const Model& model, const Values& values);

/// From `set=NAME=VALUE` and `scale=NAME=FACTOR`. With `skip_unknown`, a name that the model lacks is no error.
std::vector<Override> requested_settings(const Model& model, const HttpRequest& request, bool skip_unknown = false);

/// Fails as a bad request unless `text` is a finite number.
double requested_number(const std::string& name, const std::string& text);

}  // namespace epic
