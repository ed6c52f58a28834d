// Sufficient conditions for an infection to persist, which spare a run that would never end.
#pragma once

#include "runtime/analysis/periodic_threshold.hpp"
#include "runtime/analysis/reproduction.hpp"
#include "runtime/analysis/stability.hpp"

namespace epic::analysis {

/// Without anyone becoming susceptible again, an infection that people recover from cannot last.
bool may_be_endemic(const epidemic::Roles& roles, double rc);

/// Weights for `NextGeneration::number`: 1 for the infected that the initial cases lead to, by the rates `at` a state.
Vector seeded_kinds(NextGeneration& matrices, const Reproduction& numbers, const Values& at);

/// With constant rates: there is a stable endemic equilibrium, the infection can end in one state only, and what was
/// seeded grows there. False means only that a run has to tell.
bool surely_persists(Transmission& transmission, const Reproduction& numbers,
                     const std::vector<Equilibrium>& equilibria);

/// The same under seasons that leave the disease-free state alone, given the threshold among what was seeded. It moves
/// `system` to the high season.
bool surely_persists_in_seasons(Transmission& transmission, const Reproduction& numbers, const PeriodicNumber& seeded,
                                SteadySystem& system);

}  // namespace epic::analysis
