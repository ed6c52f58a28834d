// The distributions that may serve as priors, truncated to a range.
#pragma once

#include <cmath>

namespace epic::inline numerics {

/// Truncated to `[low, high]`.
struct PriorDensity {
  enum class Family { uniform, normal, lognormal, gamma, exponential, beta };
  Family family;
  /// The arguments as they are written. An exponential has only the first.
  double first = 0, second = 0;
  double low = -HUGE_VAL, high = HUGE_VAL;

  /// The probability of `[low, high]` before the truncation.
  [[nodiscard]] double mass() const;

  /// The logarithm of the density is `log_shape(x) + log_scale()`; the second is slow, and the same for every `x`.
  [[nodiscard]] double log_shape(double x) const;
  [[nodiscard]] double log_scale() const;
  [[nodiscard]] double log_density(double x) const { return log_shape(x) + log_scale(); }
  /// The derivative of the logarithm of the density.
  [[nodiscard]] double slope(double x) const;
  /// The value below which `share` of it lies.
  [[nodiscard]] double quantile(double share) const;
};

/// Of Student's t; with infinite `freedom`, of the standard normal.
double student_quantile(double share, double freedom = HUGE_VAL);

}  // namespace epic::inline numerics
