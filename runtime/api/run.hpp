// Running a model: its rows, or a summary of them, and a plot.
#pragma once

#include "runtime/api/model.hpp"
#include "runtime/report/chart/chart.hpp"
#include "runtime/report/run_summary.hpp"
#include "runtime/results/table.hpp"

namespace epic::api {

inline constexpr std::size_t most_runs = 1'000'000'000;

struct PlotOptions {
  /// Two expressions, as in `S,I`, to draw one against the other.
  std::optional<std::string> phase = {};
  /// For the vertical axis.
  bool log = false;
};

struct RunOptions {
  ModelOptions model = {};
  /// The spacing of the rows.
  std::optional<sema::OptionValue> step = {};
  /// Expressions to give in place of the compartments and outputs. One entry may hold several, between commas.
  std::vector<std::string> columns = {};
  MethodOptions method = {};
  ToleranceOptions tolerances = {};
  /// With `runs` or `from`, a table of parameter sets, the rows have a first column `run`.
  std::optional<std::size_t> runs = {};
  std::optional<std::string> from = {};
  /// Percentages. The runs are then replaced by their mean, sd and quantiles, told apart by a first column `stat`.
  std::vector<double> quantiles = {};
  std::optional<PlotOptions> plot = {};
};

struct RunResult : Result {
  std::optional<chart::Figure> figure;
};

/// Memory does not grow with the rows of a run, nor with the number of runs.
RunResult run(const LoadedModel& model, const RunOptions& options, results::TableSink& rows,
              const CallContext& context = {});

struct RunSummary : RunResult {
  std::shared_ptr<const Model> model;
  results::RunOverview overview;
  /// Empty for a single solution of the differential equations.
  std::optional<report::RunFacts> facts;
  report::Terminal terminal;

  [[nodiscard]] std::string text() const;
};

/// The same run, reduced to what fits a terminal.
RunSummary summarise_run(const LoadedModel& model, const RunOptions& options, const report::Terminal& terminal,
                         const CallContext& context = {});

}  // namespace epic::api
