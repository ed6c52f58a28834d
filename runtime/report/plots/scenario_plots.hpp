#pragma once

#include "runtime/report/chart/chart.hpp"
#include "runtime/results/scenario_curves.hpp"

namespace epic::report {

chart::Panel scenario_panel(const results::ComparedQuantity& quantity, bool log);

/// Puts a panel for each quantity above those of the figure.
void add_scenario_curves(chart::Figure& figure, const results::ScenarioCurves& curves);

}  // namespace epic::report
