// The metrics of several scenarios, side by side.
#pragma once

#include "runtime/ensemble/ensemble.hpp"
#include "runtime/ensemble/number_columns.hpp"
#include "runtime/ensemble/scenarios.hpp"

namespace epic::ensemble {

/// A column for each metric, with a value for each scenario. All use the same random numbers (common random numbers),
/// so that chance blurs their differences less. A scenario that fails gives a warning, unless all do.
NumberColumns measure_scenarios(const std::vector<BuiltScenario>& scenarios, const EnsemblePlan& plan,
                                const Context& context, Diagnostics& warnings);

}  // namespace epic::ensemble
