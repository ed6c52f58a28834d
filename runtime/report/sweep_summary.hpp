// A sweep for a terminal: its rows if they are few, or else their extremes and a chart.
#pragma once

#include "runtime/numerics/matrix.hpp"
#include "runtime/report/page.hpp"

namespace epic {

/// Its memory does not grow with the rows.
class SweepSummary {
 public:
  SweepSummary(std::vector<std::string> varied, std::vector<std::string> metrics);

  void add(const Vector& sets, const Vector& results);
  [[nodiscard]] std::string text(const std::string& title, std::size_t width, bool colour) const;

 private:
  struct Extremes {
    double lowest = 0, highest = 0, sum = 0, count = 0;
    Vector lowest_at, highest_at;
  };
  void list_rows(Page& page) const;
  void list_extremes(Page& page) const;
  [[nodiscard]] std::string charts(std::size_t width, bool colour) const;

  std::vector<std::string> varied_, metrics_;
  std::vector<Extremes> extremes_;
  /// Every `stride_`th row, and the last.
  std::vector<Vector> kept_;
  Vector last_;
  std::size_t rows_ = 0, stride_ = 1;
};

/// "beta = 0.3, gamma = 0.1", cut short if there are many.
std::string set_text(const std::vector<std::string>& names, const double* values);

/// A dash where there is no value.
std::string cell_text(double value);

}  // namespace epic
