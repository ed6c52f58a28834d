#include "runtime/results/row_streams.hpp"

#include "compiler/model/naming.hpp"
#include "compiler/support/limits.hpp"
#include "compiler/support/option_names.hpp"
#include "compiler/support/wording.hpp"
#include "runtime/ensemble/run_rows.hpp"
#include "runtime/stochastic/method_checks.hpp"

namespace epic::results {

void stream_run(const Model& model, const std::vector<Column>& columns, const ensemble::RunPlan& plan,
                const Values& start, const RunRowSink& take, const Context& context, Diagnostics& warnings) {
  ensemble::RunRows rows(std::make_shared<const simulate::CompiledModel>(model, plan.method, columns, context),
                         plan.tolerances, context);
  const auto keep_warnings = [&] { warnings.insert(warnings.end(), rows.warnings.begin(), rows.warnings.end()); };
  try {
    rows(start, 0, take, [&](double t) {
      context.report_progress("running", (t - model.timeline.start) / events::time_scale(model.timeline));
    });
  } catch (const Failure&) {
    // A compartment below zero is often why the run then failed.
    keep_warnings();
    throw;
  }
  keep_warnings();
}

void check_held_cells(const Timeline& timeline, std::size_t columns) {
  constexpr std::size_t most = limits::values / 10;
  const std::size_t rows = events::RowTimes(timeline).size();
  if (rows * columns <= most) return;
  fail(Code::limit, {},
       fmt::format("a run has {} rows of {} columns, past the limit of {} cells for an ensemble or a summary", rows,
                   columns, most),
       ensemble::advice_on_fewer_cells());
}

void stream_statistics(const ensemble::RunStatistics& statistics, const Timeline& timeline,
                       const std::vector<std::string>& names, const std::vector<double>& percents,
                       const StatisticRowSink& take, Diagnostics& warnings) {
  const events::RowTimes times(timeline);
  std::vector<double> cells(names.size());
  const auto give = [&](const std::string& label, const std::function<double(std::size_t)>& statistic) {
    for (std::size_t row = 0; row < times.size(); ++row) {
      for (std::size_t i = 0; i < cells.size(); ++i) cells[i] = statistic(row * cells.size() + i);
      take(label, times[row], cells);
    }
  };
  give("mean", [&](std::size_t cell) { return statistics.mean(cell); });
  give("sd", [&](std::size_t cell) { return statistics.sd(cell); });
  for (const double percent : percents)
    give("q" + exact_number(percent), [&](std::size_t cell) { return statistics.quantile(cell, percent / 100); });

  for (std::size_t cell = 0; cell < times.size() * names.size(); ++cell) {
    const std::size_t missing = statistics.runs_left_out(cell);
    if (missing == 0 || missing == statistics.runs()) continue;
    warnings.push_back({Code::analysis_incomplete,
                        {},
                        fmt::format("at {}, `{}` is not a number in {} of the {} runs",
                                    moment_name(timeline, times[cell / names.size()]), names[cell % names.size()],
                                    missing, statistics.runs()),
                        "wherever that happens, the statistics are those of the other runs"});
    return;
  }
}

void warn_of_rows_between_steps(const Method& method, const Timeline& timeline, Diagnostics& warnings) {
  const double dt = method.dt.value_or(1);
  if (!method.takes_steps() || events::RowTimes(timeline).size() <= 2 || stochastic::is_whole_steps(timeline.step, dt))
    return;
  warnings.push_back({Code::method_caveat, timeline.span,
                      fmt::format("rows every {} fall between steps of {}, and show the state after the last step",
                                  rounded_number(timeline.step), rounded_number(dt)),
                      fmt::format("make the rows' {} a whole number of {}", option("step"), option("dt"))});
}

}  // namespace epic::results
