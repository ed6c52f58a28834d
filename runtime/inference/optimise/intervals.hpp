// The uncertainty of a maximum-likelihood fit. Intervals are symmetric on each number's transformed scale; where the
// likelihood is too flat for that, they follow its profile, and all the others widen to take in what it passes.
#pragma once

#include "runtime/inference/fit.hpp"
#include "runtime/inference/optimise/maximise.hpp"
#include "runtime/inference/outcomes.hpp"

namespace epic::inference {

struct Intervals {
  /// One for each outcome.
  std::vector<Estimate> estimates;
  /// R with R Rᵀ the covariance of the coordinates that have one.
  Matrix root;
  /// How many of the unknowns the data can tell apart.
  std::size_t rank;
  Diagnostics warnings;
  /// A point that a profile came upon, if it is higher than the summit. Then the rest is void.
  std::optional<Vector> higher;
};

Intervals find_intervals(Objective& objective, Outcomes& outcomes, const Optimum& optimum);

}  // namespace epic::inference
