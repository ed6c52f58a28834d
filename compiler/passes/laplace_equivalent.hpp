// Replaces a model's delays, convolutions and fixed stays by ordinary flows that respond in the same way to any input
// proportional to exp(rate*t): each kernel becomes its Laplace transform at `rate`.
//
// The next-generation method needs ordinary differential equations. At rate zero the result has the original's
// reproduction number, and the rate at which that number is one is the original's growth rate: this is the
// Euler–Lotka equation (Wallinga & Lipsitch 2007).
#pragma once

#include "compiler/model/values.hpp"

namespace epic::passes {

struct LaplaceEquivalent {
  explicit LaplaceEquivalent(const Model& original);

  /// A state that replaces a convolution or a delay. It is algebraic: it equals its weighted input at once, and adds
  /// nothing to the generation time.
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
  /// The original's values, with the stand-ins and the added parameters appended.
  [[nodiscard]] Values extended(Values values) const;

 private:
  void add_stand_in(const Memory& memory, const std::function<Expr(Expr)>& translate);

  std::size_t original_parameters_;
};

}  // namespace epic::passes
