// Plots of the tables that `sweep` and `compare` give.
#pragma once

#include "runtime/report/chart/chart.hpp"

namespace epic {

/// NaN where a cell is empty.
struct NumberColumn {
  std::string name;
  std::vector<double> values;
};
using NumberColumns = std::vector<NumberColumn>;

/// A panel a metric: a curve over one parameter, curves or a heat map over a grid of two, or else a scatter against
/// each.
chart::Figure sweep_figure(const std::string& title, const NumberColumns& varied, const NumberColumns& metrics);

/// A panel a metric, and a bar a scenario.
chart::Figure comparison_figure(const std::string& title, const std::vector<std::string>& scenarios,
                                const NumberColumns& metrics);

/// A panel a metric, with the two Sobol indices of each parameter. `first[k]` and `total[k]` are of the same metric.
chart::Figure indices_figure(const std::string& title, const std::vector<std::string>& parameters,
                             const NumberColumns& first, const NumberColumns& total);

}  // namespace epic
