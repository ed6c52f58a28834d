// Estimating a model's parameters from a table of data: by maximum likelihood, or by sampling the posterior.
#pragma once

#include "compiler/model/values.hpp"
#include "compiler/support/context.hpp"
#include "compiler/tables/tables.hpp"

namespace epic::inference {

struct FitOptions {
  /// Parameters and initial values, whole or at one level. Empty: those that have a prior.
  std::vector<std::string> estimated = {};
  std::optional<double> until = {};
  bool bayesian = false;
  /// Of the search. Without it, starts are added until several agree.
  std::optional<std::size_t> starts = {};
  std::size_t chains = 4, warmup = 300, iterations = 1000;
  /// The mean acceptance probability that the sampler's step size is tuned for.
  double acceptance = 0.8;
  std::uint64_t seed = 1;

  /// The solver's relative tolerance. Without it, each phase of the fit chooses its own.
  std::optional<double> tolerance = {};
  bool with_bands = false;
};

/// What does not apply is NaN. An interval that is open at one end has the bound of the range there.
struct Estimate {
  static constexpr double none = std::numeric_limits<double>::quiet_NaN();
  enum class Status { determined, on_bound, inseparable };

  std::string name;
  /// The best value and its standard error, or the posterior's mean and standard deviation; and a 95% interval.
  double value = none, deviation = none, lower = none, upper = none;
  double rhat = none, ess = none;
  Status status = Status::determined;
};

/// The data of one column at one level, the fit, and where 95% of new data would fall.
struct Band {
  std::string name;
  std::vector<double> data_times = {}, data = {}, times = {}, lower = {}, middle = {}, upper = {};
};

struct Fit {
  bool bayesian = false;
  std::vector<Estimate> parameters;
  /// The same values, to run the model with.
  std::vector<Override> overrides;
  /// Nothing if the model has no reproduction number.
  std::optional<Estimate> r0;

  /// Each column, the name of its distribution (empty for least squares), and how many values it gave.
  struct Source {
    std::string column, family;
    std::size_t values;
    /// In words, the periods that they cover.
    std::string periods;
  };
  std::vector<Source> sources;
  std::size_t observations = 0;
  /// As the file names its rows.
  double first_time = 0, last_time = 0;
  /// For each flow whose count took its window from the data.
  std::vector<FittedWindow> windows;
  /// Whether counts end as their dates begin, for want of anything that says otherwise.
  bool has_bare_dates = false;
  bool exact_gradients = true;

  /// Of maximum likelihood.
  double log_likelihood = Estimate::none, aic = Estimate::none, residual_deviation = Estimate::none;
  bool identifiable = true;
  std::size_t starts = 0, agreeing_starts = 0;

  /// Of a posterior: for each parameter and then R0, the draws of chain after chain.
  std::vector<std::vector<double>> draws;
  std::size_t chains = 0, divergences = 0;

  std::vector<Band> bands;
};

/// `data` names a file, or a file or data frame that the context's provider holds in memory.
/// Adds to `warnings` as it goes, so that they are there even if it fails.
Fit fit(const Model& model, const tables::Request& data, const FitOptions& options, Diagnostics& warnings,
        const Context& context);

}  // namespace epic::inference
