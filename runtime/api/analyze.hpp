// What can be derived about a model: thresholds and equilibria, the value that meets a target, and bifurcations.
#pragma once

#include "runtime/analysis/analysis.hpp"
#include "runtime/analysis/bifurcation.hpp"
#include "runtime/api/model.hpp"
#include "runtime/report/chart/chart.hpp"
#include "runtime/report/page.hpp"

namespace epic::api {

/// A part of an analysis that is still going on. It is valid only during the call that gives it.
struct AnalyzePart {
  analysis::Part part;
  const Model& model;
  /// Final as far as this part.
  const analysis::Analysis& analysis;
  report::Page page;

  /// Perhaps empty. The texts of all the parts, joined, are that of the result.
  [[nodiscard]] std::string text(const report::Terminal& terminal) const;
};

struct AnalyzeOptions {
  ModelOptions model = {};
  /// For R0 and Rc: the moment whose parameters they take.
  std::optional<sema::OptionValue> at = {};
  /// A candidate Lyapunov function of the state. The feasible states are searched for one where it rises.
  std::optional<std::string> lyapunov = {};
  ToleranceOptions tolerances = {};
  /// A part that needs more estimated operations than this is skipped, unless the analysis is to be `thorough`.
  double most_work = WorkBudget::usual_a_part;
  bool thorough = false;
  /// Given each part in turn, as soon as it is ready. Its warnings go to `on_warnings` first, if that is set.
  std::function<void(const AnalyzePart&)> on_part = {};
};

struct AnalyzeResult : Result {
  std::shared_ptr<const Model> model;
  /// The caller's, with a budget of work. `analysis` refers to it.
  std::shared_ptr<const Context> context;
  analysis::Analysis analysis;

  [[nodiscard]] std::string json() const;
  [[nodiscard]] std::string text(const report::Terminal& terminal) const;
};

AnalyzeResult analyze(const LoadedModel& model, const AnalyzeOptions& options = {}, const CallContext& context = {});

struct SolveOptions {
  ModelOptions model = {};
  /// The parameter or initial value to find. Messages call this option `for`.
  std::string unknown;
  /// Messages call these two `target`.
  std::string metric;
  sema::OptionValue target;
  std::optional<sema::OptionValue> at = {};
  ToleranceOptions tolerances = {};
};

struct SolveResult : Result {
  std::string unknown, metric;
  /// Of several that meet the target, the nearest to the model's own.
  double value = 0;
  double target = 0;

  [[nodiscard]] std::string json() const;
  [[nodiscard]] std::string text(const report::Terminal& terminal) const;
};

SolveResult solve(const LoadedModel& model, const SolveOptions& options, const CallContext& context = {});

struct BifurcateOptions {
  ModelOptions model = {};
  /// The parameter and its range. Messages call them `vary`.
  std::string parameter;
  sema::OptionValue from, to;
  ToleranceOptions tolerances = {};
};

struct BifurcateResult : Result {
  std::shared_ptr<const Model> model;
  std::string parameter;
  Interval range{};
  analysis::BifurcationDiagram diagram;

  [[nodiscard]] std::string json() const;
  [[nodiscard]] std::string text(const report::Terminal& terminal) const;
  [[nodiscard]] chart::Figure figure() const;
};

BifurcateResult bifurcate(const LoadedModel& model, const BifurcateOptions& options, const CallContext& context = {});

}  // namespace epic::api
