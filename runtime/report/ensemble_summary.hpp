#pragma once

#include "runtime/ensemble/run_statistics.hpp"
#include "runtime/simulate/ode_simulation.hpp"
#include "runtime/stochastic/method.hpp"

namespace epic {

struct EnsembleFacts {
  const Model& model;
  const Method& method;
  std::size_t runs;
  /// The file of parameter sets, if any.
  std::optional<std::string> from;
  /// The statistics' cells are these columns, row after row.
  const std::vector<std::string>& headings;
  const RunStatistics& statistics;
  std::vector<double> percents;
};

/// Says for a terminal what one or many runs came to: a chart of their mean, and how they differ at the end.
std::string summarise_ensemble(const EnsembleFacts& facts, std::size_t width, bool colour);

}  // namespace epic
