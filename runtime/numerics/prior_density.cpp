#include "runtime/numerics/prior_density.hpp"

#include <algorithm>
#include <boost/math/distributions/students_t.hpp>
#include <boost/math/special_functions/beta.hpp>
#include <numbers>

#include "runtime/numerics/math_policy.hpp"

namespace epic::inline numerics {
namespace {

using PriorFamily = PriorDensity::Family;
namespace math = boost::math;
constexpr QuietPolicy quietly;

/// The probability below `x`, or above it. The smaller of the two is computed without cancellation.
double tail_share(const PriorDensity& prior, double x, bool above) {
  const double a = prior.first, b = prior.second, side = above ? 1 : -1;
  if (std::isinf(x)) return above == (x < 0);
  const double positive = std::max(x, 0.0), within = std::min(positive, 1.0);
  switch (prior.family) {
    case PriorFamily::uniform: return std::clamp((above ? b - x : x - a) / (b - a), 0.0, 1.0);
    case PriorFamily::normal: return std::erfc(side * (x - a) / (b * std::numbers::sqrt2)) / 2;
    case PriorFamily::lognormal: return std::erfc(side * (std::log(positive) - a) / (b * std::numbers::sqrt2)) / 2;
    case PriorFamily::gamma:
      return above ? math::gamma_q(a, b * positive, quietly) : math::gamma_p(a, b * positive, quietly);
    case PriorFamily::exponential: return above ? std::exp(-a * positive) : -std::expm1(-a * positive);
    default: return above ? math::ibetac(a, b, within, quietly) : math::ibeta(a, b, within, quietly);
  }
}

double tail_quantile(const PriorDensity& prior, double share, bool above) {
  const double a = prior.first, b = prior.second;
  const auto normal = [&] { return a + (above ? -b : b) * student_quantile(share); };
  switch (prior.family) {
    case PriorFamily::uniform: return above ? b - share * (b - a) : a + share * (b - a);
    case PriorFamily::normal: return normal();
    case PriorFamily::lognormal: return std::exp(normal());
    case PriorFamily::gamma:
      return (above ? math::gamma_q_inv(a, share, quietly) : math::gamma_p_inv(a, share, quietly)) / b;
    case PriorFamily::exponential: return -(above ? std::log(share) : std::log1p(-share)) / a;
    default: return above ? math::ibetac_inv(a, b, share, quietly) : math::ibeta_inv(a, b, share, quietly);
  }
}

bool is_in_upper_tail(const PriorDensity& prior) { return tail_share(prior, prior.low, false) > 0.5; }

/// `factor*logarithm`, with 0 times infinity as 0.
double weighted_log(double factor, double logarithm) { return factor == 0 ? 0 : factor * logarithm; }

}  // namespace

double PriorDensity::mass() const {
  const bool above = is_in_upper_tail(*this);
  return (tail_share(*this, high, above) - tail_share(*this, low, above)) * (above ? -1 : 1);
}

double PriorDensity::log_shape(double x) const {
  if (!(x >= low && x <= high)) return -HUGE_VAL;
  const auto bell = [this](double y) { return -0.5 * ((y - first) / second) * ((y - first) / second); };
  switch (family) {
    case Family::uniform: return x >= first && x <= second ? 0 : -HUGE_VAL;
    case Family::normal: return bell(x);
    case Family::lognormal: return x > 0 ? bell(std::log(x)) - std::log(x) : -HUGE_VAL;
    case Family::gamma: return x >= 0 ? weighted_log(first - 1, std::log(x)) - second * x : -HUGE_VAL;
    case Family::exponential: return x >= 0 ? -first * x : -HUGE_VAL;
    default:
      return x >= 0 && x <= 1 ? weighted_log(first - 1, std::log(x)) + weighted_log(second - 1, std::log1p(-x))
                              : -HUGE_VAL;
  }
}

double PriorDensity::log_scale() const {
  const double kept = std::log(mass());
  const auto log_gamma = [](double x) { return math::lgamma(x, quietly); };
  switch (family) {
    case Family::uniform: return -std::log(second - first) - kept;
    case Family::normal:
    case Family::lognormal: return -std::log(second * std::sqrt(2 * std::numbers::pi)) - kept;
    case Family::gamma: return first * std::log(second) - log_gamma(first) - kept;
    case Family::exponential: return std::log(first) - kept;
    default: return log_gamma(first + second) - log_gamma(first) - log_gamma(second) - kept;
  }
}

double PriorDensity::slope(double x) const {
  switch (family) {
    case Family::uniform: return 0;
    case Family::normal: return (first - x) / (second * second);
    case Family::lognormal: return ((first - std::log(x)) / (second * second) - 1) / x;
    case Family::gamma: return weighted_log(first - 1, 1 / x) - second;
    case Family::exponential: return -first;
    default: return weighted_log(first - 1, 1 / x) - weighted_log(second - 1, 1 / (1 - x));
  }
}

double PriorDensity::quantile(double share) const {
  const bool above = is_in_upper_tail(*this);
  const double whole = std::lerp(tail_share(*this, low, above), tail_share(*this, high, above), share);
  return std::clamp(tail_quantile(*this, whole, above), low, high);
}

double student_quantile(double share, double freedom) {
  if (std::isinf(freedom)) return -std::numbers::sqrt2 * math::erfc_inv(2 * share, quietly);
  return quantile(math::students_t_distribution<double, QuietPolicy>(freedom), share);
}

}  // namespace epic::inline numerics
