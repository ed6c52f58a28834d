// The search for a model's equilibria.
#pragma once

#include "runtime/analysis/stability.hpp"

namespace epic::analysis {

/// The feasible equilibria that Newton's method finds from many starts, disease-free ones first. `rest` is a state
/// without infection, which is tried as it is and gives the starts their scale.
std::vector<Equilibrium> find_equilibria(const SteadySystem& system, const Vector& rest, bool may_be_endemic);

}  // namespace epic::analysis
