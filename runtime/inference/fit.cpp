// A fit from top to bottom: read the data, compile, climb, and then measure the summit or sample around it.
#include "runtime/inference/fit.hpp"

#include <mutex>

#include "compiler/diagnostics/wording.hpp"
#include "runtime/inference/bands.hpp"
#include "runtime/inference/checks.hpp"
#include "runtime/inference/intervals.hpp"
#include "runtime/inference/posterior.hpp"
#include "runtime/inference/starts.hpp"

namespace epic::inference {
namespace {

Fit describe_data(const Problem& problem) {
  Fit fit;
  fit.bayesian = problem.uses_priors;
  fit.first_time = infinity;
  fit.last_time = problem.model.timeline.end;
  for (const Stream& stream : problem.streams) {
    fit.sources.push_back({stream.observation.column, stream.observation.distribution.family, stream.data.size()});
    fit.first_time = std::min(fit.first_time, stream.data[0].time);
  }
  fit.observations = count_data(problem.streams);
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
  fit.settings = outcomes.settings(values);
  if (estimates.size() > fit.settings.size()) fit.r0 = estimates.back();
  estimates.resize(fit.settings.size());
  fit.parameters = std::move(estimates);
}

void warn_of_doubtful_summit(const Fit& fit, const Summit& summit, Diagnostics& warnings) {
  if (!summit.converged) {
    warnings.push_back({Code::overconfident,
                        {},
                        "the search was still improving the fit when it reached its limit",
                        "go on from here: `--save` the fit, and fit the saved model"});
  } else if (fit.agreeing_starts == 1 && fit.starts > 1) {
    warnings.push_back({Code::overconfident,
                        {},
                        fmt::format("only 1 of {} starts reached this fit, so there may be a better one", fit.starts),
                        "try more with --starts, or start from better values"});
  }
}

void finish_maximum_likelihood(Fit& fit, Objective& objective, Outcomes& outcomes, Summit summit, bool with_bands,
                               Diagnostics& warnings) {
  constexpr int most_improvements = 5;
  const Subset all = all_of(summit.coordinates.size());
  summit = climb(objective, summit.coordinates, all);
  if (summit.height == -infinity) {
    fail(Code::fit_failed, {}, "the best fit that was found lies where the model cannot be solved accurately",
         "keep the unknowns where the model makes sense with ranges, or search more carefully with --rtol 1e-9");
  }
  Intervals intervals = find_intervals(objective, outcomes, summit);
  for (int round = 0; intervals.higher && round < most_improvements; ++round) {
    summit = climb(objective, *intervals.higher, all);
    intervals = find_intervals(objective, outcomes, summit);
  }
  summit.converged &= !intervals.higher;
  take_estimates(fit, intervals.estimates, outcomes);
  fit.identifiable = std::ranges::count(fit.parameters, Estimate::Status::inseparable, &Estimate::status) == 0;
  fit.log_likelihood = objective(summit.coordinates);
  const std::size_t squares = objective.squares();
  fit.aic = 2 * (static_cast<double>(fit.parameters.size() + (squares > 0)) - fit.log_likelihood);
  if (squares > 0) {
    const std::size_t freedom = squares - (squares == fit.observations ? intervals.rank : 0);
    fit.residual_deviation = std::sqrt(objective.sum_of_squares() / static_cast<double>(freedom));
  }
  warnings.insert(warnings.end(), objective.warnings().begin(), objective.warnings().end());
  warnings.insert(warnings.end(), intervals.warnings.begin(), intervals.warnings.end());
  warn_of_doubtful_summit(fit, summit, warnings);
  check_residuals(objective, summit.coordinates, warnings);
  if (with_bands) fit.bands = bands_around(objective, summit.coordinates, intervals.root, fit.residual_deviation);
}

void finish_posterior(Fit& fit, Objective& objective, Outcomes& outcomes, const std::vector<Summit>& summits,
                      const FitOptions& options, Diagnostics& warnings) {
  warn_of_default_priors(objective, warnings);
  check_residuals(objective, summits[0].coordinates, warnings);
  warnings.insert(warnings.end(), objective.warnings().begin(), objective.warnings().end());
  Posterior posterior = sample_posterior(objective, outcomes, summits, options, warnings);
  take_estimates(fit, posterior.estimates, outcomes);
  fit.draws = std::move(posterior.draws);
  fit.chains = options.chains;
  fit.divergences = posterior.divergences;
  if (options.with_bands) fit.bands = bands_over(objective, posterior.points);
}

}  // namespace

Fit fit(const Model& model, const tables::Request& data, const FitOptions& given, Diagnostics& warnings) {
  FitOptions options = given;
  std::mutex showing;
  options.progress = [&](double share) {
    const std::scoped_lock lock(showing);
    if (given.progress) given.progress(share);
  };
  Problem problem(model, read_streams(model, data, options.until, warnings), options.estimated, options.bayesian);
  const double tolerance = options.tolerance.value_or(search_tolerance);
  const SearchPlan plan{options.starts, options.seed, options.threads,
                        options.bayesian ? [](double) {} : options.progress};
  std::optional<Objective> objective(std::in_place, problem, tolerance);
  check_enough_data(*objective);
  std::vector<Summit> summits = climb_from_starts(*objective, plan);
  if (summits.empty() && problem.sensitivities) {
    // A sensitivity can be infinite where the solution is not, as that of `sqrt(I)` is at zero.
    objective.reset();
    problem.sensitivities.reset();
    summits = climb_from_starts(objective.emplace(problem, tolerance), plan);
  }
  if (summits.empty()) explain_impossible_start(problem);

  Fit result = describe_data(problem);
  result.exact_gradients = problem.sensitivities != nullptr;
  result.starts = summits.size();
  result.agreeing_starts = count_agreeing(summits);
  if (!options.bayesian && problem.sensitivities) objective.emplace(problem, std::min(tolerance, 1e-9));
  if (options.bayesian && problem.sensitivities && !options.tolerance)
    objective.emplace(problem, sampling_tolerance(problem, summits[0].coordinates));
  Outcomes outcomes(model, *objective);
  if (options.bayesian) {
    finish_posterior(result, *objective, outcomes, summits, options, warnings);
  } else {
    finish_maximum_likelihood(result, *objective, outcomes, summits[0], options.with_bands, warnings);
  }
  return result;
}

}  // namespace epic::inference
