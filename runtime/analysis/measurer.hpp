// The measures of a model, for one set of values after another.
#pragma once

#include "runtime/analysis/outbreak.hpp"
#include "runtime/analysis/periodic_threshold.hpp"
#include "runtime/analysis/reproduction.hpp"
#include "runtime/analysis/run_measures.hpp"

namespace epic::analysis {

/// Fails unless the model has one attack rate.
void check_attack_rate(Transmission& transmission);

/// Works out measures for any number of parameter sets and runs, by any method, compiling once. Reproduction numbers
/// and growth rates belong to the model, whatever the method.
class Measurer {
 public:
  /// `at` is the moment whose parameters `r0` and `rc` take, if not the start; also `rc_periodic`, where it is `rc`.
  Measurer(const Model& model, std::vector<Measure> measures, std::optional<double> at, Tolerances tolerances,
           const Method& method, const Context& context);

  /// The measures' elements, one after another. `run` counts from 0, and is the one that `epic run` numbers one higher.
  /// NaN for a measure that does not apply, such as the attack rate of an infection that persists. Fails as a run does.
  std::vector<double> operator()(const std::vector<Override>& overrides, std::uint64_t run = 0);

  /// Those of the last call.
  Diagnostics warnings;

 private:
  double measure_transmission(Measure::Kind kind, const std::vector<Override>& overrides);
  double measure_frozen(Measure::Kind kind, const Values& start);
  std::optional<double> measure_periodic(const Values& start);
  void warn_if_recurring(const std::vector<Override>& overrides);
  double attack_rate_of_jumps(const Values& start);

  const Model& model_;
  std::vector<Measure> measures_;
  std::optional<double> at_;
  Tolerances tolerances_;
  Method method_;
  const Context& context_;
  Freezer freezer_;
  std::optional<Transmission> transmission_;
  std::optional<events::FlowSigns> signs_;
  std::optional<PeriodicThreshold> periodic_;
  /// A cache, for the many runs of one set: the last initial values, and what `periodic_` made of them.
  Values periodic_start_;
  std::optional<PeriodicNumber> periodic_number_;
  /// For the attack rate: a continuous run is followed apart, and a jump process counts infections as it goes.
  std::optional<OutbreakTracker> tracker_;
  std::optional<passes::FlowCounters> counters_;
  std::optional<epidemic::PassingChanges> changes_;
  /// Why the last call found none, if it did not.
  std::optional<Diagnostic> no_attack_rate_;
  /// If a measure looks past the end of the run, and a subscript runs out of levels there.
  std::optional<Diagnostic> past_end_;
  /// The model with a counter for each integral, where the method is `cvode`.
  std::optional<Model> integrating_;
  std::optional<RunMeasures> run_;
};

}  // namespace epic::analysis
