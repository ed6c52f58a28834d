// The rule by which the first of equal peaks wins, under every method.
#pragma once

#include <cmath>

namespace epic::events {

/// On one climb, values that differ by less than this share are a tie, which the earlier one wins. Otherwise rounding
/// would choose the time of a plateau's peak.
constexpr double peak_tie = 1e-13;
/// The same for peaks with a fall between them. Those that a trigger caps at one height differ by their slope times the
/// rounding of the time, which grows as a run goes on. On one climb, so wide a tie would show in the peak's time.
constexpr double separate_peak_tie = 1e-9;

/// Whether `value` is so far below the `highest` so far that the next peak is a separate one.
inline bool is_fall(double value, double highest) { return value < highest - separate_peak_tie * std::abs(value); }

/// Whether `value` takes the place of the `highest` so far. NaN does, and then stays.
inline bool is_new_peak(double value, double highest, bool has_fallen) {
  const double tie = has_fallen ? separate_peak_tie : peak_tie;
  return value > highest + (std::isinf(value) ? 0 : tie * std::abs(value)) || std::isnan(value);
}

}  // namespace epic::events
