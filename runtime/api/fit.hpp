// Estimating a model's parameters from data.
#pragma once

#include "runtime/api/model.hpp"
#include "runtime/inference/fit.hpp"
#include "runtime/report/chart/chart.hpp"
#include "runtime/report/page.hpp"
#include "runtime/results/table.hpp"

namespace epic::api {

inline constexpr std::size_t most_starts = 10'000, most_chains = 1000, most_draws = 10'000'000;

/// The data, and how to fit them.
struct FitRequest {
  /// A file, or a data frame in `context.files`, and how to read it.
  tables::Request data;
  /// Parameters and initial values, whole or at one level. Empty: those that have a prior.
  std::vector<std::string> estimate = {};
  /// Left out, the search goes on until three starts agree.
  std::optional<std::size_t> starts = {};
  /// Sample the posterior, in place of maximum likelihood. The next four are only for that.
  bool bayes = false;
  std::optional<std::size_t> chains = {}, iterations = {}, warmup = {};
  std::optional<double> acceptance = {};
  std::uint64_t seed = 1;
};

struct FitOptions {
  ModelOptions model = {};
  FitRequest fit;
  std::optional<double> rtol = {};
  /// Whether to work out predictive bands, which figures and charts need.
  bool bands = false;
};

struct FitResult : Result {
  LoadedModel loaded;
  FitOptions options;
  std::shared_ptr<const Model> model;
  inference::Fit fit;

  [[nodiscard]] std::string json() const;
  [[nodiscard]] std::string text(const report::Terminal& terminal) const;
  /// These two show the series that have bands.
  [[nodiscard]] std::string charts(const report::Terminal& terminal) const;
  [[nodiscard]] chart::Figure figure() const;
  /// Fails unless the fit is Bayesian.
  void write_draws(results::TableSink& rows) const;
};

FitResult fit(const LoadedModel& model, const FitOptions& options, const CallContext& context = {});

/// The text of a file, to be saved at `path`, that uses the original model and gives it the estimates and the `params`.
TextResult fitted_model(const FitResult& result, const std::string& path, const CallContext& context = {});

}  // namespace epic::api
