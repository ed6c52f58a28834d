// The distributions that a parameter may have as its prior, as numbers.
#pragma once

#include "compiler/model/values.hpp"

namespace epic {

/// Truncated to `[low, high]`.
struct PriorDensity {
  enum class Family { uniform, normal, lognormal, gamma, exponential, beta };
  Family family;
  /// The arguments as they are written. An exponential has only the first.
  double first = 0, second = 0;
  double low = -infinity, high = infinity;

  /// What keeps it from being a distribution, or empty.
  [[nodiscard]] std::string fault() const;
  /// The share of the whole distribution that the truncation keeps.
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

PriorDensity::Family prior_family(const Distribution& distribution);

/// Of one element. Unbounded if the parameter has none.
Interval declared_range(const Quantity& parameter, const Values& values, std::size_t element);

/// The prior of one element of its parameter, truncated to that element's range. Fails unless it is a distribution.
PriorDensity prior_density(const Prior& prior, const Values& values, std::size_t element = 0);

/// Of Student's t; with infinite `freedom`, of the standard normal.
double student_quantile(double share, double freedom = infinity);

}  // namespace epic
