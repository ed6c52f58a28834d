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
std::vector<ensemble::BuiltScenario> compared_scenarios(Job& job, const SourcePtr& source, sema::BuildOptions build,
                                                        const std::optional<std::string>& chosen) {
  std::vector<ensemble::BuiltScenario> scenarios;
  DistinctWarnings warnings;
  const auto keep = [&](ensemble::BuiltScenario scenario) {
    if (!scenario.model) throw Failure(scenario.messages);
    warnings.add(scenario.messages);
    scenarios.push_back(std::move(scenario));
  };
  build.scenario = "baseline";
  chosen ? keep(ensemble::build_scenario(source, build, job.context))
         : ensemble::for_each_scenario(source, build, job.context, keep);
  build.scenario = chosen.value_or("baseline");
  if (build.scenario != "baseline") keep(ensemble::build_scenario(source, build, job.context));
  job.warn(warnings.kept);
  job.tell_warnings();
  return scenarios;
}

}  // namespace

Comparison compare(const LoadedModel& model, const CompareOptions& options, const CallContext& context) {
  return perform<Comparison>(context, [&](Job& job, Comparison& result) {
    sema::BuildOptions build = build_options(options.model);
    read_metrics(options.measure, build);
    const std::vector<ensemble::BuiltScenario> scenarios =
        compared_scenarios(job, source_of(model), build, options.model.scenario);
    const Model& baseline = *scenarios[0].model;
    const ensemble::EnsemblePlan plan = checked_plan(options.measure, baseline);
    result.title = report::model_name(baseline);
    for (const ensemble::BuiltScenario& scenario : scenarios) result.scenarios.push_back(scenario.name);
    result.metrics = ensemble::measure_scenarios(scenarios, plan, context, job.warnings);

    const auto changes = [](const ensemble::BuiltScenario& scenario) {
      return epidemic::forcing_of(*scenario.model) != epidemic::Forcing::none;
    };
    if (!options.measure.at && std::ranges::any_of(baseline.measures, &Measure::is_frozen) &&
        std::ranges::any_of(scenarios, changes)) {
      result.notes.push_back(
          fmt::format("R0 and Rc are frozen at the start, before any later change; {} picks another moment.",
                      context.spelling("at", "")));
    }
    if (baseline.scenarios.empty())
      result.notes.emplace_back("The model has no scenarios. Add one with `scenario NAME { … }`.");

    if (!options.plot) return;
    chart::Figure figure = report::comparison_figure(baseline.title, result.scenarios, result.metrics);
    // The curves are those of the differential equations, which would not match another method's bars.
    if (plan.method.kind == Method::Kind::cvode)
      report::add_scenario_curves(figure, results::scenario_curves(scenarios, plan.tolerances, context));
    result.figure = spelt(std::move(figure), context.spelling);
  });
}

void Comparison::write(results::TableSink& rows) const {
  std::vector<results::Heading> headings{{"scenario", results::Heading::Type::text}};
  for (const ensemble::NumberColumn& metric : metrics) headings.push_back({metric.name});
  rows.begin(headings);
  for (std::size_t row = 0; row < scenarios.size(); ++row) {
    rows.text(scenarios[row]);
    for (const ensemble::NumberColumn& metric : metrics) rows.number(metric.values[row]);
  }
  rows.finish();
}

std::string Comparison::text(const report::Terminal& terminal) const {
  report::Page page = report::comparison_page(title, scenarios, metrics);
  for (const std::string& note : notes) page.say(note);
  return report::for_terminal(page, terminal);
}

}  // namespace epic::api
