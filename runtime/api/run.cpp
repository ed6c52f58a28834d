#include "runtime/api/run.hpp"

#include "compiler/model/naming.hpp"
#include "runtime/api/run_setup.hpp"
#include "runtime/report/plots/phase_portrait.hpp"
#include "runtime/report/plots/row_plot.hpp"
#include "runtime/report/terminal_chart.hpp"
#include "runtime/results/columns.hpp"
#include "runtime/results/count_windows.hpp"
#include "runtime/results/row_streams.hpp"
#include "runtime/results/run_table.hpp"

namespace epic::api {
namespace {

/// For a method without a continuous solution, whose plot is made of the rows.
std::optional<report::RowPlot> row_plot_of(const RunSetup& setup, const RunOptions& options) {
  if (!options.plot || setup.is_continuous()) return std::nullopt;
  std::optional<std::array<std::size_t, 2>> cells;
  for (std::size_t k = 0; k < setup.axes.size(); ++k) {
    const std::vector<std::string> names = headings(*setup.model, setup.columns());
    const auto found = std::ranges::find(names, results::column_name(setup.axes[k]));
    if (found == names.end()) {
      fail(Code::usage, setup.axes[k].span,
           "with this method a plot is made of the rows, and this is not one of their columns",
           fmt::format("add `{}`", option("columns", "'" + *options.plot->phase + "'")));
    }
    (cells ? *cells : cells.emplace())[k] = static_cast<std::size_t>(found - names.begin());
  }
  return report::RowPlot(*setup.model, results::planned_events(*setup.model), cells);
}

/// Solves the model again, since the curves need more than the rows.
chart::Figure solution_figure(const RunSetup& setup, bool log, const Context& context) {
  const Model& model = *setup.model;
  if (setup.axes.empty()) {
    report::TimeSeries series(model, true);
    analysis::Readout readout(model, series.columns, context);
    return series.figure(results::sample_run(readout, {}, setup.plan.tolerances, {series.cells}, context), log);
  }
  chart::Figure figure;
  results::with_phase_plane(
      model, setup.axes[0], setup.axes[1], setup.plan.tolerances, context,
      [&](const results::PhasePlane& plane) { figure = report::phase_figure(model, plane, log); });
  return figure;
}

/// Makes the rows, and passes them to whichever of a table, a plot and statistics are wanted.
class RunJob {
 public:
  RunJob(Job& job, const LoadedModel& loaded, const RunOptions& options)
      : setup(job, loaded, options),
        job_(job),
        model_(*setup.model),
        options_(options),
        plot_(row_plot_of(setup, options)) {}

  const RunSetup setup;

  void write_rows(results::TableSink& sink) {
    prepare(setup.columns(), !setup.percents.empty());
    std::optional<results::Heading> leading;
    if (setup.is_ensemble)
      leading = statistics_ ? results::Heading{"stat", results::Heading::Type::text} : results::Heading{"run"};
    if (leading && std::ranges::count(names_, leading->name)) {
      fail(Code::does_not_apply, {},
           fmt::format("an ensemble's first column is `{}`, and so is one of the model's", leading->name),
           "rename it, or leave it out with " + option("columns"));
    }
    sink_ = &sink;
    table_.emplace(sink, model_, columns_, leading);
    make_rows();
    sink.finish();
    job_.warn(table_->warnings);
  }

  results::RunOverview overview_of(const std::vector<double>& percents, std::size_t samples) {
    prepare(plot_ ? setup.columns() : results::summary_columns(model_), true);
    make_rows();
    return results::overview_of_rows(model_.timeline, names_, *statistics_, percents, samples);
  }

  /// Call it last.
  std::optional<chart::Figure> figure() {
    if (!options_.plot) return std::nullopt;
    const bool log = options_.plot->log;
    return spelt(plot_ ? plot_->figure(log) : solution_figure(setup, log, job_.context), job_.context.spelling);
  }

 private:
  void prepare(std::vector<Column> columns, bool with_statistics) {
    results::warn_of_rows_between_steps(setup.plan.method, model_.timeline, job_.warnings);
    results::warn_of_unfitted_windows(model_, columns, job_.warnings);
    results::warn_of_short_last_row(model_, columns, job_.warnings);
    job_.tell_warnings();
    columns_ = std::move(columns);
    names_ = headings(model_, columns_);
    if (with_statistics || setup.is_ensemble) results::check_held_cells(model_.timeline, names_.size());
    if (with_statistics) statistics_.emplace(events::RowTimes(model_.timeline).size() * names_.size());
  }

  void make_rows() {
    setup.is_ensemble ? make_runs() : make_one_run();
    if (statistics_) statistics_->finish();
    if (!setup.percents.empty()) {
      const auto take = [&](const std::string& statistic, double t, std::span<const double> cells) {
        if (sink_) sink_->text(statistic);
        add_row(statistic, t, cells);
      };
      results::stream_statistics(*statistics_, model_.timeline, names_, setup.percents, take, job_.warnings);
    }
    job_.tell_warnings();
  }

  void make_one_run() {
    std::vector<double> all;
    const auto take = [&](double t, std::span<const double> cells) {
      if (statistics_) all.insert(all.end(), cells.begin(), cells.end());
      add_row("", t, cells);
    };
    results::stream_run(model_, columns_, setup.plan, initial_values(model_, {}, job_.context), take, job_.context,
                        job_.warnings);
    if (statistics_) statistics_->add(all);
  }

  void make_runs() {
    const events::RowTimes times(model_.timeline);
    const auto take = [&](std::size_t run, std::span<const double> cells) {
      if (statistics_) statistics_->add(cells);
      if (!setup.percents.empty()) return;
      const std::string label = std::to_string(run + 1);
      for (std::size_t row = 0; row < times.size(); ++row) {
        if (sink_) sink_->number(static_cast<double>(run + 1));
        add_row(label, times[row], cells.subspan(row * names_.size(), names_.size()));
      }
    };
    ensemble::run_ensemble(model_, columns_, setup.plan, take, job_.context, job_.warnings);
  }

  void add_row(const std::string& label, double t, std::span<const double> cells) {
    job_.context.check_stop();
    if (table_) table_->add_row(t, cells);
    if (plot_) plot_->add_row(label, t, cells);
  }

  Job& job_;
  const Model& model_;
  const RunOptions& options_;
  std::optional<report::RowPlot> plot_;
  std::vector<Column> columns_;
  std::vector<std::string> names_;
  std::optional<ensemble::RunStatistics> statistics_;
  results::TableSink* sink_ = nullptr;
  std::optional<results::RunTable> table_;
};

}  // namespace

RunResult run(const LoadedModel& model, const RunOptions& options, results::TableSink& rows,
              const CallContext& context) {
  return perform<RunResult>(context, [&](Job& job, RunResult& result) {
    RunJob run(job, model, options);
    run.write_rows(rows);
    result.figure = run.figure();
  });
}

RunSummary summarise_run(const LoadedModel& model, const RunOptions& options, const report::Terminal& terminal,
                         const CallContext& context) {
  return perform<RunSummary>(context, [&](Job& job, RunSummary& summary) {
    RunJob run(job, model, options);
    const RunSetup& setup = run.setup;
    const std::size_t samples = report::TerminalChart::samples_for(terminal.width);
    summary.model = setup.model;
    summary.terminal = terminal;
    if (setup.is_continuous()) {
      results::warn_of_unfitted_windows(*setup.model, setup.model->columns, job.warnings);
      summary.overview =
          results::overview_of_solution(*setup.model, setup.plan.tolerances, samples, context, job.warnings);
      summary.overview.r0_fault = spell_options(summary.overview.r0_fault, context.spelling);
    } else {
      const std::vector<double> percents = setup.percents.empty() ? std::vector<double>{5, 50, 95} : setup.percents;
      summary.facts = {setup.plan.method, setup.plan.runs(), options.from, percents};
      summary.overview = run.overview_of(percents, samples);
    }
    summary.figure = run.figure();
  });
}

std::string RunSummary::text() const {
  return on_large_stack([&] { return report::run_summary(*model, overview, facts, terminal); });
}

}  // namespace epic::api
