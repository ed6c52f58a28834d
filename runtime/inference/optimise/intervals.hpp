// The uncertainty of a maximum-likelihood fit. Wald intervals are taken on each number's transformed scale. Where the
// likelihood is too flat for them, the profile likelihood is used, and the other intervals widen to cover its path.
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
  /// A point that a profile came upon, if it is higher than the optimum. Then the search must go on from there.
  std::optional<Vector> higher;
};

Intervals find_intervals(Objective& objective, Outcomes& outcomes, const Optimum& optimum);

}  // namespace epic::inference
