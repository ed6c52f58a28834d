#pragma once

#include "runtime/analysis/bifurcation.hpp"
#include "runtime/report/chart/chart.hpp"

namespace epic::report {

/// The infected at each equilibrium against the parameter: solid where it is stable, and dashed where it is not.
/// A model without infection gets a panel for each of its first few states.
chart::Figure bifurcation_figure(const Model& model, const analysis::BifurcationDiagram& diagram,
                                 const std::string& parameter, Interval range);

}  // namespace epic::report
