// Metrics over a grid, a sample or a table of parameter sets.
#pragma once

#include "runtime/api/model.hpp"
#include "runtime/ensemble/sensitivity.hpp"
#include "runtime/ensemble/sweep_request.hpp"
#include "runtime/report/chart/chart.hpp"
#include "runtime/report/page.hpp"
#include "runtime/results/sweep_overview.hpp"
#include "runtime/results/table.hpp"

namespace epic::api {

struct SweepOptions {
  ModelOptions model = {};
  ensemble::SweepRequest sets = {};
  MetricOptions measure = {};
  bool plot = false;
};

struct SweepResult : Result {
  /// The model's title, or else its file.
  std::string title;
  std::optional<chart::Figure> figure;
};

/// A row for each set: its values, and then its metrics. Without a plot, memory does not grow with the rows.
SweepResult sweep(const LoadedModel& model, const SweepOptions& options, results::TableSink& rows,
                  const CallContext& context = {});

struct SweepSummary : SweepResult {
  results::SweepOverview overview;

  [[nodiscard]] std::string text(const report::Terminal& terminal) const;
  /// Whether the text lists every row.
  [[nodiscard]] bool is_complete() const;
};
SweepSummary summarise_sweep(const LoadedModel& model, const SweepOptions& options, const CallContext& context = {});

struct SensitivityResult : SweepResult {
  ensemble::SensitivityIndices indices;

  /// A row for each metric and parameter.
  void write(results::TableSink& rows) const;
  [[nodiscard]] std::string json() const;
  [[nodiscard]] std::string text(const report::Terminal& terminal) const;
};
/// Sobol indices and partial rank correlations. It needs `samples`, and no grid.
SensitivityResult sensitivity(const LoadedModel& model, const SweepOptions& options, const CallContext& context = {});

}  // namespace epic::api
