// Where a sweep's results go: rows, a summary or sensitivity indices, and a plot.
#pragma once

#include "compiler/model/model.hpp"
#include "runtime/cli/plotting.hpp"
#include "runtime/ensemble/sensitivity.hpp"
#include "runtime/report/plots/table_plots.hpp"
#include "runtime/report/sweep_summary.hpp"
#include "runtime/report/table_writer.hpp"

namespace epic::cli {

class SweepOutput {
 public:
  SweepOutput(const Arguments& arguments, const Model& model, std::vector<std::string> varied,
              std::vector<std::string> metrics);

  /// Spelling the numbers takes a fifth as long as finding them, so the tasks do it, on any thread. Empty if no CSV is
  /// wanted.
  [[nodiscard]] std::string csv_rows(const Vector& sets, const Vector& results) const;

  void add(const Vector& sets, const Vector& results, std::string_view csv);
  void finish();

 private:
  [[nodiscard]] std::vector<std::string> headings() const;
  void write_rows(TableWriter& table, const Vector& sets, const Vector& results) const;
  void write_indices(const std::vector<std::vector<Sensitivity>>& indices);
  [[nodiscard]] chart::Figure draw_indices(const std::vector<std::vector<Sensitivity>>& indices) const;

  /// An untitled model goes by its file on a terminal, but not in a plot.
  std::string title_, name_;
  std::vector<std::string> varied_, metrics_;
  Output output_;
  PlotFile plot_;
  bool json_, for_people_;
  std::optional<SensitivityStudy> study_;
  std::optional<SweepSummary> summary_;
  std::optional<TableWriter> table_;
  NumberColumns plotted_sets_, plotted_results_;
};

}  // namespace epic::cli
