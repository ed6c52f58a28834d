// Passes that leave out the parts of a model that a job does not need. The layout of the values stays the same.
#pragma once

#include <functional>

#include "compiler/model/model.hpp"

namespace epic::passes {

/// Keeps only the `wanted` counts, or none: a run pays for each count, whether it is read or not.
Model with_only_counts(Model model, const std::function<bool(const Tally&)>& wanted = {});

/// Keeps the events, and the flows and equations whose rates are `wanted`. The switches that are left are those at
/// which a jump process has to stop.
Model event_outline(Model model, const std::function<bool(Expr rate)>& wanted);

}  // namespace epic::passes
