// A fit from top to bottom: read the data, compile, maximise, and then find intervals or sample the posterior.
#include "runtime/inference/fit.hpp"

#include "compiler/support/option_names.hpp"
#include "compiler/support/wording.hpp"
#include "runtime/inference/bands.hpp"
#include "runtime/inference/checks.hpp"
#include "runtime/inference/mcmc/posterior.hpp"
#include "runtime/inference/optimise/intervals.hpp"
#include "runtime/inference/optimise/starts.hpp"

namespace epic::inference {
namespace {

Fit describe_data(const Problem& problem) {
  Fit fit;
  fit.bayesian = problem.uses_priors;
  fit.first_time = infinity;
  fit.last_time = -infinity;
  for (const ObservationSeries& series : problem.observed) {
    fit.sources.push_back(
        {series.observation.column, series.observation.distribution.family, series.data.size(), series.periods});
    fit.has_bare_dates |= series.counts_to_bare_dates;
    fit.first_time = std::min(fit.first_time, series.first_row_time);
    fit.last_time = std::max(fit.last_time, series.last_row_time);
    for (const Tally& count : problem.model.counts) {
      if (series.usual_window && !count.window && series.reads(count.place->symbol))
        fit.windows.push_back({count.flow, *series.usual_window});
    }
  }
  fit.observations = count_data(problem.observed);
  return fit;
}

void check_enough_data(const Objective& objective) {
  const std::size_t unknowns = objective.problem.size(), squares = objective.squares();
  if (squares == 0 || squares > unknowns || (squares > 1 && squares < objective.predictions().columns)) return;
  fail(Code::nothing_to_fit, {},
       fmt::format("least squares need more values than unknowns, and there {} {} for {}", squares == 1 ? "is" : "are",
                   counted(squares, "value"), counted(unknowns, "unknown")),
       "estimate fewer parameters, or state the noise, as in `observe cases ~ poisson(I)`");
}

void take_estimates(Fit& fit, std::vector<Estimate> estimates, const Outcomes& outcomes) {
  Vector values;
  for (const Estimate& estimate : estimates) values.push_back(estimate.value);
  fit.overrides = outcomes.overrides(values);
  if (estimates.size() > fit.overrides.size()) fit.r0 = estimates.back();
  estimates.resize(fit.overrides.size());
  fit.parameters = std::move(estimates);
}

void warn_of_doubtful_optimum(const Fit& fit, const Optimum& optimum, Diagnostics& warnings) {
  if (!optimum.converged) {
    warnings.push_back({Code::overconfident,
                        {},
                        optimum.stalled ? "the search got stuck where the fit should still improve"
                                        : "the search was still improving the fit when it reached its limit",
                        fmt::format("go on from here: `{}` the fit, and fit the saved model", option("save"))});
  } else if (fit.agreeing_starts == 1 && fit.starts > 1) {
    warnings.push_back({Code::overconfident,
                        {},
                        fmt::format("only 1 of {} starts reached this fit, so there may be a better one", fit.starts),
                        fmt::format("try more with {}, or start from better values", option("starts"))});
  }
}

void finish_maximum_likelihood(Fit& fit, Objective& objective, Outcomes& outcomes, Optimum optimum, bool with_bands,
                               Diagnostics& warnings) {
  constexpr int most_improvements = 5;
  const Subset all = all_indices(optimum.coordinates.size());
  optimum = maximise(objective, optimum.coordinates, all);
  if (optimum.log_density == -infinity) {
    fail(Code::fit_failed, {}, "the best fit that was found lies where the model cannot be solved accurately",
         "keep the unknowns where the model makes sense with ranges, or search more carefully with " +
             option("rtol", "1e-9"));
  }
  Intervals intervals = find_intervals(objective, outcomes, optimum);
  for (int round = 0; intervals.higher && round < most_improvements; ++round) {
    optimum = maximise(objective, *intervals.higher, all);
    intervals = find_intervals(objective, outcomes, optimum);
  }
  optimum.converged &= !intervals.higher;
  take_estimates(fit, intervals.estimates, outcomes);
  fit.identifiable = std::ranges::count(fit.parameters, Estimate::Status::inseparable, &Estimate::status) == 0;
  fit.log_likelihood = objective(optimum.coordinates);
  const std::size_t squares = objective.squares();
  fit.aic = 2 * (static_cast<double>(fit.parameters.size() + (squares > 0)) - fit.log_likelihood);
  if (squares > 0) {
    const std::size_t freedom = squares - (squares == fit.observations ? intervals.rank : 0);
    fit.residual_deviation = std::sqrt(objective.sum_of_squares() / static_cast<double>(freedom));
  }
  warnings.insert(warnings.end(), objective.warnings().begin(), objective.warnings().end());
  warnings.insert(warnings.end(), intervals.warnings.begin(), intervals.warnings.end());
  warn_of_doubtful_optimum(fit, optimum, warnings);
  check_residuals(objective, optimum.coordinates, warnings);
  if (with_bands) fit.bands = bands_around(objective, optimum.coordinates, intervals.root, fit.residual_deviation);
}

void finish_posterior(Fit& fit, Objective& objective, Outcomes& outcomes, const std::vector<Optimum>& optima,
                      const FitOptions& options, Diagnostics& warnings) {
  warn_of_default_priors(objective, warnings);
  check_residuals(objective, optima[0].coordinates, warnings);
  warnings.insert(warnings.end(), objective.warnings().begin(), objective.warnings().end());
  Posterior posterior = sample_posterior(objective, outcomes, optima, options, warnings);
  take_estimates(fit, posterior.estimates, outcomes);
  fit.draws = std::move(posterior.draws);
  fit.chains = options.chains;
  fit.divergences = posterior.divergences;
  if (options.with_bands) fit.bands = bands_over(objective, posterior.points);
}

}  // namespace

Fit fit(const Model& model, const tables::Request& data, const FitOptions& options, Diagnostics& warnings,
        const Context& context) {
  Problem problem(model, read_observed(model, data, options.until, warnings, context), options.estimated,
                  options.bayesian, context);
  const double tolerance = options.tolerance.value_or(search_tolerance);
  // Before sampling, the search is too small a part of the work to report.
  const SearchPlan plan{options.starts, options.seed, !options.bayesian};
  std::optional<Objective> objective(std::in_place, problem, tolerance);
  check_enough_data(*objective);
  std::vector<Optimum> optima = maximise_from_starts(*objective, plan);
  if (optima.empty() && problem.sensitivities) {
    // A sensitivity can be infinite where the solution is not, as that of `sqrt(I)` is at zero.
    objective.reset();
    problem.sensitivities.reset();
    optima = maximise_from_starts(objective.emplace(problem, tolerance), plan);
  }
  if (optima.empty()) explain_impossible_start(problem);

  Fit result = describe_data(problem);
  (*objective)(optima[0].coordinates);
  result.exact_gradients = objective->has_exact_gradient();
  result.starts = optima.size();
  result.agreeing_starts = count_agreeing(optima);
  // The observed information comes from differences of gradients, which need more digits than the search.
  constexpr double final_tolerance = 1e-9;
  if (!options.bayesian && problem.sensitivities) objective.emplace(problem, std::min(tolerance, final_tolerance));
  if (options.bayesian && problem.sensitivities && !options.tolerance)
    objective.emplace(problem, sampling_tolerance(problem, optima[0].coordinates));
  Outcomes outcomes(model, *objective);
  if (options.bayesian) {
    finish_posterior(result, *objective, outcomes, optima, options, warnings);
  } else {
    finish_maximum_likelihood(result, *objective, outcomes, optima[0], options.with_bands, warnings);
  }
  check_requirements(model, result, context, warnings);
  check_flows(model, result.overrides, problem.model.timeline.end, context, warnings);
  std::ranges::move(outcomes.warnings_at(result.overrides), std::back_inserter(warnings));
  return result;
}

}  // namespace epic::inference
