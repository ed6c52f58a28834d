// From the numbers along an axis to its ends, its ticks and its pixels.
#pragma once

#include <cmath>

#include "runtime/report/chart/chart.hpp"
#include "runtime/results/round_step.hpp"

namespace epic::chart {

struct Tick {
  double at;
  std::string text;
  /// Raised after the text, and written under it.
  std::string exponent = {}, below = {};
};

/// The least and the greatest of the numbers that an axis can show.
struct Bounds {
  bool log = false;
  double low = HUGE_VAL, high = -HUGE_VAL;

  void include(double value);
  void include(const Numbers& values);
};

struct Scale {
  bool log = false;
  double low = 0, high = 1;
  std::vector<Tick> ticks = {};
  /// The pixels of `low` and `high`.
  double from = 0, to = 1;

  /// Not finite for a value that has no place.
  [[nodiscard]] double operator()(double value) const;
};

/// With about `wanted_ticks` round ticks. With `widen`, open ends move out to ticks.
Scale fit_scale(const Axis& axis, Bounds bounds, double wanted_ticks, bool widen);

std::vector<Tick> date_ticks(const Calendar& calendar, double low, double high, double wanted_ticks);

}  // namespace epic::chart
