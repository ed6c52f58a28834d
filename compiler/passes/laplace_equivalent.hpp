// A model with memory, as differential equations with the same response to anything that grows as exp(rate*t).
// At rate zero they have its reproduction numbers, and the rate at which those fall to one solves Euler–Lotka.
#pragma once

#include "compiler/model/values.hpp"

namespace epic {

struct LaplaceEquivalent {
  explicit LaplaceEquivalent(const Model& original);

  /// A state that stands for a convolution or a delay. It follows its input at once, so it takes no time to pass
  /// through.
  struct StandIn {
    const Memory* memory;
    const Quantity* state;
    /// For a convolution, the parameter that must hold the kernel's Laplace transform at `rate`.
    Expr transform;
  };

  /// Its flows are the original's, in order, followed by those of the stand-ins.
  Model model;
  std::vector<StandIn> stand_ins;
  /// Null if the original's dynamics have no memory, and `model` is just a copy.
  Expr rate = nullptr;

  [[nodiscard]] bool stands_in(const Quantity* state) const;
  /// Values of the original, made to fit `model`.
  [[nodiscard]] Values extended(Values values) const;

 private:
  void add_stand_in(const Memory& memory, const std::function<Expr(Expr)>& translate);

  std::size_t original_parameters_;
};

}  // namespace epic
