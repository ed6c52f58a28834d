// Predictive bands: new data are simulated with both the uncertainty of the fit and the noise of the observations.
#pragma once

#include "runtime/inference/fit.hpp"
#include "runtime/inference/likelihood/objective.hpp"

namespace epic::inference {

/// Around a maximum of the likelihood, whose coordinates have the covariance `root rootᵀ`. The predictions are carried
/// to first order on their transformed scale, which a curved ridge in the coordinates does not disturb.
std::vector<Band> bands_around(Objective& objective, const Vector& optimum, const Matrix& root,
                               double residual_deviation);

/// From the draws of a posterior.
std::vector<Band> bands_over(Objective& objective, const std::vector<Vector>& points);

}  // namespace epic::inference
