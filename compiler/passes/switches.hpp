// Takes the discontinuities out of a model's expressions, because an adaptive solver assumes a smooth right-hand side.
//
// Each comparison or `floor` that can change during a run reads a latch instead: a number in the parameter bank that
// holds the sign or the floor of its argument. The runtime finds where the argument crosses, stops there, updates the
// latch and restarts. This is discontinuity locking (Park & Barton 1996). Latches that nothing reads are also added at
// narrow pulses in time, only to make the solver stop there.
#pragma once

#include <functional>

#include "compiler/model/model.hpp"

namespace epic::passes {

struct Switch {
  enum class Kind {
    /// The latch holds -1, 0 or 1.
    sign,
    floor,
  };
  Kind kind;
  /// Smooth as long as the latches of earlier switches do not change.
  Expr argument;
  Expr latch;
  /// As it was written, for messages.
  Expr original;

  /// Whether it is a state event, found by root finding along the solution, rather than a time event known ahead.
  [[nodiscard]] bool follows_solution() const { return argument->has(trait::state | trait::memory); }
  /// What the latch holds when the argument has this value.
  [[nodiscard]] double setting_for(double value) const;
};

/// A comparison, `floor`, `ceil` or `mod`, written in the signs and floors that `step` gives. Null for any other node.
using StepFunction = std::function<Expr(Switch::Kind, Expr argument)>;
Expr in_steps(Expr e, const StepFunction& step);

/// A model's expressions, rewritten to read latches.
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

}  // namespace epic::passes
