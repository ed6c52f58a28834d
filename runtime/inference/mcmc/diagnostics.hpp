// Whether chains agree, and how much their draws are worth: both on split chains, with ranks turned into normal scores.
#pragma once

#include "runtime/numerics/matrix.hpp"

namespace epic::inference {

/// NaN for draws that are all the same.
struct McmcDiagnostics {
  /// The larger of that of the draws, and that of their distances from the median.
  double rhat;
  /// The effective sample size of the bulk of the distribution.
  double ess;
};

/// `draws` holds chain after chain, each with at least 8.
McmcDiagnostics diagnose_chains(const Vector& draws, std::size_t chains);

/// Linear between neighbours. It reorders the numbers.
double sample_quantile(Vector& numbers, double share);

}  // namespace epic::inference
