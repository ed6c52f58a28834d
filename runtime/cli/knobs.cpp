#include "runtime/cli/knobs.hpp"

#include <algorithm>

#include "compiler/diagnostics/wording.hpp"
#include "runtime/cli/command.hpp"
#include "runtime/inference/priors.hpp"

namespace epic::cli {

bool overlap(const Knob& a, const Knob& b) {
  return a.quantity == b.quantity && (!a.element || !b.element || a.element == b.element);
}

void warn_if_outside_range(const Model& model, const Knob& knob, std::string_view flag, const std::string& name,
                           const std::vector<double>& values) {
  const Quantity& parameter = *knob.quantity;
  if (!parameter.low) return;
  const Interval range = declared_range(parameter, initial_values(model), knob.element.value_or(0));
  const auto outside = std::ranges::find_if(values, [&](double value) { return !range.holds(value); });
  if (outside == values.end()) return;
  print_diagnostics(
      {{Code::outside_range, parameter.span,
        fmt::format("{} takes `{}` to {}, outside its range [{}, {}]", flag, name, rounded_number(*outside, 6),
                    rounded_number(range.low, 6), rounded_number(range.high, 6))}});
}

}  // namespace epic::cli
