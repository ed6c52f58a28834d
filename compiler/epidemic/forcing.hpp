#pragma once

#include "compiler/model/model.hpp"

namespace epic {

/// How a model's rules change with time, which decides what its equilibria and frozen reproduction numbers mean.
enum class Forcing {
  none,
  /// By single events, thresholds in time or series: after the last of them the rules stand still.
  passing,
  /// By seasons, trends or repeating events: they never do.
  lasting,
};

Forcing forcing_of(const Model& model);

}  // namespace epic
