// The model that is left once its passing changes are over: seeding, ramps, lockdowns, single events and series.
#pragma once

#include "compiler/epidemic/passing.hpp"
#include "runtime/analysis/reproduction.hpp"

namespace epic::analysis {

struct LongRun {
  /// The initial state, with the parameters, series and time of the end.
  Values values;
  /// The state of a run by then. Its totals differ from the first ones if people were added or taken on the way.
  Vector reached;
  /// Whether a trigger may yet change the model.
  bool has_live_triggers = false;
};

class LongRunFinder {
 public:
  /// The model and the context must outlive it.
  LongRunFinder(const Model& model, Tolerances tolerances, const Context& context);

  /// Nothing if the rates never stop changing. Fails if the run does, with timed events still to come.
  std::optional<LongRun> operator()(const std::vector<Override>& overrides);

  /// A quick `LongRun::values`, for many parameter sets: the events are carried out with the flows stopped.
  std::optional<Values> without_flows(const std::vector<Override>& overrides);

  [[nodiscard]] const epidemic::PassingChanges& changes() const { return changes_; }

 private:
  LongRun follow(const events::Dynamics& dynamics, const std::vector<Override>& overrides, bool has_flows);

  const Model& model_;
  Tolerances tolerances_;
  const Context& context_;
  Freezer freezer_;
  epidemic::PassingChanges changes_;
  std::optional<Model> without_counts_, outline_;
  std::optional<events::Dynamics> dynamics_, outline_dynamics_;
};

}  // namespace epic::analysis
