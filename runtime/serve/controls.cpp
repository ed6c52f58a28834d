#include "runtime/serve/controls.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>

#include "compiler/model/naming.hpp"
#include "runtime/report/chart/scale.hpp"
#include "runtime/report/html/source_text.hpp"

namespace epic {
namespace {

constexpr std::size_t most_level_sliders = 40;

/// The declared range, or else from zero to a round number well past the value.
Json slider_json(const Model& model, const Quantity& parameter, std::size_t element, const Values& values) {
  const double value = values.amount(parameter, element);
  const auto end = [&](Expr bound) { return bound && !bound->shape ? values.of(bound) : NAN; };
  const double declared_low = end(parameter.low), declared_high = end(parameter.high);
  const double reach = std::isnormal(3 * value) ? chart::round_step(3 * std::abs(value)) : 1;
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

Json controls_json(const Model& model) {
  const Values values = initial_values(model);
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

double requested_number(const std::string& name, const std::string& text) {
  double value = 0;
  const auto [end, fault] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (fault != std::errc{} || end != text.data() + text.size() || !std::isfinite(value))
    fail(Code::usage, {}, fmt::format("`{}` needs a number, not `{}`", name, text));
  return value;
}

std::vector<Override> requested_settings(const Model& model, const HttpRequest& request, bool skip_unknown) {
  std::vector<Override> overrides;
  for (const auto& [key, text] : request.query) {
    if (key != "set" && key != "scale") continue;
    const std::size_t equals = text.rfind('=');
    if (equals == std::string::npos) fail(Code::usage, {}, fmt::format("`{}` takes NAME=VALUE, not `{}`", key, text));
    const std::string name = text.substr(0, equals);
    if (skip_unknown && !model.quantity(name.substr(0, name.find('[')))) continue;
    overrides.push_back(
        {find_parameter(model, name, "the request"), requested_number(name, text.substr(equals + 1)), key == "scale"});
  }
  // A level that is set has that value, however its parameter is scaled.
  std::ranges::stable_partition(overrides, &Override::scales);
  return overrides;
}

}  // namespace epic
