// Which of a run's columns share a panel, and in what colours. Strata get a panel each, and quantities of very
// different sizes are kept apart, so that none is flattened against the axis.
#pragma once

#include "runtime/report/chart/chart.hpp"
#include "runtime/results/curves.hpp"

namespace epic::report {

/// What is drawn for one cell of the rows. The first line gets the name, and all get the colour.
struct CellMarks {
  std::vector<chart::Line> lines = {};
  std::vector<chart::Band> bands = {};
};

class TimeSeries {
 public:
  /// Of the model's requested columns, or else its own. `with_totals` adds the sum of each stratified compartment.
  TimeSeries(const Model& model, bool with_totals);

  std::vector<Column> columns;
  /// The cells of a row of `columns` that are drawn, in order.
  std::vector<std::size_t> cells;

  /// One `CellMarks` for each of `cells`. The first call fixes which share a panel, so that the layout stays put while
  /// a slider moves.
  chart::Figure figure(std::vector<CellMarks> marks, const std::vector<results::EventMark>& events, bool log);
  chart::Figure figure(const results::RunCurves& run, bool log);

 private:
  /// One of `columns`.
  struct Item {
    std::string name;
    std::vector<int> dimensions;
    /// Whether it counts individuals, and whether it may share a panel.
    bool is_amount, shares;
    chart::Pen pen = {};
    /// Where its strata are in `cells`, and what they are called.
    std::size_t first = 0;
    std::vector<std::string> strata = {};
    double size = 0;
  };
  using Items = std::vector<const Item*>;

  void add_item(const Column& column, std::size_t first_cell, bool shares);
  void choose_pens();
  [[nodiscard]] std::vector<Items> sharing_sets(bool log) const;
  [[nodiscard]] chart::Panel empty_panel(const Items& items) const;
  void add_panels(chart::Figure& figure, const Items& items, std::vector<CellMarks>& marks) const;

  const Model& model_;
  std::vector<Item> items_;
  std::vector<std::string> notes_;
  std::string amount_label_;
  bool measured_ = false;
};

inline chart::Line line_of(results::Polyline points) { return {"", std::move(points.x), std::move(points.y)}; }

/// Sets a panel's axes to the run's time span, and to a logarithmic scale if asked.
void frame_in_time(chart::Panel& panel, const Timeline& timeline, bool log);

}  // namespace epic::report
