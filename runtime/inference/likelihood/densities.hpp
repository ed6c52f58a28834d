// The distributions of observations. Each takes two arguments, and those with one ignore the second.
#pragma once

#include <random>

#include "runtime/inference/likelihood/observation_series.hpp"

namespace epic::inference {

/// Something for each of the two arguments.
using Pair = std::array<double, 2>;

/// The part of the log density of `y` that no argument enters.
double log_density_constant(Family family, double y);

/// Not for least squares. It remembers the last size of a negative binomial, which is usually the next one's too.
class Density {
 public:
  /// The rest of the log density, with its derivatives. Minus infinity where `y` is impossible.
  double operator()(Family family, double y, Pair arguments, Pair& slopes);

 private:
  double negbin(double y, double mean, double size, Pair& slopes);
  double size_ = 0, log_size_ = 0, log_gamma_ = 0, digamma_ = 0;
};

/// Two vectors whose outer products add up to the Fisher information of the arguments. What they give for the size of
/// a negative binomial and the trials of a binomial is an approximation. Least squares take their deviation second.
std::array<Pair, 2> information_roots(Family family, Pair arguments);

/// The value that is drawn as the fit: the mean, or of a lognormal the median.
double typical_value(Family family, Pair arguments);

/// How many standard deviations `y` lies above its mean; for a lognormal, those of the logarithm.
double standard_residual(Family family, double y, Pair arguments);

double draw_value(Family family, Pair arguments, std::minstd_rand random);

}  // namespace epic::inference
