// The metrics of sweeps and comparisons, for people.
#pragma once

#include "runtime/ensemble/number_columns.hpp"
#include "runtime/ensemble/sensitivity.hpp"
#include "runtime/report/page.hpp"
#include "runtime/results/sweep_overview.hpp"

namespace epic::report {

/// Whether its summary lists every row. Otherwise that gives their extremes and a chart.
bool is_listed_in_full(const results::SweepOverview& sweep);
std::string sweep_summary(const std::string& title, const results::SweepOverview& sweep, const Terminal& terminal);

Page indices_page(const std::string& title, const ensemble::SensitivityIndices& indices);

/// Each scenario's metrics, with their change from the first's.
Page comparison_page(const std::string& title, const std::vector<std::string>& scenarios,
                     const ensemble::NumberColumns& metrics);

}  // namespace epic::report
