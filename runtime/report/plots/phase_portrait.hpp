// A run in the plane of two quantities, with the direction field, nullclines and equilibria where the model has them.
#pragma once

#include "runtime/analysis/reproduction.hpp"
#include "runtime/analysis/stability.hpp"
#include "runtime/report/plots/trace.hpp"

namespace epic {

class PhasePortrait {
 public:
  /// Compiles what it needs, once. Neither column may be stratified.
  PhasePortrait(const Model& model, const Transmission& transmission, Column x, Column y);

  /// `trace` has the run's path, and `start` its values after any events at the start. `numbers` is null for a model
  /// without infection. `log` is for the vertical axis.
  chart::Figure figure(const Trace& trace, const Values& start, const Reproduction* numbers, bool log);

 private:
  void add_equilibria(chart::Panel& panel, const std::vector<Equilibrium>& equilibria) const;
  /// Returns what has to be said about it.
  std::string add_field(chart::Panel& panel, const Values& reference, bool at_equilibrium) const;

  const Model& model_;
  const Roles& roles_;
  Column x_, y_;
  std::optional<SteadySystem> system_;
};

}  // namespace epic
