// The native code for a state that slides along thresholds (see `compiler/passes/time_sharing.hpp`).
//
// Whether something is zero, or only rounding, is judged against its gross: the sum of the sizes of its terms. So a
// kernel of rates of change gives them all, and then the gross of each. It reads a motion from the direction bank: the
// state's rates of change, their gross, and the rate of the time itself.
#pragma once

#include <mutex>

#include "runtime/events/dynamics.hpp"

namespace epic::events {

constexpr std::size_t motion_size(std::size_t states) { return 2 * states + 1; }

/// How fast the arguments of the conditions change. It is zero for those that read the past.
codegen::KernelSource speed_source(const Model& model, const std::vector<passes::Condition>& conditions);
/// A change in an argument that is a tiny share of this is rounding.
codegen::KernelSource size_source(const Model& model, const std::vector<passes::Condition>& conditions);

/// Its kernels give the means over the sides of the thresholds. Threads can share it.
struct SlidingCode : RunKernels {
  explicit SlidingCode(const Dynamics& dynamics);

  const Model& model;
  passes::ShareLayout layout;
  std::size_t parameter_size;
  std::vector<passes::Condition> conditions;
  /// For each element of the conditions, its own.
  std::vector<const passes::Condition*> elements;
  /// The gross of `rhs`, and `Dynamics::shown`.
  codegen::Kernel gross, columns;

  /// The rates of change along a motion: of `rhs`, and of the `speeds` with that motion held fixed.
  struct SecondOrder {
    codegen::Kernel rhs, speeds;
  };
  /// Compiled when first asked for.
  [[nodiscard]] const SecondOrder& second_order() const;

 private:
  Stores derivatives_;
  mutable std::once_flag second_compiled_;
  mutable SecondOrder second_;
};

}  // namespace epic::events
