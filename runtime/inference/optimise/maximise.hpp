// Local maximisation from one start, by NLopt's SLSQP, a quasi-Newton method with bounds (Kraft 1988).
#pragma once

#include "runtime/inference/likelihood/objective.hpp"
#include "runtime/numerics/spectrum.hpp"

namespace epic::inference {

struct Optimum {
  Vector coordinates;
  /// Minus infinity if the start was impossible.
  double log_density;
  bool converged;
  /// Why not: it could get no further though the gradient promised a gain. Otherwise it was still gaining at its limit.
  bool stalled = false;
};

/// A gain this small moves an estimate by 1e-5 of its standard error.
constexpr double final_gain = 1e-10;

/// Only the `free` coordinates move. It stops when less than `tolerance` is left to gain in the log density.
Optimum maximise(Objective& objective, Vector start, const Subset& free, double tolerance = final_gain);

}  // namespace epic::inference
