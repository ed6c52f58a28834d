#include "runtime/inference/checks.hpp"

#include <algorithm>
#include "compiler/model/naming.hpp"
#include "compiler/support/option_names.hpp"
#include "compiler/support/wording.hpp"
#include "runtime/inference/fit.hpp"
#include "runtime/simulate/ode_simulation.hpp"

namespace epic::inference {
namespace {

void refuse_datum(const Problem& problem, const ObservationSeries& series, const Datum& datum, Pair arguments) {
  const Timeline& timeline = problem.model.timeline;
  const Distribution& distribution = series.observation.distribution;
  std::vector<std::string> numbers;
  for (std::size_t i = 0; i < distribution.arguments.size(); ++i) numbers.push_back(rounded_number(arguments[i]));
  const bool counts_nothing = events::has_come(datum.time, timeline.start) && arguments[0] == 0;
  fail(Code::impossible_observation, datum.place,
       fmt::format("`{}` cannot be {} at {}, where the model gives {}({})", series.names[datum.element],
                   exact_number(datum.value), moment_name(timeline, datum.time), distribution.family,
                   join(numbers, ", ")),
       counts_nothing ? "nothing has moved before the run starts: start `time` earlier than the first row"
                      : fmt::format("check `{}`, and the values that the search starts from; none near them helps",
                                    distribution.span.text()));
}

void check_series_residuals(const ObservationSeries& series, const Vector& residuals, std::size_t unknowns,
                            Diagnostics& warnings) {
  const auto count = static_cast<double>(residuals.size());
  const double squares = dot(residuals, residuals), freedom = count - static_cast<double>(unknowns);
  const Distribution& distribution = series.observation.distribution;
  const bool has_fixed_noise = series.family == NoiseFamily::poisson || series.family == NoiseFamily::binomial;
  // Overdispersion: the chi-squared statistic is twice its mean, and five standard deviations above it.
  if (has_fixed_noise && freedom > 0 && squares > std::max(2 * freedom, freedom + 5 * std::sqrt(2 * freedom))) {
    warnings.push_back(
        {Code::overconfident, distribution.span,
         fmt::format("`{}` varies around the fit {} times as much as `{}` allows, so the intervals are too narrow",
                     series.observation.column, rounded_number(squares / freedom, 2), distribution.family),
         "use `negbin(mean, size)`, and estimate its size"});
    return;
  }
  // The autocorrelation at lag one, within each level.
  double products = 0;
  Vector last(series.names.size());
  for (std::size_t i = 0; i < residuals.size(); ++i)
    products += residuals[i] * std::exchange(last[series.data[i].element], residuals[i]);
  const double correlation = products / squares;
  if (!(correlation > std::max(0.5, 3 / std::sqrt(count)))) return;
  warnings.push_back(
      {Code::overconfident, distribution.span,
       fmt::format("`{}` stays above or below the fit for long stretches, so the intervals are too narrow",
                   series.observation.column),
       fmt::format("neighbouring residuals have a correlation of {:.2f}: the model misses something, or the values are "
                   "cumulative, and their increases should be fitted with `count`",
                   correlation)});
}

}  // namespace

void explain_impossible_start(const Problem& problem) {
  Setup setup = problem.setup;
  const Vector start = problem.start();
  Predictions predictions{2 * (1 + problem.size()), count_data(problem.observed)};
  if (setup.move_to(start)) {
    try {
      differencing_predictor(problem, problem.observed)->predict(setup, start, false, predictions);
    } catch (const Unsolved&) {
      fail(Code::fit_failed, {},
           fmt::format("a run of the model takes more than {} steps, too many for a fit", most_steps),
           fmt::format("fit a shorter span with {}, or look for a rate or an event that is far faster than the rest",
                       option("until")));
    }
    std::size_t column = 0;
    for (const ObservationSeries& series : problem.observed) {
      for (const Datum& datum : series.data) {
        const Pair arguments{predictions(0, column), predictions(1, column)};
        Pair slopes{};
        if (!std::isfinite(series.family == NoiseFamily::least_squares
                               ? arguments[0]
                               : NoiseDensity()(series.family, datum.value, arguments, slopes)))
          refuse_datum(problem, series, datum, arguments);
        ++column;
      }
    }
  }
  fail(Code::fit_failed, {}, "the likelihood has no slope to follow at the model's values, nor at any tried near them",
       fmt::format("start from other values with {}, and keep the unknowns where the model makes sense with ranges",
                   option("params")));
}

void check_residuals(Objective& objective, const Vector& optimum, Diagnostics& warnings) {
  objective(optimum);
  std::size_t column = 0;
  for (const ObservationSeries& series : objective.problem.observed) {
    Vector residuals;
    double largest_miss = 0, largest_value = 0;
    for (const Datum& datum : series.data) {
      const Pair arguments{objective.predictions()(0, column),
                           series.family == NoiseFamily::least_squares ? 1 : objective.predictions()(1, column)};
      residuals.push_back(standard_residual(series.family, datum.value, arguments));
      largest_miss = std::max(largest_miss, std::abs(datum.value - typical_value(series.family, arguments)));
      largest_value = std::max(largest_value, std::abs(datum.value));
      ++column;
    }
    // For data without noise, the residuals are the solver's error, which is smooth and so autocorrelated.
    constexpr double solver_error = 1e-4;
    if (largest_miss > solver_error * largest_value)
      check_series_residuals(series, residuals, optimum.size(), warnings);
  }
}

void check_requirements(const Model& model, const Fit& fit, const Context& context, Diagnostics& warnings) {
  // A search stops this near a wall. A posterior that is cut off by one has it within a few standard deviations.
  constexpr double near_wall = 1e-3, deviations = 2;
  for (std::size_t i = 0; i < fit.overrides.size() && !model.requirements.empty(); ++i) {
    const Estimate& estimate = fit.parameters[i];
    const double step = fit.bayesian ? deviations * estimate.deviation : near_wall * std::abs(estimate.value);
    for (const double sign : {-1.0, 1.0}) {
      std::vector<Override> moved = fit.overrides;
      moved[i].value += sign * step;
      if (estimate.status == Estimate::Status::on_bound || !(moved[i].value * estimate.value > 0)) continue;
      try {
        initial_values(model, moved, context);
      } catch (const Failure& failure) {
        const Diagnostic& cause = failure.diagnostics().front();
        const auto is_told = [&](const Diagnostic& told) { return told.help == cause.message; };
        if (!std::ranges::count(model.requirements, cause.message, &Requirement::message) ||
            std::ranges::any_of(warnings, is_told))
          continue;
        warnings.push_back(
            {Code::on_bound, cause.span,
             fmt::format(
                 "the estimate of `{}` is at the edge of what this allows, and the data may favour values beyond it",
                 estimate.name),
             cause.message});
      }
    }
  }
}

void check_flows(const Model& model, const std::vector<Override>& estimate, double end, const Context& context,
                 Diagnostics& warnings) {
  const events::FlowSigns signs(model);
  const Values start = initial_values(model, estimate, context);
  if (signs.tests.moving.empty() && model.events.empty())
    return events::add_backward_flows(warnings, signs.at_moment(start));
  if (signs.holds_throughout(start, end)) return;
  const events::Dynamics dynamics(model, context);
  simulate::OdeSimulation run(dynamics, start, end, Tolerances{}, context);
  try {
    run.advance_to(end);
  } catch (const Failure& failure) {
    const Diagnostic& cause = failure.diagnostics().front();
    warnings.push_back({Code::analysis_incomplete, cause.span, "a run at the estimate fails: " + cause.message});
  }
  events::add_backward_flows(warnings, run.warnings());
}

}  // namespace epic::inference
