// Plots of the tables that `sweep` and `compare` give.
#pragma once

#include "runtime/ensemble/number_columns.hpp"
#include "runtime/ensemble/sensitivity.hpp"
#include "runtime/report/chart/chart.hpp"

namespace epic::report {

/// A panel a metric: a curve over one parameter, curves or a heat map over a grid of two, or else a scatter against
/// each.
chart::Figure sweep_figure(const std::string& title, const ensemble::NumberColumns& varied,
                           const ensemble::NumberColumns& metrics);

/// A panel a metric, and a bar a scenario.
chart::Figure comparison_figure(const std::string& title, const std::vector<std::string>& scenarios,
                                const ensemble::NumberColumns& metrics);

/// A panel a metric, with the two Sobol indices of each parameter.
chart::Figure indices_figure(const std::string& title, const ensemble::SensitivityIndices& indices);

}  // namespace epic::report
