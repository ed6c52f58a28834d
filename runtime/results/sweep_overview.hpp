// What a sweep came to, in memory that does not grow with its rows.
#pragma once

#include <span>
#include <string>
#include <vector>

namespace epic::results {

class SweepOverview {
 public:
  SweepOverview() = default;
  SweepOverview(std::vector<std::string> varied_names, std::vector<std::string> metric_names);

  /// Each row is a set's values followed by its metrics.
  void add(std::span<const double> rows);

  struct Extremes {
    double lowest = 0, highest = 0, sum = 0, count = 0;
    /// The rows in which they are first met.
    std::vector<double> lowest_at, highest_at;
  };
  std::vector<std::string> varied, metrics;
  /// For each metric, over the sets in which it has a value.
  std::vector<Extremes> extremes;
  std::size_t row_count = 0;
  /// Evenly spaced rows: all of them, if they are few.
  std::vector<std::vector<double>> kept_rows;
  std::vector<double> last_row;

 private:
  std::size_t stride_ = 1;
};

}  // namespace epic::results
