// An adaptive Runge–Kutta step, compiled together with the derivatives. Each lane has its own time and step size, so
// that no result depends on its neighbours.
#pragma once

#include "compiler/codegen/kernel.hpp"

namespace epic::codegen {

/// Where the step keeps its numbers, in one block of doubles. As in a bank, each number is `lanes` side by side.
struct StepLayout {
  /// Scalars of the step controller, one for each lane.
  enum class Gauge {
    // The last attempt went from `time` to `reached`. If it was `accepted`, the next one starts from there.
    reached,
    step,
    accepted,
    /// Accepted, and at its stop.
    arrived,
    // The caller sets these. A lane whose `stop` is its `time` does not advance.
    time,
    stop,
    next_step,
    longest_step,
    relative_tolerance,
    deepest_floor,
    /// How far into the last step `sample` looks, from 0 to 1.
    share,
    /// Not zero if some lane's state or parameters were changed from outside. Only its first lane counts.
    fresh,
    // Where `sample` and the current stage are.
    sampled_time,
    stage_time,
    count,
  };
  /// Vectors of the length of the state, one for each lane.
  enum class Array {
    state,
    /// Absolute tolerances. Once an element has risen far above its tolerance, the tolerance drops to `deepest_floor`.
    floors,
    next_state,
    sampled_state,
    sampled_slope,
    stage_state,
    sums,
    slopes = sums + 4,
    count = slopes + 16,
  };

  std::size_t size = 0, lanes = 1, scratch_size = 0;

  /// Rows start on a cache line, which is also the widest vector.
  static constexpr std::size_t line = 8;
  static std::size_t padded(std::size_t count) { return (count + line - 1) / line * line; }
  [[nodiscard]] std::size_t stride() const { return padded(size * lanes); }
  [[nodiscard]] std::size_t at(Gauge gauge) const { return static_cast<std::size_t>(gauge) * padded(lanes); }
  [[nodiscard]] std::size_t at(Array array, std::size_t row = 0) const {
    return at(Gauge::count) + (static_cast<std::size_t>(array) + row) * stride();
  }
  [[nodiscard]] std::size_t scratch() const { return at(Array::count); }
  [[nodiscard]] std::size_t total() const { return scratch() + padded(scratch_size * lanes); }
};

/// Each function takes the block as its `scratch` bank, and the `parameter` bank. Threads can share one of these.
struct CompiledStep {
  StepLayout layout;
  /// Tries one step in every lane, and chooses the size of the next.
  Kernel::Code attempt = nullptr;
  /// Computes the coefficients of the dense output for the last attempt, which `sample` evaluates.
  Kernel::Code interpolate = nullptr;
  Kernel::Code sample = nullptr;
  std::shared_ptr<void> owner;
};

CompiledStep compile_step(const Stores& derivatives, std::size_t size, int lanes = 1,
                          const Context& context = background_context());

}  // namespace epic::codegen
