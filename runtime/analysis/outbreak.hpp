// An outbreak followed to its end, however long that takes.
#pragma once

#include "compiler/epidemic/forcing.hpp"
#include "compiler/epidemic/passing.hpp"
#include "runtime/analysis/infections.hpp"
#include "runtime/analysis/readout.hpp"
#include "runtime/simulate/ode_simulation.hpp"
#include "runtime/simulate/peak_finder.hpp"

namespace epic::analysis {

struct Outbreak {
  struct Part {
    /// Empty where the infected are not compartments, as in a renewal equation.
    std::optional<Point> peak;
    /// NaN for a population in which no infection is known.
    double attack_rate;
  };
  Part whole;
  /// One for each of `Roles::populations`, if there are several.
  std::vector<Part> populations;
  Values final;
  /// Whether `final` is where the model comes to rest. If it never does, that is the state when infection has gone.
  bool rests = true;
};

class OutbreakTracker {
 public:
  OutbreakTracker(const Model& model, Transmission& transmission, const Context& context);

  /// Nothing if the infection persists, or if the search cannot tell whether it ends.
  std::optional<Outbreak> follow(const Values& start, const Tolerances& tolerances, Diagnostics& warnings);
  /// Why the last call could not tell, if it could not.
  std::optional<Diagnostic> undecided;

  /// Only where infection has nothing to wait for and nothing to keep it going: no events, forcing, memory, new
  /// susceptibles, infected births or imported cases.
  [[nodiscard]] std::optional<OutbreakTerms> plain() const;

 private:
  class Search;
  [[nodiscard]] double infected(const Values& values, std::size_t part) const;
  void check_attack_rates(Outbreak& outbreak, Diagnostics& warnings);
  /// Whether, with nobody infected, people still come to be at risk or a state that transmission reads still moves.
  [[nodiscard]] bool recovers_without_infection() const;

  const Model& original_;
  Transmission& transmission_;
  const Context& context_;
  epidemic::Forcing forcing_;
  epidemic::PassingChanges changes_;
  passes::FlowCounters counters_;
  const Model& model_ = counters_.model;
  std::size_t first_counter_;
  std::optional<events::Dynamics> dynamics_;
  /// The infected people of each population, and last of all of them.
  std::vector<std::vector<std::size_t>> positions_;
  /// For each of those: the infected who are only what is left of a total, or null.
  Exprs eliminated_;
};

}  // namespace epic::analysis
