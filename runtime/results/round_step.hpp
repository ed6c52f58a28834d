#pragma once

#include <cmath>

namespace epic::results {

/// Keeps a number that misses a round one only by rounding, such as 0.30000000000000004, on the round one's side.
constexpr double round_number_slack = 1e-9;

/// The exponent of the leading decimal digit.
inline int decimal_exponent(double value) {
  return static_cast<int>(std::floor(std::log10(value) + round_number_slack));
}

/// The least of 1, 2 or 5 times a power of ten that is at least `step`.
inline double round_step(double step) {
  const double power = std::pow(10, decimal_exponent(step)), digit = step / power * (1 - round_number_slack);
  return power * (digit <= 1 ? 1 : digit <= 2 ? 2 : digit <= 5 ? 5 : 10);
}

}  // namespace epic::results
