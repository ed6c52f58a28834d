// Predictive bands: new data are simulated with both the uncertainty of the fit and the noise of the observations.
#pragma once

#include "runtime/inference/fit.hpp"
#include "runtime/inference/likelihood/objective.hpp"

namespace epic::inference {

/// Around a maximum of the likelihood, whose coordinates have the covariance `root rootᵀ`. The delta method carries
/// that to the predictions on their log or logit scale, which stays accurate along a curved ridge in the coordinates.
std::vector<Band> bands_around(Objective& objective, const Vector& optimum, const Matrix& root,
                               double residual_deviation);

/// From the draws of a posterior.
std::vector<Band> bands_over(Objective& objective, const std::vector<Vector>& points);

}  // namespace epic::inference
