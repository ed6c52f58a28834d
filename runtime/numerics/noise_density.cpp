#include "runtime/numerics/noise_density.hpp"

#include <algorithm>
#include <boost/math/special_functions/digamma.hpp>
#include <cmath>
#include <numbers>
#include <utility>
#include "runtime/numerics/math_policy.hpp"
#include "runtime/numerics/random.hpp"

namespace epic::inline numerics {
namespace {

constexpr double log_of_zero = -std::numeric_limits<double>::infinity();

/// `std::lgamma` writes to a global.
double log_gamma(double x) {
  int sign = 0;
  return lgamma_r(x, &sign);
}

/// From here on, Stirling's series has all the digits of a double.
constexpr double stirling_start = 15;

/// The remainder of Stirling's formula for the log of the gamma function, and its derivative.
Pair stirling_rest(double x) {
  const double r = 1 / x, q = r * r;
  return {r * (1.0 / 12 - q * (1.0 / 360 - q * (1.0 / 1260 - q / 1680))),
          -q * (1.0 / 12 - q * (1.0 / 120 - q * (1.0 / 252 - q / 240)))};
}

/// The log of the gamma function, and its derivative.
Pair log_gamma_and_slope(double x) {
  if (x < stirling_start) return {log_gamma(x), boost::math::digamma(x, QuietPolicy())};
  const double log_x = std::log(x);
  const Pair rest = stirling_rest(x);
  return {(x - 0.5) * log_x - x + 0.5 * std::log(2 * std::numbers::pi) + rest[0], log_x - 0.5 / x + rest[1]};
}

/// A mean or a probability that is out of bounds by less than this is the solver's rounding error.
constexpr double rounding_slack = 1e-9;

double binomial_density(double y, double trials, double chance, Pair& slopes) {
  if (trials < y || !(chance >= -rounding_slack && chance <= 1 + rounding_slack)) return log_of_zero;
  const double p = std::clamp(chance, 0.0, 1.0), misses = trials - y, log_miss = p < 1 ? std::log1p(-p) : 0;
  if ((p == 0 && y > 0) || (p == 1 && misses > 0)) return log_of_zero;
  const Pair all = log_gamma_and_slope(trials + 1), missed = log_gamma_and_slope(misses + 1);
  slopes = {all[1] - missed[1] + log_miss, (y > 0 ? y / p : 0) - (misses > 0 ? misses / (1 - p) : 0)};
  return all[0] - missed[0] + (y > 0 ? y * std::log(p) : 0) + misses * log_miss;
}

}  // namespace

double log_density_constant(NoiseFamily family, double y) {
  if (is_for_counts(family)) return -log_gamma(y + 1);
  return -0.5 * std::log(2 * std::numbers::pi) - (family == NoiseFamily::lognormal ? std::log(y) : 0);
}

double NoiseDensity::negbin(double y, double mean, double size, Pair& slopes) {
  // Long since Poisson's distribution, and small enough for its square to be finite.
  constexpr double largest_size = 1e100;
  const double k = std::min(size, largest_size);
  // The log of Γ(y + k) / (Γ(k) k^y), which vanishes as the distribution turns into Poisson's.
  Pair rise{};
  if (y > 0 && k >= stirling_start) {
    const double log_ratio = std::log1p(y / k);
    const Pair above = stirling_rest(y + k), below = stirling_rest(k);
    rise = {(k + y - 0.5) * log_ratio - y + (above[0] - below[0]),
            log_ratio - y / k + 0.5 * y / (k * (k + y)) + (above[1] - below[1])};
  } else if (y > 0) {
    if (std::exchange(size_, k) != k) {
      const Pair own = log_gamma_and_slope(k);
      log_size_ = std::log(k), log_gamma_ = own[0], digamma_ = own[1];
    }
    const Pair above = log_gamma_and_slope(y + k);
    rise = {above[0] - log_gamma_ - y * log_size_, above[1] - digamma_ - y / k};
  }
  const double spread = std::log1p(mean / k), ratio = (k + y) / (k + mean);
  slopes = {(y > 0 ? y / mean : 0) - ratio, rise[1] - spread + ratio * mean / k};
  return rise[0] + (y > 0 ? y * std::log(mean) : 0) - (k + y) * spread;
}

double NoiseDensity::operator()(NoiseFamily family, double y, Pair arguments, Pair& slopes) {
  const auto [first, second] = arguments;
  if (family == NoiseFamily::binomial) return binomial_density(y, first, second, slopes);
  if (family != NoiseFamily::poisson && !(second > 0)) return log_of_zero;
  if (!is_for_counts(family)) {
    const double z = ((family == NoiseFamily::normal ? y : std::log(y)) - first) / second;
    slopes = {z / second, (z * z - 1) / second};
    return -0.5 * z * z - std::log(second);
  }
  if (!(first > (y > 0 ? 0 : -rounding_slack))) return log_of_zero;
  const double mean = std::max(first, 0.0);
  if (family == NoiseFamily::negbin) return negbin(y, mean, second, slopes);
  slopes = {(y > 0 ? y / mean : 0) - 1, 0};
  return (y > 0 ? y * std::log(mean) : 0) - mean;
}

std::array<Pair, 2> information_roots(NoiseFamily family, Pair arguments) {
  const auto [a, b] = arguments;
  if (!is_for_counts(family)) return {{{1 / b, 0}, {0, std::numbers::sqrt2 / b}}};
  if (family == NoiseFamily::binomial) {
    const double variance = a * b * (1 - b);
    if (!(variance > 0)) return {};
    const double by_mean = 1 / std::sqrt(variance), by_variance = b / (1 + std::numbers::sqrt2 * variance);
    return {{{b * by_mean, a * by_mean}, {0, a * b * by_variance}}};
  }
  // Below this, the information 1/mean could overflow when it is summed.
  constexpr double least_mean = 1e-280;
  if (!(a > least_mean)) return {};
  if (family == NoiseFamily::poisson) return {{{1 / std::sqrt(a), 0}, {}}};
  const double of_gamma = (b + 2) / (2 * (b + 1));
  return {{{1 / std::sqrt(a * (1 + a / b)), 0}, {0, std::sqrt(of_gamma) * a / (a + b) / b}}};
}

double typical_value(NoiseFamily family, Pair arguments) {
  if (family == NoiseFamily::binomial) return arguments[0] * arguments[1];
  return family == NoiseFamily::lognormal ? std::exp(arguments[0]) : arguments[0];
}

double standard_residual(NoiseFamily family, double y, Pair arguments) {
  const auto [a, b] = arguments;
  if (!is_for_counts(family)) return ((family == NoiseFamily::lognormal ? std::log(y) : y) - a) / b;
  const double variance = a * (family == NoiseFamily::binomial ? b * (1 - b)
                               : family == NoiseFamily::negbin ? 1 + a / b
                                                               : 1);
  return variance > 0 ? (y - typical_value(family, arguments)) / std::sqrt(variance) : 0;
}

double draw_value(NoiseFamily family, Pair arguments, RandomStream& random) {
  // Counts are exact in a double up to 9e15. Beyond this, the noise is negligible anyway.
  constexpr double largest_count = 1e15;
  const auto [a, b] = arguments;
  if (!std::isfinite(a) || std::isnan(b)) return std::nan("");
  if (!is_for_counts(family)) {
    const double x = a + b * random.normal();
    return family == NoiseFamily::lognormal ? std::exp(x) : x;
  }
  if (family == NoiseFamily::binomial) return random.binomial(std::round(std::min(a, largest_count)), b);
  const bool mixed = family == NoiseFamily::negbin && b > 0 && b < largest_count;
  const double mean = mixed ? a / b * random.gamma(b) : a;
  if (!(mean > 0 && mean < largest_count)) return std::max(mean, 0.0);
  return random.poisson(mean);
}

}  // namespace epic::inline numerics
