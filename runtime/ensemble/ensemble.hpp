// Metrics for many parameter sets, each by the quickest way that gives it right.
#pragma once

#include "compiler/model/initialiser.hpp"
#include "runtime/analysis/measurer.hpp"
#include "runtime/analysis/metrics.hpp"
#include "runtime/simulate/lanes.hpp"

namespace epic::ensemble {

struct EnsemblePlan {
  /// Those of the model.
  std::vector<analysis::Metric> metrics;
  Method method;
  Tolerances tolerances;
  /// False leaves every set to CVODE.
  bool uses_lanes = false;
  /// For a random method: how many runs each result is the mean of.
  std::size_t runs = 1;
  /// As for `Measurer`.
  std::optional<double> at = {};
};

struct Measurements {
  /// Set after set. A set that failed has NaN throughout.
  Vector results;
  /// Counted from the first set of the call. An error is why its set failed.
  std::vector<std::pair<std::size_t, Diagnostic>> messages = {};
};

/// Each thread has its own.
class Ensemble {
 public:
  /// What another thread's ensemble need not compile again.
  struct Code {
    std::optional<ode::LaneCode> run, outbreak;
  };

  /// Fails if a metric cannot apply, whatever the values.
  Ensemble(const Model& model, std::vector<ParameterRef> refs, EnsemblePlan plan, const Code& compiled,
           const Context& context = background_context());
  [[nodiscard]] Code code() const;

  /// `sets` has a number for each reference, set after set. `first` numbers the first of them, which picks its random
  /// streams.
  Measurements operator()(const Vector& sets, std::size_t count, std::size_t first);

 private:
  /// Measures that are worked out together.
  struct Part {
    std::vector<Measure> measures;
    /// For each of their elements, its place among those of all the model's measures.
    std::vector<std::size_t> columns;
    std::optional<simulate::Lanes> lanes;
    /// For each column, its place in the lanes' results.
    std::vector<std::size_t> places;
    /// Compiled only if a set needs it.
    std::optional<analysis::Measurer> measurer;
  };
  void plan_run(const ode::LaneCode* compiled);
  void plan_outbreak(const ode::LaneCode* compiled);
  analysis::Measurer& measurer_of(Part& part);
  /// Returns the sets that the lanes could not finish.
  std::vector<std::size_t> measure_in_lanes(Part& part, const Vector& sets, std::size_t count, Vector& measured);
  /// Both fail as a run does. The first leaves each set's measures in `measured`, and the second gives its metrics.
  Diagnostics measure_alone(Part& part, const double* set, std::size_t number, double* measured);
  Diagnostics mean_of_runs(const double* set, std::size_t number, double* results);

  const Model& model_;
  const Context& context_;
  std::size_t ref_count_;
  Initialiser initialiser_;
  EnsemblePlan plan_;
  analysis::MetricFormulas formulas_;
  /// The number of elements of all the measures.
  std::size_t measure_count_ = 0;
  bool moves_events_ = false;
  /// For the lanes, the model with a counter for each integral.
  std::optional<Model> integrating_;
  std::optional<analysis::Transmission> transmission_;
  std::optional<analysis::OutbreakTracker> tracker_;
  std::optional<analysis::OutbreakTerms> plain_;
  /// The measures of the model's own time span; attack rates; and the rest, which is all of them for a jump process.
  Part run_, outbreak_, others_;
};

}  // namespace epic::ensemble
