#pragma once

#include <cmath>

namespace epic::events {

/// Values that differ by less than this share are a tie, which the earlier one wins. Otherwise rounding would choose
/// the time of a plateau's peak.
constexpr double peak_tie = 1e-13;

/// Whether `value` takes the place of the `highest` so far, under every method. NaN does, and then stays.
inline bool is_new_peak(double value, double highest) {
  return value > highest + (std::isinf(value) ? 0 : peak_tie * std::abs(value)) || std::isnan(value);
}

}  // namespace epic::events
