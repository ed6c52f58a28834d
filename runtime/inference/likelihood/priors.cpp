#include "runtime/inference/likelihood/priors.hpp"

#include "compiler/support/wording.hpp"

namespace epic::inference {
namespace {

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

std::string prior_fault(const PriorDensity& prior) {
  using Family = PriorDensity::Family;
  const auto [family, first, second, low, high] = prior;
  if (!std::isfinite(first) || !std::isfinite(second)) return "its arguments must be finite";
  if (family == Family::uniform && first >= second) return "its `low` must be below its `high`";
  if ((family == Family::normal || family == Family::lognormal) && second <= 0)
    return "its standard deviation must be above zero";
  if (family == Family::exponential && first <= 0) return "its rate must be above zero";
  if ((family == Family::gamma || family == Family::beta) && (first <= 0 || second <= 0))
    return "both its arguments must be above zero";
  if (prior.mass() > 0) return "";
  return fmt::format("none of it lies in the parameter's range, from {} to {}", rounded_number(low),
                     rounded_number(high));
}

PriorDensity::Family prior_family(const Distribution& distribution) {
  constexpr std::array names{"uniform", "normal", "lognormal", "gamma", "exponential", "beta"};
  return static_cast<PriorDensity::Family>(std::ranges::find(names, distribution.family) - names.begin());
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
  if (const std::string fault = prior_fault(density); !fault.empty()) {
    fail(Code::bad_value, prior.distribution.span,
         fmt::format("this cannot be the prior of `{}`: {}", parameter.name, fault));
  }
  return density;
}

}  // namespace epic::inference
