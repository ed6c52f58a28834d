#include "runtime/report/phrases.hpp"

#include "compiler/model/naming.hpp"
#include "compiler/support/wording.hpp"
#include "compiler/syntax/tree.hpp"
#include "runtime/report/page.hpp"

namespace epic::report {
namespace {

/// The values, and the states that they cover.
std::pair<Values, std::vector<const Quantity*>> spread(const Model& model, const std::vector<std::size_t>& positions,
                                                       const std::vector<double>& numbers) {
  Values values{0, std::vector<double>(model.state_size), {}};
  std::vector<bool> given(model.state_size);
  for (std::size_t i = 0; i < positions.size(); ++i)
    values.state[positions[i]] = numbers[i], given[positions[i]] = true;
  std::vector<const Quantity*> states;
  for (const auto& state : model.states) {
    if (given[state->symbol->offset]) states.push_back(state.get());
  }
  return {values, states};
}

std::vector<const Quantity*> declared_states(const Model& model) {
  std::vector<const Quantity*> states;
  for (const auto& state : model.states) {
    if (state->kind != Quantity::Kind::counter) states.push_back(state.get());
  }
  return states;
}

Json json_of(const Model& model, const Values& values, const std::vector<const Quantity*>& states) {
  std::vector<std::pair<std::string, Json>> members;
  for (const Quantity* state : states) {
    for (std::size_t i = 0; i < state->size(); ++i)
      members.emplace_back(element_name(model, *state, i), values.amount(*state, i));
  }
  return Json::object(members);
}

/// Strata are added up, unless only a few are non-zero. Those are then named, as the surviving strains would be.
std::string amount_text(const Model& model, const Values& values, const Quantity& state) {
  std::vector<std::string> present;
  for (std::size_t i = 0; i < state.size() && present.size() < 3; ++i) {
    if (values.amount(state, i) != 0)
      present.push_back(fmt::format("{} = {}", element_name(model, state, i), readable(values.amount(state, i))));
  }
  if (!present.empty() && present.size() < std::min<std::size_t>(3, state.size())) return join(present, ", ");
  return fmt::format("{} = {}", state.indices.empty() ? state.name : "sum(" + state.name + ")",
                     readable(values.total(state)));
}

std::string text_of(const Model& model, const Values& values, const std::vector<const Quantity*>& states) {
  constexpr std::size_t most_listed = 24;
  const auto is_empty = [&](const Quantity* state) { return values.total(*state) == 0; };
  const auto empty = static_cast<std::size_t>(std::ranges::count_if(states, is_empty));
  const bool skips_empty = empty > 2 && empty < states.size();
  std::vector<std::string> parts;
  for (const Quantity* state : states) {
    if (skips_empty && is_empty(state)) continue;
    if (parts.size() == most_listed) return join(parts, ", ") + ", …";
    parts.push_back(amount_text(model, values, *state));
  }
  return join(parts, ", ") + (skips_empty ? ", the rest 0" : "");
}

std::vector<std::string> lines_of(const Model& model, const Values& values, std::vector<const Quantity*> states) {
  constexpr std::size_t most_levels = 20;
  const auto cell = [&](const Quantity& state, std::size_t i) {
    return fmt::format("{} = {}", element_name(model, state, i), readable(values.amount(state, i)));
  };
  std::erase_if(states, [&](const Quantity* state) {
    bool differs = false;
    for (std::size_t i = 1; i < state->size() && !differs; ++i)
      differs = readable(values.amount(*state, i)) != readable(values.amount(*state, 0));
    // `amount_text` may have named its levels already.
    return !differs || !amount_text(model, values, *state).starts_with("sum(");
  });
  std::vector<std::string> lines;
  while (!states.empty()) {
    const Quantity& first = *states[0];
    const auto rest =
        std::ranges::stable_partition(states, [&](const Quantity* state) { return state->indices == first.indices; });
    const std::vector<const Quantity*> alike(states.begin(), rest.begin());
    states.erase(states.begin(), rest.begin());
    for (std::size_t i = 0; first.size() <= most_levels && i < first.size(); ++i) {
      std::vector<std::string> cells;
      for (const Quantity* state : alike) cells.push_back(cell(*state, i));
      lines.push_back(join(cells, ", "));
    }
    for (const Quantity* state : first.size() > most_levels ? alike : std::vector<const Quantity*>{}) {
      std::size_t least = 0, most = 0;
      for (std::size_t i = 1; i < state->size(); ++i) {
        if (values.amount(*state, i) < values.amount(*state, least)) least = i;
        if (values.amount(*state, i) > values.amount(*state, most)) most = i;
      }
      lines.push_back(fmt::format("from {} to {}", cell(*state, least), cell(*state, most)));
    }
  }
  return lines;
}

}  // namespace

std::string model_name(const Model& model) { return model.title.empty() ? model.source->name : model.title; }

std::vector<std::string> names_of(const std::vector<const Quantity*>& quantities) {
  std::vector<std::string> names;
  for (const Quantity* quantity : quantities) names.push_back(quantity->name);
  return names;
}

std::string duration_text(const Timeline& timeline, double length) {
  const std::string number = readable(length);
  const std::string text =
      fmt::format("{} {}{}", number, syntax::unit_name(timeline.unit_days), number == "1" ? "" : "s");
  const double days = length * timeline.unit_days;
  if (days > 550 && timeline.unit_days < 365)
    return fmt::format("{} ({} years)", text, rounded_number(days / 365.25, 3));
  return days < 100 && timeline.unit_days > 7 ? fmt::format("{} ({} days)", text, rounded_number(days, 3)) : text;
}

std::string time_text(const Timeline& timeline, double t) {
  return timeline.first_day ? date_at(timeline, t)
                            : fmt::format("{} {}", syntax::unit_name(timeline.unit_days), readable(t));
}

Json state_json(const Model& model, const std::vector<std::size_t>& positions, const std::vector<double>& numbers) {
  const auto [values, states] = spread(model, positions, numbers);
  return json_of(model, values, states);
}

std::string state_text(const Model& model, const std::vector<std::size_t>& positions,
                       const std::vector<double>& numbers) {
  const auto [values, states] = spread(model, positions, numbers);
  return text_of(model, values, states);
}

std::vector<std::string> level_lines(const Model& model, const std::vector<std::size_t>& positions,
                                     const std::vector<double>& numbers) {
  const auto [values, states] = spread(model, positions, numbers);
  return lines_of(model, values, states);
}

std::vector<std::string> level_lines(const Model& model, const Values& values) {
  return lines_of(model, values, declared_states(model));
}

Json state_json(const Model& model, const Values& values) { return json_of(model, values, declared_states(model)); }
std::string state_text(const Model& model, const Values& values) {
  return text_of(model, values, declared_states(model));
}

}  // namespace epic::report
