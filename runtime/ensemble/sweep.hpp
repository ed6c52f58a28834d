// The metrics of every set of a design, spread over threads or ranks.
#pragma once

#include <span>

#include "runtime/ensemble/ensemble.hpp"
#include "runtime/ensemble/sweep_design.hpp"

namespace epic::ensemble {

/// Takes a sweep's rows a block at a time. Each row is a set's values followed by its metrics.
struct SweepConsumer {
  /// Optional work on a block that any thread may do, such as formatting it.
  std::function<std::string(std::span<const double> rows)> encode = {};
  /// Called in the order of the rows.
  std::function<void(std::span<const double> rows, std::string_view encoded)> take;
};

/// Returns the warnings. A set that fails is one of them, unless all do.
Diagnostics run_sweep(const Model& model, const SweepDesign& design, const EnsemblePlan& plan,
                      const SweepConsumer& consumer, const Context& context);

}  // namespace epic::ensemble
