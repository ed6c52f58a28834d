#include "compiler/sema/load.hpp"
#include "compiler/support/parallel.hpp"
#include "runtime/cli/common.hpp"
#include "runtime/cli/ensemble_options.hpp"
#include "runtime/cli/metric_options.hpp"
#include "runtime/cli/plotting.hpp"
#include "runtime/report/phrases.hpp"
#include "runtime/report/plots/run_plots.hpp"
#include "runtime/report/plots/table_plots.hpp"
#include "runtime/report/progress.hpp"
#include "runtime/report/set_warnings.hpp"
#include "runtime/report/sweep_summary.hpp"

namespace epic::cli {
namespace {

struct Comparison {
  std::vector<std::string> scenarios{"baseline"};
  std::deque<Model> models;
  NumberColumns metrics;
};

/// The baseline, and then the one that `--scenario` names or else all of them.
void build_scenarios(Comparison& comparison, const Arguments& arguments, BuildOptions options) {
  const std::string chosen = std::exchange(options.scenario, "baseline");
  Diagnostics warnings;
  const Model& baseline =
      comparison.models.emplace_back(build_model(open_model(*arguments.text("MODEL")), options, warnings));
  for (const std::string& name : arguments.has("--scenario") ? std::vector{chosen} : baseline.scenarios) {
    if (name == "baseline") continue;
    options.scenario = comparison.scenarios.emplace_back(name);
    comparison.models.push_back(build_model(baseline.source, options, warnings));
  }
  DistinctWarnings distinct;
  distinct.add(warnings);
  print_diagnostics(distinct.kept);
}

/// Every scenario has the same random numbers, so that chance blurs their differences less.
Diagnostics measure_scenarios(Comparison& comparison, const Arguments& arguments, const std::vector<Metric>& metrics) {
  const EnsemblePlan plan = plan_of(arguments, metrics, comparison.models[0].timeline);
  const auto measure = [&](std::size_t scenario) {
    const Measurements measured = Ensemble(comparison.models[scenario], {}, plan, {})({}, 1, 0);
    SetWarnings warnings;
    warnings.note(measured, metrics,
                  [&](std::size_t) { return fmt::format("in `{}`", comparison.scenarios[scenario]); });
    std::string bytes;
    warnings.serialise_into(bytes);
    serialise(bytes, measured.results);
    return bytes;
  };
  for (const Metric& metric : metrics) comparison.metrics.push_back({metric.text, {}});
  SetWarnings warnings;
  Progress progress("comparing");
  run_in_order(
      comparison.models.size(), threads_of(arguments), [&] { return measure; },
      [&](const std::string& bytes) {
        Deserialiser reader(bytes);
        warnings.merge(reader);
        for (NumberColumn& column : comparison.metrics) reader.read({&column.values.emplace_back(), 1});
        progress.show(static_cast<double>(comparison.metrics[0].values.size()) /
                      static_cast<double>(comparison.models.size()));
      });
  return warnings.conclude("scenario");
}

Page comparison_page(const Comparison& comparison, const std::vector<std::string>& headings, bool frozen_at_start) {
  Page page;
  page.title(model_name(comparison.models[0]));
  page.row(headings);
  for (std::size_t row = 0; row < comparison.scenarios.size(); ++row) {
    Page::Row cells{comparison.scenarios[row]};
    for (const auto& [name, values] : comparison.metrics) {
      // A time is no amount, and has no percentage.
      const double change = 100 * (values[row] / values[0] - 1);
      const bool changed =
          std::isfinite(change) && std::abs(change) >= 0.05 && values[0] > 0 && !name.starts_with("peak_time");
      cells.push_back(cell_text(values[row]) + (changed ? fmt::format(" ({:+.1f}%)", change) : ""));
    }
    page.row(cells);
  }
  const auto changes = [](const Model& model) { return forcing_of(model) != Forcing::none; };
  if (frozen_at_start && std::ranges::any_of(comparison.models, changes))
    page.say("R0 and Rc are frozen at the start, before any later change; --at picks another moment.");
  if (comparison.models[0].scenarios.empty())
    page.say("The model has no scenarios. Add one with `scenario NAME { … }`.");
  return page;
}

void compare_scenarios(const Arguments& arguments) {
  BuildOptions options = build_options(arguments);
  const std::vector<Metric> metrics = metrics_of(arguments, options);
  Comparison comparison;
  build_scenarios(comparison, arguments, options);
  Output output(output_path(arguments));
  PlotFile plot(arguments);
  const Diagnostics warnings = measure_scenarios(comparison, arguments, metrics);
  if (plot) {
    chart::Figure figure = comparison_figure(comparison.models[0].title, comparison.scenarios, comparison.metrics);
    std::vector<const Model*> models;
    for (const Model& model : comparison.models) models.push_back(&model);
    // The curves are those of the differential equations, which would not match another method's bars.
    if (arguments.text("--method").value_or("cvode") == "cvode")
      add_scenario_curves(figure, comparison.scenarios, models, tolerances_of(arguments));
    plot.save(figure);
  }
  std::vector<std::string> headings = metric_names(metrics);
  headings.insert(headings.begin(), "scenario");
  if (output.is_terminal() && !arguments.has("--json")) {
    const bool frozen_at_start = !arguments.has("--at") && std::ranges::any_of(metrics, &Metric::is_frozen);
    output.write(
        for_terminal(comparison_page(comparison, headings, frozen_at_start), terminal_width(), output.has_colour()));
    output.commit();
  } else {
    TableWriter table(output, table_format(arguments), headings);
    for (std::size_t row = 0; row < comparison.scenarios.size(); ++row) {
      table.text(comparison.scenarios[row]);
      for (const NumberColumn& column : comparison.metrics) table.number(column.values[row]);
    }
    table.finish();
  }
  print_diagnostics(warnings);
}

const Registration compare_command({70,
                                    "compare",
                                    "Work out metrics for each of a model's scenarios",
                                    {"epic compare model.epi --metric 'peak(I)' --metric 'final(S)'",
                                     "epic compare model.epi --metric attack_rate --plot scenarios.svg"},
                                    model_options() + metric_options() +
                                        Options{plot_option("the scenarios' curves and metrics")} + output_options(),
                                    compare_scenarios});

}  // namespace
}  // namespace epic::cli
