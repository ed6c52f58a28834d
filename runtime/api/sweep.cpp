#include "runtime/api/sweep.hpp"

#include "compiler/support/limits.hpp"
#include "runtime/api/checked_options.hpp"
#include "runtime/api/job.hpp"
#include "runtime/ensemble/sweep.hpp"
#include "runtime/report/metric_summary.hpp"
#include "runtime/report/phrases.hpp"
#include "runtime/report/plots/table_plots.hpp"

namespace epic::api {
namespace {

class SweepJob {
 public:
  SweepJob(Job& job, const LoadedModel& loaded, const SweepOptions& options, bool for_indices)
      : job_(job), plots_rows_(options.plot && !for_indices) {
    sema::BuildOptions build = build_options(options.model);
    read_metrics(options.measure, build);
    const Model& model = model_.emplace(job.build(loaded, build));
    plan_ = checked_plan(options.measure, model);
    plan_.uses_lanes = !options.measure.method.method;
    check_count("samples", options.sets.samples, limits::rows);
    design_.emplace(
        model, ensemble::SweepDesign::Options{options.sets, fixed_names(options.model), for_indices, plan_.method.seed},
        job.context, job.warnings);
    job.tell_warnings();
    varied = design_->names();
    for (const analysis::Metric& metric : plan_.metrics) metrics.push_back(metric.text);
  }

  std::vector<std::string> varied, metrics;

  [[nodiscard]] const Model& model() const { return *model_; }

  void run(const ensemble::SweepConsumer& consumer, SweepResult& result) {
    ensemble::NumberColumns sets, measured;
    for (const std::string& name : varied) sets.push_back({name, {}});
    for (const std::string& name : metrics) measured.push_back({name, {}});
    const auto take = [&](std::span<const double> rows, std::string_view encoded) {
      consumer.take(rows, encoded);
      for (std::size_t cell = 0; plots_rows_ && cell < rows.size(); ++cell) {
        const std::size_t column = cell % (sets.size() + measured.size());
        (column < sets.size() ? sets[column] : measured[column - sets.size()]).values.push_back(rows[cell]);
      }
    };
    job_.warn(ensemble::run_sweep(*model_, *design_, plan_, {consumer.encode, take}, job_.context));
    result.title = report::model_name(*model_);
    if (plots_rows_) result.figure = report::sweep_figure(model_->title, sets, measured);
  }

 private:
  Job& job_;
  bool plots_rows_;
  std::optional<const Model> model_;
  ensemble::EnsemblePlan plan_;
  std::optional<ensemble::SweepDesign> design_;
};

}  // namespace

SweepResult sweep(const LoadedModel& model, const SweepOptions& options, results::TableSink& rows,
                  const CallContext& context) {
  return perform<SweepResult>(context, [&](Job& job, SweepResult& result) {
    SweepJob sweep(job, model, options, false);
    std::vector<results::Heading> headings;
    for (const std::string& name : sweep.varied) headings.push_back({name});
    // A parameter may be called `r0`, and JSON cannot hold a key twice.
    for (const std::string& name : sweep.metrics)
      headings.push_back({std::ranges::count(sweep.varied, name) ? fmt::format("metric({})", name) : name});
    rows.begin(headings);
    // Formatting the numbers takes a fifth as long as finding them, so the tasks do it.
    sweep.run(
        {std::bind_front(&results::TableSink::encode, &rows), std::bind_front(&results::TableSink::add_rows, &rows)},
        result);
    rows.finish();
  });
}

SweepSummary summarise_sweep(const LoadedModel& model, const SweepOptions& options, const CallContext& context) {
  return perform<SweepSummary>(context, [&](Job& job, SweepSummary& summary) {
    SweepJob sweep(job, model, options, false);
    summary.overview = {sweep.varied, sweep.metrics};
    sweep.run({.take = [&](std::span<const double> rows, std::string_view) { summary.overview.add(rows); }}, summary);
  });
}

std::string SweepSummary::text(const report::Terminal& terminal) const {
  return report::sweep_summary(title, overview, terminal);
}

bool SweepSummary::is_complete() const { return report::is_listed_in_full(overview); }

SensitivityResult sensitivity(const LoadedModel& model, const SweepOptions& options, const CallContext& context) {
  return perform<SensitivityResult>(context, [&](Job& job, SensitivityResult& result) {
    SweepJob sweep(job, model, options, true);
    ensemble::SensitivityStudy study(sweep.varied.size(), sweep.metrics.size());
    sweep.run({.take = [&](std::span<const double> rows, std::string_view) { study.add(rows); }}, result);
    result.indices = {sweep.metrics, sweep.varied};
    for (std::size_t metric = 0; metric < sweep.metrics.size(); ++metric) {
      context.check_stop();
      result.indices.values.push_back(study.of(metric));
    }
    if (options.plot) result.figure = report::indices_figure(sweep.model().title, result.indices);
  });
}

void SensitivityResult::write(results::TableSink& rows) const {
  rows.begin({{"metric", results::Heading::Type::text},
              {"parameter", results::Heading::Type::text},
              {"first"},
              {"total"},
              {"prcc"}});
  for (std::size_t m = 0; m < indices.metrics.size(); ++m) {
    for (std::size_t p = 0; p < indices.parameters.size(); ++p) {
      rows.text(indices.metrics[m]);
      rows.text(indices.parameters[p]);
      const auto [first, total, prcc] = indices.values[m][p];
      for (const double value : {first, total, prcc}) rows.number(value);
    }
  }
  rows.finish();
}

std::string SensitivityResult::json() const {
  report::Json json = report::Json::object();
  for (std::size_t m = 0; m < indices.metrics.size(); ++m) {
    report::Json by_parameter = report::Json::object();
    for (std::size_t p = 0; p < indices.parameters.size(); ++p) {
      const auto [first, total, prcc] = indices.values[m][p];
      by_parameter.set(indices.parameters[p],
                       report::Json::object({{"first", first}, {"total", total}, {"prcc", prcc}}));
    }
    json.set(indices.metrics[m], by_parameter);
  }
  return json.text();
}

std::string SensitivityResult::text(const report::Terminal& terminal) const {
  return report::for_terminal(report::indices_page(title, indices), terminal);
}

}  // namespace epic::api
