#include "runtime/report/html/controls.hpp"

#include <algorithm>
#include <cmath>

#include "compiler/model/naming.hpp"
#include "runtime/report/html/source_text.hpp"
#include "runtime/results/round_step.hpp"

namespace epic::report {
namespace {

constexpr std::size_t most_level_sliders = 40;

/// The declared range, or else from zero to a round number well past the value.
Json slider_json(const Model& model, const Quantity& parameter, std::size_t element, const Values& values) {
  const double value = values.amount(parameter, element);
  const auto end = [&](Expr bound) { return bound && !bound->shape ? values.of(bound) : NAN; };
  const double declared_low = end(parameter.low), declared_high = end(parameter.high);
  const double reach = std::isnormal(3 * value) ? results::round_step(3 * std::abs(value)) : 1;
  const double low = std::isfinite(declared_low) ? declared_low : value < 0 ? -reach : 0;
  const double high = std::isfinite(declared_high) ? declared_high : std::max(reach, low + reach);
  return Json::object({{"kind", "set"},
                       {"name", element_name(model, parameter, element)},
                       {"value", value},
                       {"low", low},
                       {"high", high > low ? high : low + reach},
                       {"ranged", std::isfinite(declared_low + declared_high)},
                       {"fixed", parameter.structural},
                       {"comment", ""}});
}

}  // namespace

Json controls_json(const Model& model, const Values& values) {
  Json controls = Json::array();
  for (const auto& parameter : model.parameters) {
    Json control = slider_json(model, *parameter, 0, values), levels = Json::array();
    if (!parameter->indices.empty()) {
      control = Json::object({{"kind", "scale"},
                              {"name", parameter->name},
                              {"value", 1.0},
                              {"low", 0.0},
                              {"high", 2.0},
                              {"ranged", false},
                              {"fixed", parameter->structural}});
      for (std::size_t i = 0; parameter->size() <= most_level_sliders && i < parameter->size(); ++i)
        levels.push(slider_json(model, *parameter, i, values));
    }
    control.set("comment", std::string(comment_beside(parameter->span)));
    control.set("levels", levels);
    controls.push(control);
  }
  return controls;
}

Json control_values(const Model& model, const Values& values) {
  std::vector<std::pair<std::string, Json>> members;
  for (const auto& parameter : model.parameters) {
    for (std::size_t i = 0; parameter->size() <= most_level_sliders && i < parameter->size(); ++i)
      members.emplace_back(element_name(model, *parameter, i), values.amount(*parameter, i));
  }
  return Json::object(members);
}

}  // namespace epic::report
