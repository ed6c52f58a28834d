#include "runtime/api/compare.hpp"

#include "compiler/support/serialisation.hpp"
#include "runtime/api/checked_options.hpp"
#include "runtime/api/job.hpp"
#include "runtime/ensemble/comparison.hpp"
#include "runtime/report/metric_summary.hpp"
#include "runtime/report/phrases.hpp"
#include "runtime/report/plots/scenario_plots.hpp"
#include "runtime/report/plots/table_plots.hpp"

namespace epic::api {
namespace {

/// The baseline, and then the one that is `chosen` or else all of them.
std::vector<BuiltScenario> compared_scenarios(Job& job, const SourcePtr& source, BuildOptions build,
                                              const std::optional<std::string>& chosen) {
  std::vector<BuiltScenario> scenarios;
  DistinctWarnings warnings;
  const auto keep = [&](BuiltScenario scenario) {
    if (!scenario.model) throw Failure(scenario.messages);
    warnings.add(scenario.messages);
    scenarios.push_back(std::move(scenario));
  };
  build.scenario = "baseline";
  chosen ? keep(build_scenario(source, build, job.context)) : for_each_scenario(source, build, job.context, keep);
  build.scenario = chosen.value_or("baseline");
  if (build.scenario != "baseline") keep(build_scenario(source, build, job.context));
  job.warn(warnings.kept);
  job.tell_warnings();
  return scenarios;
}

}  // namespace

Comparison compare(const LoadedModel& model, const CompareOptions& options, const CallContext& context) {
  return perform<Comparison>(context, [&](Job& job, Comparison& result) {
    BuildOptions build = build_options(options.model);
    std::vector<Metric> metrics = read_metrics(options.measure, build);
    const std::vector<BuiltScenario> scenarios =
        compared_scenarios(job, source_of(model), build, options.model.scenario);
    const Model& baseline = *scenarios[0].model;
    const EnsemblePlan plan = checked_plan(options.measure, std::move(metrics), baseline.timeline);
    result.title = model_name(baseline);
    for (const BuiltScenario& scenario : scenarios) result.scenarios.push_back(scenario.name);
    result.metrics = measure_scenarios(scenarios, plan, context, job.warnings);

    const auto changes = [](const BuiltScenario& scenario) { return forcing_of(*scenario.model) != Forcing::none; };
    if (!options.measure.at && std::ranges::any_of(plan.metrics, &Metric::is_frozen) &&
        std::ranges::any_of(scenarios, changes)) {
      result.notes.push_back(
          fmt::format("R0 and Rc are frozen at the start, before any later change; {} picks another moment.",
                      context.spelling("at", "")));
    }
    if (baseline.scenarios.empty())
      result.notes.emplace_back("The model has no scenarios. Add one with `scenario NAME { … }`.");

    if (!options.plot) return;
    chart::Figure figure = comparison_figure(baseline.title, result.scenarios, result.metrics);
    // The curves are those of the differential equations, which would not match another method's bars.
    if (plan.method.kind == Method::Kind::cvode)
      add_scenario_curves(figure, scenario_curves(scenarios, plan.tolerances, context));
    result.figure = spelt(std::move(figure), context.spelling);
  });
}

void Comparison::write(TableSink& rows) const {
  std::vector<Heading> headings{{"scenario", Heading::Type::text}};
  for (const NumberColumn& metric : metrics) headings.push_back({metric.name});
  rows.begin(headings);
  for (std::size_t row = 0; row < scenarios.size(); ++row) {
    rows.text(scenarios[row]);
    for (const NumberColumn& metric : metrics) rows.number(metric.values[row]);
  }
  rows.finish();
}

std::string Comparison::text(const Terminal& terminal) const {
  Page page = comparison_page(title, scenarios, metrics);
  for (const std::string& note : notes) page.say(note);
  return for_terminal(page, terminal);
}

}  // namespace epic::api
