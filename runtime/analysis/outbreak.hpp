// An outbreak followed to its end, however long that takes.
#pragma once

#include "compiler/epidemic/forcing.hpp"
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

  /// Nothing if the infection persists, or outlasts the search.
  std::optional<Outbreak> follow(const Values& start, const Tolerances& tolerances, Diagnostics& warnings);
  /// If the last call gave up with the matter open, the time at which it did.
  std::optional<double> abandoned_at;

  /// Only where infection has nothing to wait for and nothing to keep it going: no events, forcing, memory, new
  /// susceptibles, infected births or imported cases.
  [[nodiscard]] std::optional<OutbreakTerms> plain() const;

 private:
  [[nodiscard]] double infected(const Vector& state, std::size_t part) const;
  /// Advances until infection has gone for good, puts that state into `ended`, and returns where the model goes from
  /// there.
  std::optional<RestingState> run_out(simulate::OdeSimulation& run, const Values& start,
                                      std::vector<simulate::PeakFinder>& peaks, Values& ended);

  const Model& original_;
  Transmission& transmission_;
  const Context& context_;
  epidemic::Forcing forcing_;
  passes::FlowCounters counters_;
  const Model& model_ = counters_.model;
  std::size_t first_counter_;
  std::optional<events::Dynamics> dynamics_;
  /// The infected people of each population, and last of all of them.
  std::vector<std::vector<std::size_t>> positions_;
};

}  // namespace epic::analysis
