// Whole plots of a model's solution.
#pragma once

#include "runtime/report/plots/trace.hpp"

namespace epic {

/// The requested columns over time, or else the model's own.
chart::Figure solution_figure(const Model& model, const Tolerances& tolerances, bool log);

chart::Figure phase_figure(const Model& model, const Column& x, const Column& y, const Tolerances& tolerances,
                           bool log);

/// The total of the infected, or of the susceptible, in the first population that has any. Where the infected are no
/// compartment, as in a renewal equation, the rate of infection stands in for them.
std::optional<Column> infected_column(const Model& model, const Transmission& transmission);
std::optional<Column> susceptible_column(const Model& model, const Transmission& transmission);

struct ScenarioCurve {
  std::string scenario;
  const Timeline* timeline;
  chart::Line line;
};
/// One quantity over time, with a line a scenario. The first is the baseline.
chart::Panel scenario_panel(const std::string& quantity, std::vector<ScenarioCurve> curves, bool log);

/// Puts the scenarios' curves above a figure's panels: of what the models' metrics measure, or else of the infected.
/// A scenario whose run fails has no curve.
void add_scenario_curves(chart::Figure& figure, const std::vector<std::string>& scenarios,
                         const std::vector<const Model*>& models, const Tolerances& tolerances);

}  // namespace epic
