// The rows of one run, or of the statistics of many, one at a time.
#pragma once

#include "runtime/ensemble/run_ensemble.hpp"
#include "runtime/ensemble/run_statistics.hpp"

namespace epic::results {

using RunRowSink = std::function<void(double t, std::span<const double> cells)>;
/// `statistic` is `mean`, `sd`, or a quantile such as `q95`.
using StatisticRowSink = std::function<void(const std::string& statistic, double t, std::span<const double> cells)>;

/// One run from `start`, whose rows are not held. Adds to `warnings` even if it fails.
void stream_run(const Model& model, const std::vector<Column>& columns, const ensemble::RunPlan& plan,
                const Values& start, const RunRowSink& take, const Context& context, Diagnostics& warnings);

/// Fails if a whole run has too many cells to hold, as ensembles and statistics must.
void check_held_cells(const Timeline& timeline, std::size_t columns);

/// Warns if the statistics leave some runs out.
void stream_statistics(const ensemble::RunStatistics& statistics, const Timeline& timeline,
                       const std::vector<std::string>& names, const std::vector<double>& percents,
                       const StatisticRowSink& take, Diagnostics& warnings);

void warn_of_rows_between_steps(const Method& method, const Timeline& timeline, Diagnostics& warnings);

}  // namespace epic::results
