// The local stability of an equilibrium, from the Jacobian's eigenvalues and, at a threshold, the centre manifold.
#pragma once

#include "runtime/analysis/steady_system.hpp"

namespace epic::analysis {

struct Equilibrium {
  /// At `SteadySystem::positions`.
  Vector state;
  bool endemic = false;
  /// Largest real part first, without those of conserved totals.
  std::vector<std::complex<double>> eigenvalues = {};
  /// How many have a real part clearly above zero.
  std::size_t unstable_directions = 0;
  /// Empty where neither the eigenvalues nor the centre manifold decide.
  std::optional<bool> stable = {};
  /// Whether an eigenvalue is zero because the equilibrium is one of a continuum, and whether one is because it is
  /// at a threshold.
  bool in_continuum = false, at_threshold = false;
  /// Of the slowest oscillation, and the factor by which it shrinks in one period.
  std::optional<double> period = {}, damping = {};
  /// Only for an equilibrium of proportions: the rate at which the population grows there.
  std::optional<double> growth = {};
  /// Only for a pseudo-equilibrium: the condition whose two sides hold it. The eigenvalues are those of the sliding.
  Expr threshold = nullptr;
};

Equilibrium classify(const SteadySystem& system, const Vector& state);

/// At an equilibrium with a simple zero eigenvalue: a in u' = a u² on the centre manifold, with u the direction in
/// which infection grows (Castillo-Chavez & Song 2004). Nothing if that is zero too.
std::optional<double> centre_coefficient(const SteadySystem& system, const Vector& state);

}  // namespace epic::analysis
