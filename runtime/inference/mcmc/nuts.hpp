// The No-U-Turn sampler, with multinomial draws from each trajectory. Warm-up tunes the step size by dual averaging,
// and learns a dense metric.
#pragma once

#include <functional>
#include <random>

#include "runtime/numerics/matrix.hpp"

namespace epic::inference {

/// Gives the log density at a point, and its gradient.
using LogDensity = std::function<double(const Vector& point, Vector& gradient)>;

struct ChainPlan {
  /// Its density must not be zero.
  Vector start;
  /// R with R Rᵀ a first guess at the covariance.
  Matrix root;
  std::size_t warmup, iterations;
  /// The mean chance of acceptance that the step size is tuned for.
  double acceptance;
  std::function<void()> after_iteration = {};
};

struct Chain {
  /// Point after point, without the warm-up.
  Vector draws;
  /// How many of their trajectories broke down, and how many were cut short at the limit of their length.
  std::size_t divergent = 0, cut_short = 0;
};

Chain run_chain(const LogDensity& density, const ChainPlan& plan, std::mt19937_64 random);

}  // namespace epic::inference
