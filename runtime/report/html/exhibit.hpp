// A model compiled once for all that a page shows of it, at any values of its parameters.
#pragma once

#include "compiler/sema/build.hpp"
#include "runtime/analysis/analysis.hpp"
#include "runtime/report/plots/phase_portrait.hpp"
#include "runtime/report/plots/run_plots.hpp"
#include "runtime/report/plots/time_series.hpp"

namespace epic {

/// What moves with a slider.
struct Snapshot {
  /// Before any event.
  Values initial;
  std::optional<Reproduction> numbers;
  std::optional<double> growth_rate;
  std::optional<Point> peak;
  chart::Figure curves;
  std::optional<chart::Figure> phase;
  /// The formula of R0, if it holds at these values too.
  Expr r0_formula = nullptr;
  Diagnostics warnings;
};

/// What a scenario is compared by.
struct Outline {
  Trace trace;
  std::optional<Reproduction> numbers;
};

class Exhibit {
 public:
  Exhibit(const Model& shown, const Tolerances& tolerances);

  const Model& model;
  Transmission transmission;
  /// The infected, or else the first quantity that has no strata: what scenarios are compared by.
  std::optional<Column> leading;

  /// Fails if the run does.
  Snapshot snapshot(const std::vector<Override>& overrides, bool log);
  Outline outline(const std::vector<Override>& overrides);
  /// For the model's own values.
  const Formulas& formulas();
  Analysis analysis(const std::vector<Override>& overrides);
  /// What `epic run` writes.
  std::string csv(const std::vector<Override>& overrides);

 private:
  Tolerances tolerances_;
  TimeSeries series_;
  Freezer freezer_;
  /// Its rows have the cells of `series_`, then `leading`, then the other axis of the phase portrait.
  std::optional<Readout> readout_;
  std::size_t leading_cell_ = 0;
  std::optional<Column> across_;
  std::optional<PhasePortrait> portrait_;
  std::optional<Formulas> formulas_;
  std::optional<Analyser> analyser_;
};

/// A model's scenarios, all built from one reading of its files. Each is compiled when it is first shown.
class Scenarios {
 public:
  /// Fails if the scenario that `options` names does. The errors of the others join the `messages`.
  Scenarios(const SourcePtr& source, BuildOptions options, const Tolerances& tolerances);

  /// Those that could be built, `baseline` first.
  std::vector<std::string> names;
  std::string chosen;
  Diagnostics messages;

  Exhibit& operator[](const std::string& name);

 private:
  Tolerances tolerances_;
  std::map<std::string, Model> models_;
  std::map<std::string, Exhibit> exhibits_;
};

}  // namespace epic
