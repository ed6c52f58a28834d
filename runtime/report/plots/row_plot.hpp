// A plot of the rows that `run` writes, for methods that have no continuous solution: one run, many, or their
// quantiles.
#pragma once

#include <span>
#include "runtime/report/plots/time_series.hpp"

namespace epic::report {

class RowPlot {
 public:
  /// With `plane`, two cells of a row, it draws one against the other.
  RowPlot(const Model& model, std::vector<results::EventMark> events, std::optional<std::array<std::size_t, 2>> plane);

  /// `label` is the row's first cell if it has a column `run` or `stat`, or else empty. The rows of one label come in
  /// order of time.
  void add_row(const std::string& label, double t, std::span<const double> row);
  chart::Figure figure(bool log);

 private:
  struct Rows {
    std::string label;
    std::vector<results::SlicedCurve> curves;
    /// Whole, for statistics and paths, whose points must pair up.
    chart::Numbers times = {};
    std::vector<chart::Numbers> values = {};
  };
  [[nodiscard]] bool has_statistics() const;
  chart::Figure runs_figure(bool log);
  chart::Figure statistics_figure(bool log);
  chart::Figure plane_figure(bool log);
  [[nodiscard]] chart::Pen run_pen() const;
  [[nodiscard]] std::string runs_note() const;

  const Model& model_;
  std::vector<results::EventMark> events_;
  TimeSeries series_;
  std::optional<std::array<std::size_t, 2>> plane_;
  std::vector<Rows> kept_;
  std::size_t most_kept_, labels_ = 0;
  std::string last_label_;
};

}  // namespace epic::report
