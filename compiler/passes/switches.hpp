// Discontinuities are compiled out. Each comparison or `floor` that can change in a run reads a latch instead of its
// argument, and the runtime moves the latches between smooth pieces.
#pragma once

#include "compiler/model/model.hpp"

namespace epic {

struct Switch {
  enum class Kind {
    /// The latch holds -1, 0 or 1.
    sign,
    floor,
  };
  Kind kind;
  /// Smooth while the latches of earlier switches stand still.
  Expr argument;
  Expr latch;
  /// As it was written, for messages.
  Expr original;

  /// Whether its changes have to be looked for along the solution, rather than worked out ahead.
  [[nodiscard]] bool follows_solution() const { return argument->has(trait::state | trait::memory); }
  [[nodiscard]] double setting_for(double value) const;
};

struct Piecewise {
  Stores derivatives;
  /// For each event, its trigger or null.
  Exprs triggers;
  /// For each memory, its signal and its lag or null; for each count, its rate.
  Exprs signals, lags, counted_rates;
  /// Inner ones first.
  std::vector<Switch> switches;
  /// The length of the parameter bank with the latches added.
  std::size_t parameter_size;
  /// The further expressions that were asked for, reading the same latches.
  Exprs observed;
};

Piecewise latch_switches(const Model& model, const Exprs& observed = {});

/// The switches of one expression in `variable` alone, such as a kernel in its age; `smooth` reads their latches.
struct PiecewiseFunction {
  Expr smooth;
  std::vector<Switch> switches;
  std::size_t parameter_size;
};
PiecewiseFunction latch_switches(Expr function, Expr variable, std::size_t parameter_size);

}  // namespace epic
