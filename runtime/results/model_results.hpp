// A loaded model with its results: compiled once for all that a page shows of it, at any values of its parameters.
#pragma once

#include "runtime/analysis/analysis.hpp"
#include "runtime/results/phase_plane.hpp"

namespace epic::results {

/// The results at one set of values.
struct RunOutcome {
  RunCurves run;
  /// Before any event.
  Values initial;
  std::optional<analysis::Reproduction> numbers = {};
  std::optional<double> growth_rate = {};
  /// Left out for a large model, whose run it would hold up.
  std::optional<analysis::PeriodicNumber> periodic = {};
  /// Its field is valid until the next run.
  std::optional<PhasePlane> phase = {};
  /// The formula of R0, if it holds at these values too.
  Expr r0_formula = nullptr;
};

/// For one thread at a time.
class ModelResults {
 public:
  /// Outcomes have curves for the `cells` of a row of `columns`. The model and the context must outlive it.
  ModelResults(const Model& shown, std::vector<Column> columns, std::vector<std::size_t> cells,
               const Tolerances& tolerances, const Context& context);

  const Model& model;
  analysis::Transmission transmission;
  /// The infected, or else the first quantity that has no strata. A run's peak is of this.
  std::optional<Column> leading;

  /// Fails if the run does.
  RunOutcome run(const std::vector<Override>& overrides);
  /// A quicker one, to compare scenarios by: only the curve of `leading`, and the reproduction numbers.
  RunOutcome outline(const std::vector<Override>& overrides);
  /// For the model's own values.
  const analysis::Formulas& formulas();
  analysis::Analysis analysis(const std::vector<Override>& overrides);

 private:
  std::vector<std::size_t> cells_;
  Tolerances tolerances_;
  const Context& context_;
  analysis::Freezer freezer_;
  analysis::PeriodicThreshold periodic_;
  /// Its rows have the columns, then `leading`, then `across_`, which is the other axis of the phase plane.
  std::optional<analysis::Readout> readout_;
  std::size_t leading_cell_ = 0;
  std::optional<Column> across_;
  std::optional<PhasePlaneFinder> phase_plane_;
  std::optional<analysis::Formulas> formulas_;
  std::optional<analysis::Analyser> analyser_;
};

}  // namespace epic::results
