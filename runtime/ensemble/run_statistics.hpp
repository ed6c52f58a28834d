// Means, standard deviations and exact quantiles over runs, cell by cell.
#pragma once

#include <span>
#include <string>
#include <vector>

namespace epic::ensemble {

/// Each cell keeps its distinct values and how often each came, so whole numbers take little room however many runs.
class RunStatistics {
 public:
  explicit RunStatistics(std::size_t cells);

  void add(std::span<const double> run);
  /// Call it after the last run, before reading.
  void finish();

  /// Runs in which the cell is not a number are left out. NaN if too few remain.
  [[nodiscard]] double mean(std::size_t cell) const;
  [[nodiscard]] double sd(std::size_t cell) const;
  /// Interpolated between the two nearest runs, as R and NumPy do by default (type 7 of Hyndman & Fan 1996). `share`
  /// is from 0 to 1.
  [[nodiscard]] double quantile(std::size_t cell, double share) const;
  [[nodiscard]] std::size_t runs() const { return runs_; }
  [[nodiscard]] std::size_t runs_left_out(std::size_t cell) const { return runs_ - runs_in(cell); }

 private:
  struct Level {
    double value;
    std::size_t runs;
  };
  [[nodiscard]] std::size_t runs_in(std::size_t cell) const;
  void merge(std::vector<double>& fresh, std::vector<Level>& levels);

  /// For each cell, in rising order.
  std::vector<std::vector<Level>> levels_;
  std::size_t runs_ = 0, level_count_ = 0;
  /// The latest runs, one after another.
  std::vector<double> unsorted_;
  std::vector<Level> merged_;
};

/// The help of a message about too many cells to hold.
std::string advice_on_fewer_cells();

}  // namespace epic::ensemble
