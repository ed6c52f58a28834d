#pragma once

#include "compiler/epidemic/coincidences.hpp"

namespace epic::epidemic {

/// How a model's rules change with time, which decides what its equilibria and frozen reproduction numbers mean.
enum class Forcing {
  none,
  /// By single events, thresholds in time or series: after the last of them the model is autonomous.
  passing,
  /// By seasons, trends or repeating events: it never becomes autonomous.
  lasting,
};

/// Given the coincidences of its values, a seasonal term of amplitude zero does not count.
Forcing forcing_of(const Model& model, const Coincidences& known = {});

/// Whether time enters only through waves that repeat for ever, and there is no event.
bool is_seasonal(const Model& model);

}  // namespace epic::epidemic
