#pragma once

#include "compiler/epidemic/coincidences.hpp"

namespace epic {

/// How a model's rules change with time, which decides what its equilibria and frozen reproduction numbers mean.
enum class Forcing {
  none,
  /// By single events, thresholds in time or series: after the last of them the rules stand still.
  passing,
  /// By seasons, trends or repeating events: they never do.
  lasting,
};

/// With the coincidences of its values, seasons of amplitude zero are none.
Forcing forcing_of(const Model& model, const Coincidences& known = {});

/// Whether time enters only through waves that repeat for ever, and there is no event.
bool is_seasonal(const Model& model);

}  // namespace epic
