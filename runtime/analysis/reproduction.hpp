// The three reproduction numbers, their formulas and their elasticities.
#pragma once

#include "runtime/analysis/transmission.hpp"
#include "runtime/simulate/ode_simulation.hpp"

namespace epic::analysis {

/// Gives the values that the analysis freezes: the initial state after any events at the start, with the parameters,
/// time and series of a chosen moment.
class Freezer {
 public:
  Freezer(const Model& model, Tolerances tolerances, const Context& context);

  /// The values of a run at `time`, after its events.
  Values run_to(const std::vector<Override>& overrides, double time);
  Values start(const std::vector<Override>& overrides = {}) { return run_to(overrides, start_); }
  Values frozen(const std::vector<Override>& overrides, std::optional<double> at);

 private:
  const Model& model_;
  Tolerances tolerances_;
  const Context& context_;
  /// An instant after the start: a rate that applies while `0 < t` is the one that the epidemic begins with.
  double start_;
  std::optional<events::Dynamics> dynamics_;
};

struct Reproduction {
  double r0, rc, re;
  /// The states at which they are taken, as values of the canonical graph.
  Values wholly_susceptible;
  RestingState disease_free;
  Values initial;
  epidemic::Vertices susceptible;
  /// Why one of them is missing, or is a matter of reading.
  Diagnostics warnings;
  /// Whether a few cases die out whatever the numbers, since a fixed number are removed.
  bool has_fixed_removal = false;
};

Reproduction reproduction_numbers(Transmission& transmission, const Values& start, const Values& frozen);

/// Null where there is no compact form. Each is checked against the number from F V⁻¹.
struct Formulas {
  Expr r0 = nullptr, rc = nullptr;

  /// Whether those that there are still give the numbers, at other values than they were derived for.
  [[nodiscard]] bool hold_for(const Reproduction& numbers) const;
};
Formulas reproduction_formulas(Transmission& transmission, const Reproduction& numbers);

/// d log rc / d log p, for each parameter p. A stratified parameter changes by the same share at all its levels.
std::vector<std::pair<const Quantity*, double>> elasticities(Transmission& transmission, Freezer& freezer,
                                                             std::optional<double> at,
                                                             const std::vector<Override>& overrides = {});

/// The type-reproduction number (Roberts & Heesterbeek 2003): the cases in one population that one of its cases leads
/// to, directly or by way of the others, when all are susceptible. Protecting a share 1 - 1/number of it alone stops
/// transmission.
struct TypeNumber {
  std::size_t population;
  /// Infinite if the others keep the infection going without it.
  double number;
};
/// For each population that has infected, if there are several.
std::vector<TypeNumber> type_numbers(Transmission& transmission, const Reproduction& numbers);

}  // namespace epic::analysis
