// The times at which a run is read.
#pragma once

#include "compiler/model/model.hpp"

namespace epic {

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

}  // namespace epic
