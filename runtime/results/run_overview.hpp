// What a run, or an ensemble of runs, came to.
#pragma once

#include "compiler/support/context.hpp"
#include "runtime/ensemble/run_statistics.hpp"
#include "runtime/numerics/roots.hpp"
#include "runtime/ode/stepper.hpp"

namespace epic::results {

struct ColumnOverview {
  std::string name;
  /// At evenly spaced times, from the start to the end.
  std::vector<double> samples = {};
  double start = 0, end = 0;
  Point highest{};
  /// Whether the highest value stands out from both ends.
  bool has_peak = false;
  /// Of an ensemble: the percentiles at the end.
  std::vector<double> final_quantiles = {};
};

struct RunOverview {
  /// The first few columns, and how many more there are.
  std::vector<ColumnOverview> columns;
  std::size_t columns_left_out = 0;

  /// The rest are only for a model with infection, solved as differential equations.
  std::optional<double> r0, rc;
  Expr r0_formula = nullptr;
  /// Why R0 could not be worked out, or empty.
  std::string r0_fault;
  std::optional<Point> peak_of_infected;
};

/// Solves the model. Peaks are those of the continuous solution.
RunOverview overview_of_solution(const Model& model, const Tolerances& tolerances, std::size_t samples,
                                 const Context& context, Diagnostics& warnings);

/// Of the mean of the runs. The statistics' cells are the named columns, row after row.
RunOverview overview_of_rows(const Timeline& timeline, const std::vector<std::string>& names,
                             const ensemble::RunStatistics& statistics, const std::vector<double>& percents,
                             std::size_t samples);

/// Rc, if it differs from R0 by more than the error in working them out.
std::optional<double> distinct_rc(double r0, double rc);

}  // namespace epic::results
