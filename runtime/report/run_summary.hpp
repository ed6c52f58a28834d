// What a run came to, for a terminal: the headline numbers, a chart, and each column's start, peak and end.
#pragma once

#include "runtime/numerics/method.hpp"
#include "runtime/report/page.hpp"
#include "runtime/results/run_overview.hpp"

namespace epic::report {

/// How the rows of an overview were made.
struct RunFacts {
  Method method;
  std::size_t runs;
  /// The file of parameter sets, if any.
  std::optional<std::string> from;
  /// Those of the columns' final quantiles.
  std::vector<double> percents;
};

/// Without `facts`, the overview is of the continuous solution.
std::string run_summary(const Model& model, const results::RunOverview& overview, const std::optional<RunFacts>& facts,
                        const Terminal& terminal);

}  // namespace epic::report
