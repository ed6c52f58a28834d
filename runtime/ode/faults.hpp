// Says in the model's terms what went wrong in a run: when, and in which flow or quantity.
#pragma once

#include "runtime/ode/stepper.hpp"

namespace epic::ode {

/// `values` holds the parameters of the moment.
[[noreturn]] void report_failure(const Model& model, const StepFailure& failure, Values values);

/// For the element of the state at `position`, which is passing below zero at `values.time`.
Diagnostic negative_warning(const Model& model, std::size_t position, const Values& values);

/// For an element that sank too low to be followed, and would have grown a long way back by `time`.
Diagnostic underflow_warning(const Model& model, std::size_t position, double time);

/// For a fixed stay that people leave all at once, if something reads its rate and so misses them.
std::optional<Diagnostic> unseen_cohort_warning(const Model& model, const Flow& exit);

}  // namespace epic::ode
