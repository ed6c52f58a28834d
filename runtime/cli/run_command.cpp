#include "compiler/model/naming.hpp"
#include "compiler/support/limits.hpp"
#include "compiler/support/wording.hpp"
#include "compiler/syntax/parse.hpp"
#include "runtime/cli/ensemble_options.hpp"
#include "runtime/cli/run_ensemble.hpp"
#include "runtime/cli/run_plot.hpp"
#include "runtime/ensemble/run_rows.hpp"
#include "runtime/report/ensemble_summary.hpp"
#include "runtime/report/progress.hpp"
#include "runtime/report/run_summary.hpp"
#include "runtime/report/run_table.hpp"
#include "runtime/stochastic/method_checks.hpp"

namespace epic::cli {
namespace {

BuildOptions options_with_columns(const Arguments& arguments) {
  BuildOptions options = build_options(arguments);
  for (const std::string& list : arguments.all("--columns")) {
    for (syntax::Term& term : as_usage_error([&] { return syntax::parse_terms(make_source("--columns", list)); })) {
      // The time always comes first.
      if (!term.is_bare_name() || term.name.text != "t") options.requests.push_back(std::move(term));
    }
  }
  return options;
}

class RunCommand {
 public:
  explicit RunCommand(const Arguments& arguments)
      : arguments_(arguments),
        options_(options_with_columns(arguments)),
        plot_(arguments),
        model_(plot_.load(options_)),
        method_(method_of(arguments, model_.timeline)),
        ensemble_(arguments, model_, method_),
        output_(output_path(arguments)),
        for_people_(output_.is_terminal() && !arguments.has("--json")) {}

  void execute() {
    const bool is_continuous = method_.kind == Method::Kind::cvode && !ensemble_.is_wanted();
    if (is_continuous && for_people_) {
      Diagnostics warnings;
      output_.write(summarise_run(model_, tolerances_of(arguments_), terminal_width(), output_.has_colour(), warnings));
      output_.commit();
      print_diagnostics(warnings);
    } else {
      if (!is_continuous) plot_.follow_rows(model_);
      give_rows();
    }
    plot_.save(model_);
  }

 private:
  [[nodiscard]] std::vector<Column> columns_of(const Model& model) const {
    if (for_people_ && !arguments_.has("--plot")) return shown_columns(model);
    return model.requested.empty() ? model.columns : model.requested;
  }

  void give_rows() {
    const RowTimes times(model_.timeline);
    warn_of_rows_between_steps(times);
    columns_ = columns_of(model_);
    names_ = headings(model_, columns_);
    const bool wants_statistics = for_people_ || !ensemble_.percents.empty();
    if (wants_statistics || ensemble_.is_wanted()) check_held_cells(times);
    if (wants_statistics) statistics_.emplace(times.size() * names_.size());
    if (!for_people_) {
      std::vector<std::string> leading;
      if (ensemble_.is_wanted()) leading.emplace_back(wants_statistics ? "stat" : "run");
      refuse_twin_heading(leading);
      table_.emplace(output_, table_format(arguments_), model_, columns_, leading);
    }
    ensemble_.is_wanted() ? run_many(times) : run_one();
    if (statistics_) statistics_->finish();
    if (!ensemble_.percents.empty()) give_statistics(times);
    if (table_) {
      table_->writer().finish();
      return print_diagnostics(table_->warnings);
    }
    const std::vector<double> percents =
        ensemble_.percents.empty() ? std::vector<double>{5, 50, 95} : ensemble_.percents;
    output_.write(summarise_ensemble(
        {model_, method_, ensemble_.size(), arguments_.text("--from"), names_, *statistics_, percents},
        terminal_width(), output_.has_colour()));
    output_.commit();
  }

  void run_one() {
    const Timeline& timeline = model_.timeline;
    RunRows rows(model_, columns_, method_, tolerances_of(arguments_));
    std::vector<double> all;
    try {
      Progress progress("running");
      rows(
          initial_values(model_), 0,
          [&](double t, const std::vector<double>& cells) {
            if (table_) table_->add_row(t, cells);
            if (statistics_) all.insert(all.end(), cells.begin(), cells.end());
            plot_.add_row("", t, cells);
          },
          [&](double t) { progress.show((t - timeline.start) / (timeline.end - timeline.start)); });
    } catch (const Failure&) {
      // A compartment below zero is often why the run then failed.
      print_diagnostics(rows.warnings);
      throw;
    }
    if (statistics_) statistics_->add(all);
    print_diagnostics(rows.warnings);
  }

  void run_many(const RowTimes& times) {
    const std::size_t width = names_.size();
    std::vector<double> cells(width);
    ensemble_.run(
        options_, [this](const Model& model) { return columns_of(model); }, times.size() * width,
        [&](std::size_t run, std::span<const double> values) {
          if (statistics_) statistics_->add(values);
          if (!ensemble_.percents.empty()) return;
          const std::string label = std::to_string(run + 1);
          for (std::size_t row = 0; row < times.size(); ++row) {
            std::copy_n(values.data() + row * width, width, cells.data());
            if (table_) table_->writer().number(static_cast<double>(run + 1));
            if (table_) table_->add_row(times[row], cells);
            plot_.add_row(label, times[row], cells);
          }
        });
  }

  void give_statistics(const RowTimes& times) {
    std::vector<double> cells(names_.size());
    const auto give = [&](const std::string& label, const std::function<double(std::size_t)>& statistic) {
      for (std::size_t row = 0; row < times.size(); ++row) {
        for (std::size_t i = 0; i < cells.size(); ++i) cells[i] = statistic(row * cells.size() + i);
        if (table_) table_->writer().text(label);
        if (table_) table_->add_row(times[row], cells);
        plot_.add_row(label, times[row], cells);
      }
    };
    give("mean", [&](std::size_t cell) { return statistics_->mean(cell); });
    give("sd", [&](std::size_t cell) { return statistics_->sd(cell); });
    for (const double percent : ensemble_.percents)
      give("q" + exact_number(percent), [&](std::size_t cell) { return statistics_->quantile(cell, percent / 100); });
    warn_of_runs_left_out(times);
  }

  void warn_of_runs_left_out(const RowTimes& times) const {
    for (std::size_t cell = 0; cell < times.size() * names_.size(); ++cell) {
      const std::size_t missing = statistics_->runs_left_out(cell);
      if (missing == 0 || missing == ensemble_.size()) continue;
      return print_diagnostics({{Code::analysis_incomplete,
                                 {},
                                 fmt::format("at {}, `{}` is not a number in {} of the {} runs",
                                             moment_name(model_.timeline, times[cell / names_.size()]),
                                             names_[cell % names_.size()], missing, ensemble_.size()),
                                 "wherever that happens, the statistics are those of the other runs"}});
    }
  }

  void warn_of_rows_between_steps(const RowTimes& times) const {
    const double dt = method_.dt.value_or(1), step = model_.timeline.step;
    if (!method_.takes_steps() || times.size() <= 2 || is_whole_steps(step, dt)) return;
    print_diagnostics({{Code::method_caveat, model_.timeline.span,
                        fmt::format("rows every {} fall between steps of {}, and show the state after the last step",
                                    rounded_number(step), rounded_number(dt)),
                        "make the rows' --step a whole number of --dt"}});
  }

  void check_held_cells(const RowTimes& times) const {
    constexpr std::size_t most = limits::values / 10;
    if (times.size() * names_.size() <= most) return;
    fail(Code::limit, {},
         fmt::format("a run has {} rows of {} columns, past the limit of {} cells for an ensemble or a summary",
                     times.size(), names_.size(), most),
         "ask for fewer columns with --columns, or fewer rows with --step");
  }

  void refuse_twin_heading(const std::vector<std::string>& leading) const {
    if (leading.empty() || !std::ranges::count(names_, leading[0])) return;
    fail(Code::does_not_apply, {},
         fmt::format("an ensemble's first column is `{}`, and so is one of the model's", leading[0]),
         "rename it, or leave it out with --columns");
  }

  const Arguments& arguments_;
  const BuildOptions options_;
  RunPlot plot_;
  const Model model_;
  const Method method_;
  const RunEnsemble ensemble_;
  Output output_;
  const bool for_people_;
  std::vector<Column> columns_;
  std::vector<std::string> names_;
  std::optional<RunTable> table_;
  std::optional<RunStatistics> statistics_;
};

const Registration run_command(
    {10,
     "run",
     "Run a model: a summary and chart on a terminal, CSV when piped",
     {"epic run sir", "epic run model.epi --set beta=0.5 --until 200 -o results.csv",
      "epic run seir_age --columns 'sum(I),count(infection[a]),Rt' --step 7",
      "epic run sir --method ssa --runs 1000 --quantiles 5,50,95 --plot bands.svg",
      "epic run model.epi --from draws.csv --quantiles 2.5,50,97.5"},
     model_options() +
         Options{{"--step", "DT", "The spacing of the rows"},
                 {"--columns", "LIST", "Expressions to give, in place of the compartments and outputs",
                  Option::Kind::repeated}} +
         ensemble_options() + run_ensemble_options() + tolerance_options() + run_plot_options() + output_options(),
     [](const Arguments& arguments) { RunCommand(arguments).execute(); }});

}  // namespace
}  // namespace epic::cli
