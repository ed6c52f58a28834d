// Chains started around the posterior's modes, and what their draws say.
#pragma once

#include "runtime/inference/fit.hpp"
#include "runtime/inference/optimise/maximise.hpp"
#include "runtime/inference/outcomes.hpp"

namespace epic::inference {

/// The search for the highest mode needs only the first digits of the likelihood.
constexpr double search_tolerance = 1e-6;

struct Posterior {
  /// One for each outcome: its summary, and its draws.
  std::vector<Estimate> estimates;
  std::vector<Vector> draws;
  /// The coordinates of each draw.
  std::vector<Vector> points;
  std::size_t divergences = 0;
};

/// The loosest tolerance of the solver that leaves the log density right to a thousandth around the mode, which is
/// far less than any number of draws could show.
double sampling_tolerance(const Problem& problem, const Vector& optimum);

/// `optima` are the objective's, the highest first.
Posterior sample_posterior(Objective& objective, Outcomes& outcomes, const std::vector<Optimum>& optima,
                           const FitOptions& options, Diagnostics& warnings);

/// Names the unknowns that have neither a prior nor a finite range, and says what they get instead.
void warn_of_default_priors(Objective& objective, Diagnostics& warnings);

}  // namespace epic::inference
