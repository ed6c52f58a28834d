// Where the dynamics of a `SteadySystem` lead from a state. These reach equilibria that Newton's method alone misses.
#pragma once

#include "runtime/analysis/steady_system.hpp"

namespace epic::analysis {

struct Destination {
  enum class Kind { at_rest, still_moving, unbounded };
  Kind kind;
  /// The last state, and the mean over the run. The mean of an oscillation lies near the equilibrium that it circles.
  Vector state, mean;
};

/// By a run, within a budget of steps.
Destination run_to_rest(const SteadySystem& system, const Vector& start);

/// Pseudo-transient continuation (Kelley & Keyes 1998): backward Euler in ever longer steps, which damps oscillations
/// and so also nears an unstable focus. With `endemic` it keeps off the disease-free states. Elements marked `absent`
/// stay zero. `hurry` speeds up the uninfected. If they keep up with the infected, there are no waves and troughs.
Vector relax(const SteadySystem& system, Vector x, bool endemic, const std::vector<bool>& absent, double hurry = 1);

}  // namespace epic::analysis
