// The curves by which scenarios are compared.
#pragma once

#include "runtime/ensemble/scenarios.hpp"
#include "runtime/results/curves.hpp"

namespace epic::results {

/// One quantity over time, with a curve for each scenario. The first is the baseline.
struct ComparedQuantity {
  struct Curve {
    std::string scenario;
    Timeline timeline;
    Polyline line;
    /// At `reading_times`, or empty.
    std::vector<double> readings = {};
  };
  std::string name;
  std::vector<Curve> curves = {};
  std::vector<double> reading_times = {};
};

struct ScenarioCurves {
  std::vector<ComparedQuantity> quantities;
  /// A sentence for each scenario whose run failed.
  std::vector<std::string> notes;
};

/// Of what the models' metrics measure, or else of the infected.
ScenarioCurves scenario_curves(const std::vector<ensemble::BuiltScenario>& scenarios, const Tolerances& tolerances,
                               const Context& context);

}  // namespace epic::results
