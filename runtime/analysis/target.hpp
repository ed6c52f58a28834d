// The value of a parameter at which a metric meets a target.
#pragma once

#include "runtime/analysis/measurer.hpp"

namespace epic::analysis {

struct Solution {
  double value;
  /// Further values in the range at which the target is met, roughly.
  std::vector<double> others;
  Diagnostics warnings;
};

/// For the model's one metric, with `at` as for `Measurer`. Searches the parameter's range, or else all values of its
/// sign. Of several, the nearest to its present value.
Solution solve_for(const Model& model, const ParameterRef& ref, std::optional<double> at, double target,
                   const Tolerances& tolerances, const Context& context);

}  // namespace epic::analysis
