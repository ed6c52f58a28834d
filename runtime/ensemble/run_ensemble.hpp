// Many runs of one model, repeated or with different parameter sets, spread over threads or ranks.
#pragma once

#include <span>

#include "runtime/ensemble/parameter_sets.hpp"
#include "runtime/numerics/method.hpp"
#include "runtime/ode/stepper.hpp"

namespace epic::ensemble {

struct RunPlan {
  Method method;
  Tolerances tolerances;
  /// The runs of each set, or of the model's own values if there are no sets.
  std::size_t repeats = 1;
  std::optional<ParameterSets> sets = {};

  [[nodiscard]] std::size_t runs() const { return repeats * (sets ? sets->size() : 1); }
};

/// Gives each run's cells, row after row, to `take` in order. Adds to `warnings` even if a run fails.
void run_ensemble(const Model& model, const std::vector<Column>& columns, const RunPlan& plan,
                  const std::function<void(std::size_t run, std::span<const double> cells)>& take,
                  const Context& context, Diagnostics& warnings);

}  // namespace epic::ensemble
