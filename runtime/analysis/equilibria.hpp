// The search for a model's equilibria.
#pragma once

#include "runtime/analysis/stability.hpp"

namespace epic::analysis {

struct EquilibriumList {
  std::vector<Equilibrium> found;
  /// Why some are, or may well be, missing. Empty if nothing points to that.
  std::string gap;
  /// Whether the population dies out in the run that was made.
  bool dies_out = false;
};

/// The feasible equilibria that Newton's method finds from many starts, disease-free ones first. `rest` is a state
/// without infection, which is tried as it is and gives the starts their scale.
/// With `run_from`, the list is checked against a run from there, and gains the equilibrium that the run leads to.
EquilibriumList list_equilibria(const SteadySystem& system, const Vector& rest, bool may_be_endemic,
                                const std::optional<Vector>& run_from = {});

inline std::vector<Equilibrium> find_equilibria(const SteadySystem& system, const Vector& rest, bool may_be_endemic) {
  return list_equilibria(system, rest, may_be_endemic).found;
}

}  // namespace epic::analysis
