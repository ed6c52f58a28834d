// The No-U-Turn sampler (Hoffman & Gelman 2014), with multinomial draws from each trajectory (Betancourt 2017). Warm-up
// tunes the step size by dual averaging, and learns a dense metric.
#pragma once

#include <functional>

#include "runtime/numerics/matrix.hpp"
#include "runtime/numerics/random.hpp"

namespace epic::inference {

/// Gives the log density at a point, and its gradient.
using LogDensity = std::function<double(const Vector& point, Vector& gradient)>;

struct ChainPlan {
  /// Its density must not be zero.
  Vector start;
  /// R with R Rᵀ a first guess at the covariance.
  Matrix root;
  std::size_t warmup, iterations;
  /// The mean acceptance probability that the step size is tuned for.
  double acceptance;
  std::function<void()> after_iteration = {};
};

struct Chain {
  /// Point after point, without the warm-up.
  Vector draws;
  /// How many of their trajectories diverged, and how many reached the largest tree depth.
  std::size_t divergent = 0, cut_short = 0;
};

Chain run_chain(const LogDensity& density, const ChainPlan& plan, RandomStream& random);

}  // namespace epic::inference
