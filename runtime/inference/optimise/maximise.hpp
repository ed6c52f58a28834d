// The way up from one start, by NLopt's quasi-Newton method.
#pragma once

#include "runtime/inference/likelihood/objective.hpp"
#include "runtime/inference/spectrum.hpp"

namespace epic::inference {

struct Optimum {
  Vector coordinates;
  /// Minus infinity if the start was impossible.
  double height;
  bool converged;
};

/// Only the `free` coordinates move. It stops when less than `tolerance` is left to gain.
Optimum maximise(Objective& objective, Vector start, const Subset& free, double tolerance = 1e-10);

}  // namespace epic::inference
