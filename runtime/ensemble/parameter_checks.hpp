// Checks of the parameters and initial values that a command sets to many values.
#pragma once

#include "compiler/model/values.hpp"

namespace epic::ensemble {

/// Whether some element is set by both.
bool overlap(const ParameterRef& a, const ParameterRef& b);

/// Warns if the option `given_with` takes the parameter outside its declared range at any of `values`.
void warn_if_outside_range(const Model& model, const ParameterRef& ref, std::string_view given_with,
                           const std::string& name, const std::vector<double>& values, Diagnostics& warnings);

}  // namespace epic::ensemble
