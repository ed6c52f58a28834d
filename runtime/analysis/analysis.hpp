// Everything that `analyze` says about a model.
#pragma once

#include "runtime/analysis/long_run.hpp"
#include "runtime/analysis/lyapunov.hpp"
#include "runtime/analysis/outbreak.hpp"
#include "runtime/analysis/periodic_threshold.hpp"
#include "runtime/analysis/persistence.hpp"

namespace epic::analysis {

struct AnalysisOptions {
  std::optional<double> at = {};
  Tolerances tolerances = {};
  const Column* lyapunov = nullptr;
};

struct Analysis {
  std::shared_ptr<Transmission> transmission;
  epidemic::Forcing forcing = epidemic::Forcing::none;
  std::optional<double> at;

  /// Empty if the model has no infection that can be found.
  std::optional<Reproduction> numbers;
  /// Empty if the rules become constant, so that `rc` is the threshold.
  std::optional<PeriodicNumber> periodic;
  Formulas formulas;
  std::vector<std::pair<const Quantity*, double>> elasticities;
  std::optional<double> herd_immunity, growth_rate, generation_time;
  /// Re among the strains or strata that the initial cases reach, if that is lower.
  std::optional<double> seeded_re;
  /// For each population, if there are several.
  std::vector<TypeNumber> type_numbers;

  /// Each with the reason why it is missing, if it is.
  std::optional<Outbreak> outbreak;
  std::string no_outbreak;
  std::optional<std::vector<Equilibrium>> equilibria;
  std::string no_equilibria;
  /// Why the list of equilibria may be incomplete, if it may.
  std::string equilibria_gap;
  bool population_dies_out = false;
  /// Whether there is no `outbreak` because its end could not be decided.
  bool is_ending_undecided = false;
  /// Where the elements of an equilibrium are in the state.
  std::vector<std::size_t> equilibrium_positions;

  Exprs conserved, first_integrals;
  /// Whether a total is conserved only because some parameters are equal or zero.
  bool conserved_by_coincidence = false;
  /// The compartments that cannot be shown to stay at or above zero.
  std::vector<const Quantity*> unproven;
  std::optional<LyapunovSearch> lyapunov;
  /// Why these are missing, if they were skipped for the work that they would take.
  std::string no_type_numbers, no_elasticities, no_growth;
  bool is_outbreak_skipped = false;
  Diagnostics warnings;
};

/// The parts of an analysis, in the order in which they are worked out and read.
enum class Part { numbers, verdict, elasticities, growth, outbreak, equilibria, invariants };
inline constexpr std::array all_parts{Part::numbers,  Part::verdict,    Part::elasticities, Part::growth,
                                      Part::outbreak, Part::equilibria, Part::invariants};
/// Told of each part once it is final: no later part may change it. It may take the warnings so far.
using PartListener = std::function<void(Analysis&, Part)>;

/// Analyses a model at any number of parameter sets, compiling and deriving each part once.
class Analyser {
 public:
  /// The model and the context must outlive it, and the results.
  Analyser(const Model& model, const AnalysisOptions& options, const Context& context);
  Analysis operator()(const std::vector<Override>& overrides = {}, const PartListener& on_part = {});

 private:
  void add_reproduction(Analysis& analysis, const std::vector<Override>& overrides, const Values& frozen);
  void add_elasticities(Analysis& analysis, const std::vector<Override>& overrides);
  void add_growth(Analysis& analysis);
  void add_equilibria(Analysis& analysis, const std::vector<Override>& overrides, const Values& frozen);
  void add_outbreak(Analysis& analysis, const Values& start);
  void add_invariants(Analysis& analysis, const Values& start, const epidemic::Coincidences& known);
  SteadySystem& steady_system();

  const Model& model_;
  AnalysisOptions options_;
  const Context& context_;
  std::shared_ptr<Transmission> transmission_;
  Freezer freezer_;
  PeriodicThreshold periodic_;
  events::FlowSigns signs_;
  LongRunFinder long_run_;
  std::optional<SteadySystem> system_;
  std::optional<OutbreakTracker> tracker_;
  std::optional<Formulas> formulas_;
  std::optional<Exprs> conserved_, first_integrals_;
  /// A cache: the conserved totals for the last set of equal or zero parameters.
  epidemic::Coincidences coincidences_;
  Exprs conserved_by_coincidence_;
};

Analysis analyse(const Model& model, const AnalysisOptions& options, const Context& context,
                 const PartListener& on_part = {});

/// Why no equilibria can be looked for at any values of the parameters, or nothing if they can.
std::optional<std::string> obstacle_to_equilibria(const Model& model, const Transmission& transmission);
/// The reason where `LongRunFinder` finds no end to the changes.
constexpr std::string_view changes_never_end =
    "equilibria do not apply while the rates keep changing with time (seasonal forcing, a trend or a repeating event)";

}  // namespace epic::analysis
