#pragma once

#include <span>
#include <vector>

namespace epic::events {

/// Sums of rows of numbers over a window that slides forward in time, by the two-stack method (Tangwongsan, Hirzel &
/// Schneider 2017). Nothing is ever subtracted, which would lose every digit in an epidemic's tail.
class WindowSums {
 public:
  explicit WindowSums(std::size_t width) : newer_total_(width) {}

  [[nodiscard]] std::size_t width() const { return newer_total_.size(); }

  /// Adds `amounts` to the row at `time`, from the column `first` on. Times must not fall.
  void add(double time, std::span<const double> amounts, std::size_t first = 0);
  /// Adds the rows later than `time` to `sums`.
  void add_rows_after(double time, double* sums);
  /// Drops the rows up to and at `time`.
  void forget_until(double time);
  void clear();

 private:
  /// If `time` is not before the newer rows, makes them all older ones.
  void turn_over_by(double time) {
    if (first_newer_ < times_.size() && times_[first_newer_] <= time) turn_over();
  }
  void turn_over();

  /// Rows from `first_newer_` on are as they came. Each older one holds its sum with the older ones after it.
  std::vector<double> times_, rows_, newer_total_;
  std::size_t forgotten_ = 0, first_newer_ = 0;
  /// Where the last window began. The next one is seldom far from there.
  std::size_t first_in_window_ = 0;
};

}  // namespace epic::events
