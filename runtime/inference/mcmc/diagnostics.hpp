// Split R-hat and the effective sample size, on rank-normalised draws (Vehtari et al. 2021).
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

/// Interpolates linearly between order statistics. It reorders the numbers.
double sample_quantile(Vector& numbers, double share);

}  // namespace epic::inference
