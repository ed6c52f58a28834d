#pragma once

#include <span>
#include <vector>

namespace epic {

/// Sums of rows of numbers over a window that slides forward in time. Nothing is ever subtracted, which would lose
/// every digit in an epidemic's tail.
class WindowSums {
 public:
  explicit WindowSums(std::size_t width) : newer_total_(width) {}

  void add(double time, std::span<const double> row);
  /// Forgets the rows up to and at `time`, and puts the sum of the rest into `sums`.
  void sum_after(double time, double* sums);

 private:
  /// Rows as they came, with their total; and, oldest last, each older row summed with those that came after it.
  std::vector<double> newer_times_, newer_, newer_total_, older_times_, older_;
};

}  // namespace epic
