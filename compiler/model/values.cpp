#include "compiler/model/values.hpp"

#include <algorithm>

#include <cmath>

#include "compiler/model/naming.hpp"
#include "compiler/support/option_names.hpp"
#include "compiler/support/wording.hpp"

namespace epic::inline model {

double Values::amount(const Quantity& quantity, std::size_t index) const {
  const auto& bank = quantity.symbol->bank == Bank::state ? state : parameters;
  double sum = 0;
  for (std::size_t stage = 0; stage < quantity.stages(); ++stage) {
    sum += bank[quantity.symbol->offset + stage * quantity.size() + index];
  }
  return sum;
}

double Values::total(const Quantity& quantity) const {
  double sum = 0;
  for (std::size_t index = 0; index < quantity.size(); ++index) sum += amount(quantity, index);
  return sum;
}

Diagnostics events_that_never_happen(const Model& model, const Values& start) {
  Diagnostics warnings;
  Evaluator value(start.banks());
  for (const Event& event : model.events) {
    if (event.condition || event.loops || (event.period && !event.last)) continue;
    const double last = value(event.period ? event.last : event.first);
    if (std::isinf(last)) continue;
    if (last < model.timeline.start) {
      const bool is_listed = std::ranges::count_if(model.events, [&](const Event& other) {
                               return other.span.source == event.span.source && other.span.begin == event.span.begin;
                             }) > 1;
      warnings.push_back({Code::outside_range, event.span,
                          is_listed
                              ? fmt::format("{} falls before the start of the run, so the event does not happen then",
                                            moment_name(model.timeline, last))
                              : "this event falls before the start of the run, so it never happens",
                          "start the run earlier, or put its effect into the initial values"});
    } else if (last < value(event.first)) {
      warnings.push_back({Code::outside_range, event.span, "this ends before it begins, so it never happens"});
    }
  }
  return warnings;
}

ParameterRef find_parameter(const Model& model, std::string_view text, std::string_view asked_by) {
  std::string name(text.substr(0, text.find('[')));
  std::erase(name, ' ');
  const Quantity* quantity = model.quantity(name);
  if (!quantity) {
    std::vector<std::string> names;
    for (const auto& parameter : model.parameters) names.push_back(parameter->name);
    fail(Code::usage, {},
         fmt::format("{} names `{}`, which is no parameter or initial value of the model", asked_by, name),
         did_you_mean(name, names, names.empty() ? "" : "its parameters are " + quoted_list(names)));
  }
  if (quantity->structural) {
    fail(Code::does_not_apply, quantity->span,
         fmt::format("`{}` fixes the size or time span of the model, so {} cannot vary it", name, asked_by),
         "try its values one at a time with " + option("params"));
  }
  if (text.find('[') == std::string_view::npos) {
    if (!quantity->has_gained_levels) return {quantity};
    fail(Code::usage, {},
         fmt::format("{} names `{}`, whose initial value `stratify` shares among its levels", asked_by, name),
         fmt::format("name a level, such as `{}`, or a parameter that gives the total",
                     element_name(model, *quantity, 0)));
  }
  const auto plain = [](std::string spelling) {
    std::erase_if(spelling, [](char c) { return c == ' ' || c == '"'; });
    return spelling;
  };
  for (std::size_t index = 0; index < quantity->size(); ++index) {
    if (plain(element_name(model, *quantity, index)) == plain(std::string(text))) return {quantity, index};
  }
  fail(Code::usage, {}, fmt::format("{} names `{}`, but `{}` has no such element", asked_by, text, name),
       fmt::format("its first is `{}`", element_name(model, *quantity, 0)));
}

double population(const Model& model, const Values& values) {
  double people = 0, others = 0;
  for (const auto& state : model.states) {
    if (state->kind == Quantity::Kind::counter) continue;
    for (std::size_t i = 0; i < state->size(); ++i) {
      (state->kind == Quantity::Kind::compartment ? people : others) += std::abs(values.amount(*state, i));
    }
  }
  return people > 0 ? people : others;
}

double lowest_allowed(const Model& model, const Values& start) {
  // An undershoot this small is within the solver's error. A model that starts empty still needs a scale.
  constexpr double undershoot = 1e-9, smallest_population = 1e-3;
  return -undershoot * std::max(population(model, start), smallest_population);
}

double Series::part(std::size_t rows_passed, std::size_t position) const {
  const std::size_t row = rows_passed == 0 ? 0 : rows_passed - 1, levels = width();
  const double* value = &values[row * levels + position % levels];
  if (position < levels) return *value;
  if (position >= 2 * levels) return times[row];
  const bool held = stepped || rows_passed == 0 || rows_passed == times.size();
  return held ? 0 : (value[levels] - *value) / (times[rows_passed] - times[row]);
}

void select_series_pieces(const Model& model, Values& values) {
  for (const Series& series : model.series) {
    const auto after =
        static_cast<std::size_t>(std::ranges::upper_bound(series.times, values.time) - series.times.begin());
    for (std::size_t position = 0; position < series.piece->size(); ++position)
      values.parameters[series.piece->offset + position] = series.part(after, position);
  }
}

}  // namespace epic::inline model
