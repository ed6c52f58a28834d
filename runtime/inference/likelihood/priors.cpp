#include "runtime/inference/likelihood/priors.hpp"

#include <boost/math/distributions/students_t.hpp>
#include <boost/math/special_functions/beta.hpp>
#include <numbers>

#include "compiler/support/wording.hpp"

namespace epic {
namespace {

using PriorFamily = PriorDensity::Family;
namespace math = boost::math;
constexpr auto ignored_error = math::policies::ignore_error;
constexpr math::policies::policy<math::policies::domain_error<ignored_error>, math::policies::pole_error<ignored_error>,
                                 math::policies::overflow_error<ignored_error>,
                                 math::policies::evaluation_error<ignored_error>, math::policies::promote_double<false>>
    quietly;

/// The share below `x`, or above it. Each keeps its digits in its own tail.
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

Evaluator evaluator_at_element(const Quantity& parameter, const Values& values, std::size_t element) {
  Evaluator value(values.banks());
  for (auto index = parameter.indices.rbegin(); index != parameter.indices.rend(); ++index) {
    const auto count = static_cast<std::size_t>((*index)->extent.count);
    value.set(*index, (*index)->extent.first + static_cast<std::int64_t>(element % count));
    element /= count;
  }
  return value;
}

}  // namespace

std::string PriorDensity::fault() const {
  if (!std::isfinite(first) || !std::isfinite(second)) return "its arguments must be finite";
  if (family == Family::uniform && first >= second) return "its `low` must be below its `high`";
  if ((family == Family::normal || family == Family::lognormal) && second <= 0)
    return "its standard deviation must be above zero";
  if (family == Family::exponential && first <= 0) return "its rate must be above zero";
  if ((family == Family::gamma || family == Family::beta) && (first <= 0 || second <= 0))
    return "both its arguments must be above zero";
  if (mass() > 0) return "";
  return fmt::format("none of it lies in the parameter's range, from {} to {}", rounded_number(low),
                     rounded_number(high));
}

double PriorDensity::mass() const {
  const bool above = is_in_upper_tail(*this);
  return (tail_share(*this, high, above) - tail_share(*this, low, above)) * (above ? -1 : 1);
}

double PriorDensity::log_shape(double x) const {
  if (!(x >= low && x <= high)) return -infinity;
  const auto bell = [this](double y) { return -0.5 * ((y - first) / second) * ((y - first) / second); };
  switch (family) {
    case Family::uniform: return x >= first && x <= second ? 0 : -infinity;
    case Family::normal: return bell(x);
    case Family::lognormal: return x > 0 ? bell(std::log(x)) - std::log(x) : -infinity;
    case Family::gamma: return x >= 0 ? weighted_log(first - 1, std::log(x)) - second * x : -infinity;
    case Family::exponential: return x >= 0 ? -first * x : -infinity;
    default:
      return x >= 0 && x <= 1 ? weighted_log(first - 1, std::log(x)) + weighted_log(second - 1, std::log1p(-x))
                              : -infinity;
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

PriorFamily prior_family(const Distribution& distribution) {
  constexpr std::array names{"uniform", "normal", "lognormal", "gamma", "exponential", "beta"};
  return static_cast<PriorFamily>(std::ranges::find(names, distribution.family) - names.begin());
}

Interval declared_range(const Quantity& parameter, const Values& values, std::size_t element) {
  if (!parameter.low) return {-infinity, infinity};
  Evaluator value = evaluator_at_element(parameter, values, element);
  return {value(parameter.low), value(parameter.high)};
}

PriorDensity prior_density(const Prior& prior, const Values& values, std::size_t element) {
  const Quantity& parameter = *prior.parameter;
  Evaluator value = evaluator_at_element(parameter, values, element);
  const Exprs& arguments = prior.distribution.arguments;
  const PriorDensity density{prior_family(prior.distribution), value(arguments.front()), value(arguments.back()),
                             parameter.low ? value(parameter.low) : -infinity,
                             parameter.high ? value(parameter.high) : infinity};
  if (const std::string fault = density.fault(); !fault.empty()) {
    fail(Code::bad_value, prior.distribution.span,
         fmt::format("this cannot be the prior of `{}`: {}", parameter.name, fault));
  }
  return density;
}

double student_quantile(double share, double freedom) {
  if (std::isinf(freedom)) return -std::numbers::sqrt2 * math::erfc_inv(2 * share, quietly);
  return quantile(math::students_t_distribution<double, std::remove_const_t<decltype(quietly)>>(freedom), share);
}

}  // namespace epic
