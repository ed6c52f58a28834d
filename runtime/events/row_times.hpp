// The times at which a run is read.
#pragma once

#include <cmath>
#include "compiler/model/model.hpp"

namespace epic::events {

/// Times that differ by less than this share of their size are one moment: sums such as `first + n*period` round.
constexpr double time_rounding = 1e-14;

/// Whether `time` is before `now`, or the same moment but for rounding.
inline bool has_come(double time, double now) { return time <= now || time <= now + time_rounding * std::abs(now); }

/// The length of the model's run, or 1 if it has none.
double time_scale(const Timeline& timeline);

/// The times of the output rows: whole steps from the start, exact in decimals where the step is, and the end.
class RowTimes {
 public:
  explicit RowTimes(const Timeline& timeline);
  [[nodiscard]] std::size_t size() const { return count_; }
  double operator[](std::size_t row) const;

 private:
  Timeline timeline_;
  std::size_t count_;
  /// Every row is at a whole number of these parts of the unit, unless this is 0.
  double parts_ = 0;
};

}  // namespace epic::events
