#include "runtime/results/scenario_curves.hpp"

#include <numeric>

#include "runtime/results/columns.hpp"

namespace epic::results {

ScenarioCurves scenario_curves(const std::vector<ensemble::BuiltScenario>& scenarios, const Tolerances& tolerances,
                               const Context& context) {
  ScenarioCurves all;
  for (const ensemble::BuiltScenario& scenario : scenarios) {
    const Model& model = *scenario.model;
    const std::vector<Column> columns = compared_columns(model, context);
    std::vector<std::size_t> cells(columns.size());
    std::iota(cells.begin(), cells.end(), 0);
    try {
      analysis::Readout readout(model, columns, context);
      const RunCurves run = sample_run(readout, {}, tolerances, {cells}, context);
      for (const std::size_t i : cells) {
        if (i == all.quantities.size()) all.quantities.push_back({column_name(columns[i])});
        if (all.quantities[i].name != column_name(columns[i])) all.quantities[i].name = "Infected";
        all.quantities[i].curves.push_back({scenario.name, model.timeline, run.curves[i]});
      }
    } catch (const Failure& failure) {
      all.notes.push_back(fmt::format("{} has no curve: {}.", scenario.name, failure.diagnostics()[0].message));
    }
  }
  return all;
}

}  // namespace epic::results
