// The distributions of observations around a prediction: log densities with their derivatives, Fisher information and
// random draws. Each takes two arguments, and those with one ignore the second.
#pragma once

#include <array>

namespace epic::inline numerics {

class RandomStream;

/// `least_squares` is a normal distribution whose variance is unknown, and is estimated from the residuals.
enum class NoiseFamily { least_squares, poisson, negbin, binomial, normal, lognormal };

constexpr bool is_for_counts(NoiseFamily family) {
  return family == NoiseFamily::poisson || family == NoiseFamily::negbin || family == NoiseFamily::binomial;
}

/// A number for each of the two arguments: their values, or the derivatives by them.
using Pair = std::array<double, 2>;

/// The part of the log density of `y` that does not depend on the arguments.
double log_density_constant(NoiseFamily family, double y);

/// Not for least squares. It caches what depends on the size of a negative binomial, which seldom changes between data.
class NoiseDensity {
 public:
  /// The log density less `log_density_constant`, with its derivatives. Minus infinity where `y` is impossible.
  double operator()(NoiseFamily family, double y, Pair arguments, Pair& slopes);

 private:
  double negbin(double y, double mean, double size, Pair& slopes);
  double size_ = 0, log_size_ = 0, log_gamma_ = 0, digamma_ = 0;
};

/// Two vectors whose outer products add up to the Fisher information of the arguments. It is approximate for the size
/// of a negative binomial and the trials of a binomial. For least squares, the second argument is the deviation.
std::array<Pair, 2> information_roots(NoiseFamily family, Pair arguments);

/// The value that is plotted as the fit: the mean, or of a lognormal the median.
double typical_value(NoiseFamily family, Pair arguments);

/// The Pearson residual: how many standard deviations `y` lies above its mean. For a lognormal, that of the logarithm.
double standard_residual(NoiseFamily family, double y, Pair arguments);

double draw_value(NoiseFamily family, Pair arguments, RandomStream& random);

}  // namespace epic::inline numerics
