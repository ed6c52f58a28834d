#include "runtime/ensemble/parameter_checks.hpp"

#include <algorithm>

#include "compiler/support/option_names.hpp"
#include "compiler/support/wording.hpp"
#include "runtime/inference/likelihood/priors.hpp"

namespace epic::ensemble {

bool overlap(const ParameterRef& a, const ParameterRef& b) {
  return a.quantity == b.quantity && (!a.element || !b.element || a.element == b.element);
}

void warn_if_outside_range(const Model& model, const ParameterRef& ref, std::string_view given_with,
                           const std::string& name, const std::vector<double>& values, Diagnostics& warnings) {
  const Quantity& parameter = *ref.quantity;
  if (!parameter.low) return;
  const Interval range = inference::declared_range(parameter, initial_values(model), ref.element.value_or(0));
  const auto outside = std::ranges::find_if(values, [&](double value) { return !range.holds(value); });
  if (outside == values.end()) return;
  warnings.push_back(
      {Code::outside_range, parameter.span,
       fmt::format("{} takes `{}` to {}, outside its range [{}, {}]", option(given_with), name,
                   rounded_number(*outside, 6), rounded_number(range.low, 6), rounded_number(range.high, 6))});
}

}  // namespace epic::ensemble
