// For what has no mean in `SlidingCode`: the conditions that a state slides along, and states just beside them.
#pragma once

#include "runtime/events/dynamics.hpp"

namespace epic::events {

/// As they were written, each once. Empty if nothing slides at `values`.
Exprs sliding_conditions(const Dynamics& dynamics, const Values& values);

/// Where sliding starts or ends, rounding may leave the state on a threshold, or across it from the side that the run
/// is on. This is then the state just on that side, for expressions that read no latches.
std::optional<Values> on_latched_sides(const Dynamics& dynamics, const Values& values);

struct Side {
  Values values;
  /// Of the time.
  double share;
};

/// A state on each combination of the sides of the surfaces that `values` slides along. If there are more than `most`
/// surfaces, it is only a few combinations, with shares of NaN.
std::vector<Side> sides_of(const SlidingCode& code, const Values& values, std::size_t most);

}  // namespace epic::events
