// Peaks, final values and integrals along one run, by any method.
#pragma once

#include "runtime/analysis/readout.hpp"

namespace epic::analysis {

class RunMeasures {
 public:
  /// Each of the measures needs a run. There may be none, for a caller that only wants the simulation.
  RunMeasures(const Model& model, std::vector<Measure> measures, const Tolerances& tolerances, const Method& method,
              const Context& context);

  /// Takes the simulation, which has been started, to the model's end. Gives the measures' elements, one after another.
  std::vector<double> operator()();

  [[nodiscard]] simulate::Simulation& simulation() { return *simulation_; }
  /// Those of the run so far.
  Diagnostics take_warnings();

 private:
  class Pass;

  const Model& model_;
  std::vector<Measure> measures_;
  Method method_;
  Readout readout_;
  std::unique_ptr<simulate::Simulation> simulation_;
  /// The cells of a row that are integrated, and the counts that they read.
  std::vector<std::size_t> integrated_;
  std::vector<const Tally*> integrated_counts_;
  /// Whether an integrand changes while a jump process stands still, and the switches at which one jumps.
  bool drifts_ = false;
  std::vector<passes::Switch> switches_;
  std::size_t size_with_latches_ = 0;
};

}  // namespace epic::analysis
