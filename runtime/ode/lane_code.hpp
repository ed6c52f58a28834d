// What is compiled for runs in SIMD lanes: the step, and the kernels that watch its results.
#pragma once

#include "compiler/codegen/step.hpp"
#include "compiler/passes/switches.hpp"

namespace epic::ode {

/// The scalars that are read off each run.
struct Readings {
  Exprs finals, peaks;
  /// If given, a run goes on past the model's end until this condition holds.
  Expr is_over = nullptr;
};

/// Immutable, and shared by threads. Positions count the numbers of one lane.
struct LaneCode {
  /// `piecewise.observed` holds the peaks' expressions.
  LaneCode(const Model& model, const passes::Piecewise& piecewise, const Readings& readings, const Context& context);

  codegen::CompiledStep step;
  std::size_t peak_count, final_count;

  /// The traces are the peaks' expressions and the switches' arguments, each followed by its slope in time.
  std::size_t trace_size = 0;
  /// Gives the traces, the finals and `is_over`. The `direction` bank is the slope of the state.
  codegen::Kernel read;

  /// The memory holds the traces at the start of the step, then each peak so far with its time, and 1 if
  /// there has been a fall since.
  [[nodiscard]] std::size_t best(std::size_t peak) const { return trace_size + 3 * peak; }
  [[nodiscard]] std::size_t memory_size() const { return best(peak_count); }
  /// The parameter bank goes on after the model's own with these.
  std::size_t busy, lowest_allowed, first_constant, memory;
  /// The subexpressions that are constant until the next restart.
  codegen::Kernel constants;

  /// At the end of an attempt, gives the new memory, followed by flags that are zero if there is nothing to do.
  codegen::Kernel watch;
  enum Flag { any, below_zero, near_switch, first_peak };
  [[nodiscard]] std::size_t flag(std::size_t which) const { return memory_size() + which; }
};

}  // namespace epic::ode
