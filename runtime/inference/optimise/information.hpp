// The information matrix at a maximum of the likelihood, and which coordinates it determines.
#pragma once

#include "runtime/inference/optimise/maximise.hpp"

namespace epic::inference {

struct Information {
  /// Its null vectors: directions in which no prediction changes, each with 1 as its largest entry. They are zero for
  /// the coordinates that take no part.
  std::vector<Vector> ridges;
  /// Those so weakly identified that a quadratic approximation is useless. One on a bound always is.
  Subset weak;
  /// The rest, without one coordinate of each ridge.
  Subset determined;
  /// R with R Rᵀ the covariance of the determined ones, while the others are held.
  Matrix root;
};

Information measure_information(Objective& objective, const Vector& optimum);

}  // namespace epic::inference
