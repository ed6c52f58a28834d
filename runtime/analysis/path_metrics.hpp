// The metrics of runs by `discrete`, `ssa` or `tau`.
#pragma once

#include <memory>

#include "runtime/analysis/metrics.hpp"
#include "runtime/stochastic/method.hpp"

namespace epic {

class StochasticSimulation;

/// Works out metrics for any number of parameter sets and runs, compiling once. Reproduction numbers and growth rates
/// belong to the model, and are those of `Measurer`.
class PathMeasurer {
 public:
  PathMeasurer(const Model& model, std::vector<Metric> metrics, const Method& method);
  ~PathMeasurer();
  PathMeasurer(const PathMeasurer&) = delete;
  PathMeasurer& operator=(const PathMeasurer&) = delete;

  /// `run` counts from 0, and gives the path that `epic run` numbers one higher. NaN for a metric that does not apply,
  /// such as the attack rate of an infection that persists. Fails as a run does.
  std::vector<double> operator()(const std::vector<Override>& overrides, std::uint64_t run);

  /// Those of the last call.
  Diagnostics warnings;

 private:
  void count_infections();
  void follow_run(std::vector<double>& results);
  double attack_rate(double people);

  /// With a counter of infections, if the attack rate is wanted.
  Model model_;
  std::vector<Metric> metrics_;
  Method method_;
  std::optional<Measurer> of_model_;
  std::optional<Readout> readout_;
  std::optional<Transmission> transmission_;
  const Symbol* infections_ = nullptr;
  std::unique_ptr<StochasticSimulation> path_;
};

}  // namespace epic
