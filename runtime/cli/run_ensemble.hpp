// The many runs of `run --runs` and `run --from`, spread over threads or ranks.
#pragma once

#include <span>

#include "compiler/sema/build.hpp"
#include "runtime/cli/parameter_sets.hpp"
#include "runtime/ode/stepper.hpp"
#include "runtime/stochastic/method.hpp"

namespace epic::cli {

/// `--runs`, `--from` and `--quantiles`.
Options run_ensemble_options();

class RunEnsemble {
 public:
  RunEnsemble(const Arguments& arguments, const Model& model, const Method& method);

  /// Whether more was asked for than a single run.
  [[nodiscard]] bool is_wanted() const { return runs_each_ || sets_; }
  [[nodiscard]] std::size_t size() const { return runs_each_.value_or(1) * (sets_ ? sets_->size() : 1); }

  using ColumnChoice = std::function<std::vector<Column>(const Model&)>;
  /// Gives each run's cells, row after row, to `take` in order. Each thread builds the model again from `options`.
  /// Prints the warnings.
  void run(const BuildOptions& options, const ColumnChoice& columns, std::size_t cells,
           const std::function<void(std::size_t run, std::span<const double>)>& take) const;

  /// Those of `--quantiles`.
  std::vector<double> percents;

 private:
  class Runner;

  SourcePtr source_;
  Method method_;
  Tolerances tolerances_;
  int threads_;
  std::optional<std::size_t> runs_each_;
  std::optional<ParameterSets> sets_;
};

}  // namespace epic::cli
