// What `--plot`, `--phase` and `--log` make of a run.
#pragma once

#include "runtime/cli/common.hpp"
#include "runtime/cli/plotting.hpp"

namespace epic {
class RowPlot;
}

namespace epic::cli {

Options run_plot_options();

/// Without `--plot`, it only loads the model.
class RunPlot {
 public:
  explicit RunPlot(const Arguments& arguments);
  ~RunPlot();
  RunPlot(const RunPlot&) = delete;
  RunPlot& operator=(const RunPlot&) = delete;

  /// `load_model`, compiling the axes of `--phase` with it. They are not left among the model's requested columns.
  Model load(BuildOptions options);

  /// For a method without a continuous solution: has the plot made of the rows that are then added.
  void follow_rows(const Model& model);
  /// `label` is the row's `run` or `stat`, or empty. `cells` are those after the time and the date.
  void add_row(const std::string& label, double t, const std::vector<double>& cells);

  /// Unless it follows rows, it solves the model itself.
  void save(const Model& model);

 private:
  const Arguments& arguments_;
  PlotFile file_;
  std::vector<Column> plane_;
  std::unique_ptr<RowPlot> rows_;
};

}  // namespace epic::cli
