// Everything that `analyze` says about a model.
#pragma once

#include "compiler/epidemic/forcing.hpp"
#include "runtime/analysis/lyapunov.hpp"
#include "runtime/analysis/outbreak.hpp"
#include "runtime/analysis/reproduction.hpp"

namespace epic {

struct AnalysisOptions {
  std::optional<double> at = {};
  Tolerances tolerances = {};
  const Column* lyapunov = nullptr;
};

struct Analysis {
  std::unique_ptr<Transmission> transmission;
  Forcing forcing = Forcing::none;
  std::optional<double> at;

  /// Empty if the model has no infection that can be found.
  std::optional<Reproduction> numbers;
  Formulas formulas;
  std::vector<std::pair<const Quantity*, double>> elasticities;
  std::optional<double> herd_immunity, growth_rate, generation_time;

  /// Each with the reason why it is missing, if it is.
  std::optional<Outbreak> outbreak;
  std::string no_outbreak;
  std::optional<std::vector<Equilibrium>> equilibria;
  std::string no_equilibria;
  /// Where the elements of an equilibrium are in the state.
  std::vector<std::size_t> equilibrium_positions;

  Exprs conserved, first_integrals;
  /// The compartments that cannot be shown to stay at or above zero.
  Quantities unproven;
  std::optional<LyapunovSearch> lyapunov;
  Diagnostics warnings;
};

Analysis analyse(const Model& model, const AnalysisOptions& options);

/// Why the model has no equilibria to look for, or nothing if it has.
std::optional<std::string> obstacle_to_equilibria(const Model& model, const Transmission& transmission);

/// Without anyone becoming susceptible again, an infection that people recover from cannot last.
bool may_be_endemic(const Roles& roles, double rc);

}  // namespace epic
