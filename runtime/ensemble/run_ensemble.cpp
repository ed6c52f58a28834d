#include "runtime/ensemble/run_ensemble.hpp"

#include <algorithm>

#include "compiler/model/naming.hpp"
#include "compiler/support/serialisation.hpp"
#include "compiler/support/wording.hpp"
#include "runtime/ensemble/run_rows.hpp"
#include "runtime/stochastic/ssa_lanes.hpp"

namespace epic::ensemble {
namespace {

/// Enough tasks to keep many ranks busy, each with enough runs to be worth handing over and to fill `ssa`'s lanes.
std::size_t runs_in_task(std::size_t runs, std::size_t cells) {
  constexpr std::size_t wanted_tasks = 128, fewest_tasks = 16, most_runs_in_task = 256, most_cells = 131'072;
  const std::size_t lanes = stochastic::SsaLanes::width;
  const std::size_t wanted = std::clamp(runs / wanted_tasks / lanes * lanes, lanes, most_runs_in_task);
  const std::size_t allowed = std::min({wanted, runs / fewest_tasks, most_cells / std::max<std::size_t>(cells, 1)});
  return allowed > lanes ? allowed / lanes * lanes : std::max<std::size_t>(allowed, 1);
}

/// One thread's share of the work.
class EnsembleRunner {
 public:
  EnsembleRunner(const std::shared_ptr<const simulate::CompiledModel>& compiled, const RunPlan& plan,
                 const Context& context)
      : model_(compiled->model),
        plan_(plan),
        rows_(compiled, plan.tolerances, context),
        start_(initial_values(model_, {}, context)) {
    if (!plan.sets) return;
    for (const ParameterRef& ref : plan.sets->refs()) overrides_.push_back({ref, 0});
  }

  /// The cells of each run, and then the warnings.
  std::string runs(std::size_t first, std::size_t last, std::size_t cells) {
    const std::size_t each = plan_.repeats, first_set = first / each;
    const auto& sets = plan_.sets;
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
        const auto keep = [&](double, std::span<const double> row) { next = std::ranges::copy(row, next).out; };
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
    if (plan_.sets) say_which_run(std::span(warnings.kept).subspan(known), run);
  }

  void set(const double* values) {
    for (Override& each : overrides_) each.value = *values++;
    start_ = initial_values(model_, overrides_);
  }

  void say_which_run(std::span<Diagnostic> diagnostics, std::size_t run) const {
    for (Diagnostic& diagnostic : diagnostics) {
      std::vector<std::string> values;
      for (std::size_t i = 0; i < overrides_.size(); ++i)
        values.push_back(plan_.sets->names()[i] + " = " + rounded_number(overrides_[i].value));
      diagnostic.message += fmt::format(" (run {}{}{})", run + 1, values.empty() ? "" : ", with ", listed(values));
    }
  }

  const Model& model_;
  const RunPlan& plan_;
  RunRows rows_;
  Values start_;
  std::vector<Override> overrides_;
};

}  // namespace

void run_ensemble(const Model& model, const std::vector<Column>& columns, const RunPlan& plan,
                  const std::function<void(std::size_t run, std::span<const double> cells)>& take,
                  const Context& context, Diagnostics& warnings) {
  const std::size_t cells = events::RowTimes(model.timeline).size() * headings(model, columns).size();
  const std::size_t runs = plan.runs(), batch = runs_in_task(runs, cells);
  const auto compiled = std::make_shared<const simulate::CompiledModel>(model, plan.method, columns, context);
  const auto make_worker = [&]() -> Worker {
    return [=, runner = std::make_shared<EnsembleRunner>(compiled, plan, context)](std::size_t task) {
      return runner->runs(task * batch, std::min(runs, (task + 1) * batch), cells);
    };
  };
  std::size_t done = 0;
  std::vector<double> values(cells);
  DistinctWarnings distinct;
  context.run_in_order((runs + batch - 1) / batch, make_worker, [&](const std::string& bytes) {
    Deserialiser reader(bytes);
    for (const std::size_t last = std::min(runs, done + batch); done < last; ++done) {
      reader.read(values);
      take(done, values);
    }
    distinct.add(reader.diagnostics());
    std::ranges::move(std::exchange(distinct.kept, {}), std::back_inserter(warnings));
    context.report_progress("running", static_cast<double>(done) / static_cast<double>(runs));
  });
}

}  // namespace epic::ensemble
