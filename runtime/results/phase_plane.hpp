// A run in the plane of two quantities, with the equilibria and the vector field where the model has them.
#pragma once

#include "runtime/analysis/reproduction.hpp"
#include "runtime/results/curves.hpp"
#include "runtime/results/plane_field.hpp"

namespace epic::results {

struct PhasePlane {
  struct FixedPoint {
    Point at;
    bool endemic;
    std::optional<bool> stable;
  };
  std::string x_name, y_name;
  Polyline trajectory;
  bool has_infection;
  /// The isolated equilibria.
  std::vector<FixedPoint> fixed_points = {};

  std::optional<PlaneField> field = {};
  /// The states that the field takes to be in quasi-steady state.
  std::vector<std::string> balanced = {};
  /// Whether the field takes the other states from the endemic equilibrium, and not from the run's peak.
  bool is_about_equilibrium = false;
};

class PhasePlaneFinder {
 public:
  /// Compiles what it needs, once. Neither column may be stratified.
  PhasePlaneFinder(const Model& model, const analysis::Transmission& transmission, Column x, Column y,
                   const Context& context);

  /// `start` has the run's values after any events at the start. `numbers` is empty for a model without infection. The
  /// result's field is valid until the next call.
  PhasePlane operator()(const RunCurves& run, const Values& start,
                        const std::optional<analysis::Reproduction>& numbers);

 private:
  const Model& model_;
  const epidemic::Roles& roles_;
  Column x_, y_;
  std::optional<analysis::SteadySystem> system_;
};

/// Runs the model, and gives its phase plane to `use`.
void with_phase_plane(const Model& model, const Column& x, const Column& y, const Tolerances& tolerances,
                      const Context& context, const std::function<void(const PhasePlane&)>& use);

}  // namespace epic::results
