// Metrics for many parameter sets, each by the quickest way that gives it right.
#pragma once

#include "compiler/model/variation.hpp"
#include "runtime/analysis/metrics.hpp"
#include "runtime/analysis/path_metrics.hpp"
#include "runtime/simulate/lanes.hpp"

namespace epic {

struct EnsemblePlan {
  std::vector<Metric> metrics;
  Method method;
  Tolerances tolerances;
  /// False leaves every set to CVODE.
  bool uses_lanes = false;
  /// For a random method: how many paths each result is the mean of.
  std::size_t runs = 1;
  /// Builds the model again. The order of a model's expressions decides the last digits, so what only some threads
  /// come to compile starts from a new one.
  std::function<Model()> rebuild = {};
};

struct Measurements {
  /// Set after set. A set that failed has NaN throughout.
  Vector results;
  /// Counted from the first set of the call. An error is why its set failed.
  std::vector<std::pair<std::size_t, Diagnostic>> messages = {};
};

class Ensemble {
 public:
  /// What another build of the same model need not compile again.
  struct Code {
    std::optional<LaneCode> run, outbreak;
  };

  /// Fails if a metric cannot apply, whatever the values.
  Ensemble(const Model& model, std::vector<ParameterRef> refs, EnsemblePlan plan, const Code& compiled);
  [[nodiscard]] Code code() const;

  /// `sets` has a number for each knob, set after set. `first` numbers the first of them, for its random paths.
  Measurements operator()(const Vector& sets, std::size_t count, std::size_t first);

 private:
  /// Metrics that are worked out together.
  struct Part {
    std::vector<std::size_t> columns;
    std::optional<Lanes> lanes;
    /// For each column, its place in the lanes' results.
    std::vector<std::size_t> places;
    /// Compiled only if a set needs it.
    std::optional<Model> model;
    std::optional<Measurer> measurer;
  };
  void plan_run(const LaneCode* compiled);
  void plan_outbreak(const LaneCode* compiled);
  Measurer& measurer_of(Part& part);
  /// Returns the sets that are left.
  std::vector<std::size_t> measure_in_lanes(Part& part, const Vector& sets, std::size_t count, Vector& results);
  Vector mean_of_paths(const std::vector<Override>& overrides, std::size_t set, Diagnostics& warnings);

  const Model& model_;
  std::size_t ref_count_;
  Variation variation_;
  EnsemblePlan plan_;
  bool moves_events_ = false;
  std::optional<PathMeasurer> paths_;
  std::optional<Transmission> transmission_;
  std::optional<OutbreakTracker> tracker_;
  std::optional<OutbreakTracker::Plain> plain_;
  Part run_, outbreak_, others_;
};

}  // namespace epic
