// Checks of the parameters and initial values that a command sets to many values.
#pragma once

#include "compiler/model/values.hpp"

namespace epic::cli {

/// Whether some element is set by both.
bool overlap(const ParameterRef& a, const ParameterRef& b);

/// Prints a warning if `flag` takes the knob outside its declared range at any of `values`.
void warn_if_outside_range(const Model& model, const ParameterRef& ref, std::string_view flag, const std::string& name,
                           const std::vector<double>& values);

}  // namespace epic::cli
