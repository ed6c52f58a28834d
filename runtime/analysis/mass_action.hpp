#pragma once

#include "runtime/analysis/transmission.hpp"

namespace epic::analysis {

/// A warning if R0 is beyond any known infection, and a rate of infection grows with the square of the population.
/// `values` are those of the canonical graph.
std::optional<Diagnostic> forgotten_population(const Transmission& transmission, const Values& values, double r0);

}  // namespace epic::analysis
