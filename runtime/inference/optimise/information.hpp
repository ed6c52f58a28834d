// What the shape of the likelihood at its summit says about each coordinate.
#pragma once

#include "runtime/inference/optimise/maximise.hpp"

namespace epic::inference {

struct Information {
  /// Directions in which no prediction changes, each with 1 as its largest entry. They are zero for the coordinates
  /// that take no part.
  std::vector<Vector> ridges;
  /// Those so poorly known that a parabola says nothing about them. One on a bound always is.
  Subset loose;
  /// The rest, without one coordinate of each ridge.
  Subset firm;
  /// R with R Rᵀ the covariance of the firm ones, while the others are held.
  Matrix root;
};

Information measure_information(Objective& objective, const Vector& optimum);

}  // namespace epic::inference
