#include "runtime/cli/run_ensemble.hpp"

#include <algorithm>

#include "compiler/support/parallel.hpp"
#include "compiler/support/serialisation.hpp"
#include "compiler/support/wording.hpp"
#include "runtime/cli/common.hpp"
#include "runtime/cli/ensemble_options.hpp"
#include "runtime/ensemble/run_rows.hpp"
#include "runtime/report/progress.hpp"
#include "runtime/stochastic/ssa_lanes.hpp"

namespace epic::cli {
namespace {

constexpr std::size_t most_runs = 1'000'000'000;

/// Enough tasks to keep many ranks busy, each with enough runs to be worth handing over and to fill `ssa`'s lanes.
std::size_t runs_in_task(std::size_t runs, std::size_t cells) {
  constexpr std::size_t wanted_tasks = 128, fewest_tasks = 16, most_runs_in_task = 256, most_cells = 131'072;
  const std::size_t lanes = SsaLanes::width;
  const std::size_t wanted = std::clamp(runs / wanted_tasks / lanes * lanes, lanes, most_runs_in_task);
  const std::size_t allowed = std::min({wanted, runs / fewest_tasks, most_cells / std::max<std::size_t>(cells, 1)});
  return allowed > lanes ? allowed / lanes * lanes : std::max<std::size_t>(allowed, 1);
}

std::vector<double> read_percents(const Arguments& arguments) {
  std::vector<double> percents;
  for (const std::string& list : arguments.all("--quantiles")) {
    for (std::size_t begin = 0; begin <= list.size();) {
      const std::size_t end = std::min(list.find(',', begin), list.size());
      std::string_view word = std::string_view(list).substr(begin, end - begin);
      if (word.ends_with('%')) word.remove_suffix(1);
      const double percent = read_number("--quantiles", word);
      if (percent < 0 || percent > 100)
        fail(Code::usage, {}, fmt::format("--quantiles takes percentages from 0 to 100, not `{}`", word));
      if (!std::ranges::count(percents, percent)) percents.push_back(percent);
      begin = end + 1;
    }
  }
  const bool has_sign = arguments.text("--quantiles").value_or("").find('%') != std::string::npos;
  const auto is_share = [](double percent) { return percent > 0 && percent < 1; };
  if (!has_sign && std::ranges::any_of(percents, is_share) && std::ranges::max(percents) <= 1) {
    fail(Code::usage, {}, "--quantiles takes percentages, and these look like shares of one",
         "write `5,50,95`; for less than one in a hundred, add the sign, as in `0.5%`");
  }
  return percents;
}

}  // namespace

Options run_ensemble_options() {
  return {{"--runs", "N", "Make this many runs by ssa or tau, told apart by a first column `run`"},
          {"--from", "FILE.csv", "Make a run (or --runs of them) for each row of parameter values"},
          {"--quantiles", "LIST", "In place of the runs: their mean, sd and these percentiles, as in 5,50,95",
           Option::Kind::repeated}};
}

RunEnsemble::RunEnsemble(const Arguments& arguments, const Model& model, const Method& method)
    : percents(read_percents(arguments)),
      source_(model.source),
      method_(method),
      tolerances_(tolerances_of(arguments)),
      threads_(threads_of(arguments)),
      runs_each_(count_of(arguments, "--runs", most_runs)) {
  if (runs_each_.value_or(1) > 1 && !method.is_random()) {
    fail(Code::usage, {}, fmt::format("--runs repeats a random run, and every run by `{}` is the same", method.name()),
         "add `--method ssa` or `--method tau`");
  }
  if (arguments.has("--from")) sets_.emplace(arguments, model);
  if (!percents.empty() && !is_wanted())
    fail(Code::usage, {}, "--quantiles sums up many runs, and there is one", "add `--runs 1000` or `--from FILE.csv`");
}

/// One thread's share of the work.
class RunEnsemble::Runner {
 public:
  Runner(const RunEnsemble& ensemble, const BuildOptions& options, const ColumnChoice& columns)
      : ensemble_(ensemble),
        model_(build_model(ensemble.source_, options, known_warnings_)),
        rows_(model_, columns(model_), ensemble.method_, ensemble.tolerances_),
        start_(initial_values(model_)) {
    if (!ensemble.sets_) return;
    for (const ParameterRef& ref : ensemble.sets_->refs(model_)) overrides_.push_back({ref, 0});
  }

  /// The cells of each run, and then the warnings.
  std::string runs(std::size_t first, std::size_t last, std::size_t cells) {
    const std::size_t each = ensemble_.runs_each_.value_or(1), first_set = first / each;
    const auto& sets = ensemble_.sets_;
    const std::vector<double> values =
        sets ? sets->rows(first_set, (last - 1) / each + 1 - first_set) : std::vector<double>{};
    std::vector<double> all((last - first) * cells);
    DistinctWarnings warnings;
    for (std::size_t from = first, to = 0; from < last; from = to) {
      to = std::min(last, (from / each + 1) * each);
      std::vector<bool> made;
      attempt(from, warnings, [&] {
        if (sets) set(&values[(from / each - first_set) * overrides_.size()]);
        made = rows_.try_together(start_, from, to - from, std::span(all).subspan((from - first) * cells));
      });
      for (std::size_t run = from; run < to; ++run) {
        double* next = all.data() + (run - first) * cells;
        const auto keep = [&](double, const std::vector<double>& row) { next = std::ranges::copy(row, next).out; };
        if (!made[run - from]) attempt(run, warnings, [&] { rows_(start_, run, keep); });
      }
    }
    std::string bytes;
    serialise(bytes, all);
    serialise(bytes, warnings.kept);
    return bytes;
  }

 private:
  void attempt(std::size_t run, DistinctWarnings& warnings, const std::function<void()>& work) {
    try {
      work();
    } catch (const Failure& failure) {
      Diagnostics faults = failure.diagnostics();
      say_which_run(faults, run);
      throw Failure(std::move(faults));
    }
    const std::size_t known = warnings.kept.size();
    warnings.add(rows_.warnings);
    if (ensemble_.sets_) say_which_run(std::span(warnings.kept).subspan(known), run);
  }

  void set(const double* values) {
    for (Override& setting : overrides_) setting.value = *values++;
    start_ = initial_values(model_, overrides_);
  }

  void say_which_run(std::span<Diagnostic> diagnostics, std::size_t run) const {
    for (Diagnostic& diagnostic : diagnostics) {
      std::vector<std::string> values;
      for (std::size_t i = 0; i < overrides_.size(); ++i)
        values.push_back(ensemble_.sets_->names()[i] + " = " + rounded_number(overrides_[i].value));
      diagnostic.message += fmt::format(" (run {}{}{})", run + 1, values.empty() ? "" : ", with ", listed(values));
    }
  }

  const RunEnsemble& ensemble_;
  Diagnostics known_warnings_;
  Model model_;
  RunRows rows_;
  Values start_;
  std::vector<Override> overrides_;
};

void RunEnsemble::run(const BuildOptions& options, const ColumnChoice& columns, std::size_t cells,
                      const std::function<void(std::size_t run, std::span<const double>)>& take) const {
  const std::size_t runs = size(), batch = runs_in_task(runs, cells);
  std::size_t done = 0;
  std::vector<double> values(cells);
  DistinctWarnings warnings;
  const auto make_worker = [&]() -> Worker {
    return [=, runner = std::make_shared<Runner>(*this, options, columns)](std::size_t task) {
      return runner->runs(task * batch, std::min(runs, (task + 1) * batch), cells);
    };
  };
  try {
    Progress progress("running");
    run_in_order((runs + batch - 1) / batch, threads_, make_worker, [&](const std::string& bytes) {
      Deserialiser reader(bytes);
      for (const std::size_t last = std::min(runs, done + batch); done < last; ++done) {
        reader.read(values);
        take(done, values);
      }
      warnings.add(reader.diagnostics());
      progress.show(static_cast<double>(done) / static_cast<double>(runs));
    });
  } catch (const Failure&) {
    print_diagnostics(warnings.kept);
    throw;
  }
  print_diagnostics(warnings.kept);
}

}  // namespace epic::cli
