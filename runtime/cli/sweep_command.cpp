#include "compiler/support/parallel.hpp"
#include "runtime/cli/common.hpp"
#include "runtime/cli/ensemble_options.hpp"
#include "runtime/cli/metric_options.hpp"
#include "runtime/cli/sweep_design.hpp"
#include "runtime/cli/sweep_output.hpp"
#include "runtime/report/progress.hpp"
#include "runtime/report/set_warnings.hpp"

namespace epic::cli {
namespace {

/// What one thread works with. It has a model to itself, because compiling adds to a model's expressions.
struct SweepWorker {
  SweepWorker(Model own, const SweepDesign& design, const EnsemblePlan& plan, const Ensemble::Code& compiled)
      : model(std::move(own)), sampler(design.sampler(model)), ensemble(model, design.refs(model), plan, compiled) {}

  Model model;
  RangeSampler sampler;
  Ensemble ensemble;
};

/// Enough to keep the lanes full, and few enough to share out evenly. It must not depend on the machine.
std::size_t sets_in_task(const SweepDesign& design, bool uses_lanes) {
  const std::size_t wanted = std::clamp<std::size_t>(design.size() / 256, uses_lanes ? 64 : 1, uses_lanes ? 1024 : 256);
  return (std::bit_floor(wanted) + design.group() - 1) / design.group() * design.group();
}

void sweep_model(const Arguments& arguments) {
  BuildOptions options = build_options(arguments);
  std::vector<Metric> metrics = metrics_of(arguments, options);
  Model model = load_model(arguments, options);
  const SourcePtr source = model.source;
  EnsemblePlan plan = plan_of(arguments, std::move(metrics), model.timeline);
  const SweepDesign design(arguments, model);
  const int threads = threads_of(arguments);
  plan.uses_lanes = !arguments.has("--method");
  plan.rebuild = [&] {
    Diagnostics already_told;
    return build_model(source, options, already_told);
  };
  SweepOutput output(arguments, model, design.names(), metric_names(plan.metrics));

  auto first_worker = std::make_shared<SweepWorker>(std::move(model), design, plan, Ensemble::Code{});
  const Ensemble::Code code = first_worker->ensemble.code();
  const std::size_t task_size = sets_in_task(design, code.run || code.outbreak), width = design.names().size();
  const auto sets_from = [&](std::size_t first) { return std::min(task_size, design.size() - first); };
  const auto make_worker = [&]() -> Worker {
    auto worker =
        first_worker ? std::move(first_worker) : std::make_shared<SweepWorker>(plan.rebuild(), design, plan, code);
    return [&, worker](std::size_t task) {
      const std::size_t first = task * task_size, count = sets_from(first);
      const Vector sets = design.sets(worker->sampler, first, count);
      const Measurements measured = worker->ensemble(sets, count, first);
      SetWarnings warnings;
      warnings.note(measured, plan.metrics,
                    [&](std::size_t set) { return "with " + set_text(design.names(), &sets[set * width]); });
      std::string bytes;
      warnings.serialise_into(bytes);
      serialise(bytes, sets);
      serialise(bytes, measured.results);
      return output.csv_rows(sets, measured.results) + '\0' + bytes;
    };
  };

  SetWarnings warnings;
  {
    Progress progress("sweeping");
    std::size_t done = 0;
    run_in_order((design.size() + task_size - 1) / task_size, threads, make_worker, [&](const std::string& bytes) {
      const std::size_t count = sets_from(done);
      Vector sets(count * width), results(count * plan.metrics.size());
      const std::string_view csv = bytes.c_str();
      Deserialiser reader(std::string_view(bytes).substr(csv.size() + 1));
      warnings.merge(reader);
      reader.read(sets);
      reader.read(results);
      output.add(sets, results, csv);
      progress.show(static_cast<double>(done += count) / static_cast<double>(design.size()));
    });
  }
  const Diagnostics concluded = warnings.conclude("set");
  output.finish();
  print_diagnostics(concluded);
}

const Registration sweep_command(
    {80,
     "sweep",
     "Work out metrics over a grid, a sample or a file of parameter sets",
     {"epic sweep sir --vary beta=0.1:1:100 --metric r0 --metric attack_rate",
      "epic sweep seir --vary beta=0.2:1:200 --vary gamma=0.1,0.2 --metric 'peak(I)' --plot peaks.svg",
      "epic sweep seir --samples 4096 --vary beta=0.2:0.6 --vary gamma=0.1:0.2 --metric 'peak(I)' --indices"},
     model_options() + SweepDesign::options() + metric_options() + Options{plot_option("the metrics")} +
         output_options(),
     sweep_model});

}  // namespace
}  // namespace epic::cli
