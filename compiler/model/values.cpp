#include "compiler/model/values.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <span>
#include <utility>

#include "compiler/model/naming.hpp"
#include "compiler/support/wording.hpp"

namespace epic {
namespace {

std::vector<double>& bank_of(const Symbol* symbol, Values& values) {
  return symbol->bank == Bank::state ? values.state : values.parameters;
}

/// As in `param C[a, b] = read("contacts.csv")`, which may be large.
bool is_whole_copy(const Store& store) {
  const Expr from = store.value, to = store.target;
  return from->op == Op::element && from->symbol->bank == Bank::parameter && to->symbol->bank == Bank::parameter &&
         from->args == to->args && from->symbol->axes == to->symbol->axes &&
         std::cmp_equal(std::popcount(store.loops), to->args.size()) &&
         std::ranges::all_of(to->args, [](Expr subscript) { return subscript->op == Op::index; });
}

}  // namespace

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

void assign(const Assignment& assignment, Evaluator& evaluator, Values& values) {
  const Store& store = assignment.store;
  const Symbol* symbol = store.target->symbol;
  if (is_whole_copy(store)) {
    std::copy_n(&values.parameters[store.value->symbol->offset], symbol->size(), &values.parameters[symbol->offset]);
    return;
  }
  evaluator.use(values.banks());
  evaluator.for_each(*store.value->pool, store.loops, [&] {
    const double value = evaluator(store.value);
    if (std::isnan(value) || (symbol->bank == Bank::state && std::isinf(value))) {
      fail(Code::bad_value, assignment.span,
           fmt::format("the value of `{}` is {}", symbol->name, std::isnan(value) ? "not a number" : "infinite"),
           "look for a division by zero, or a logarithm or root of a negative number");
    }
    if (const auto at = evaluator.position(store.target)) bank_of(symbol, values)[*at] = value;
  });
}

Values initial_values(const Model& model, const std::vector<Override>& overrides) {
  Values values{model.timeline.start, std::vector<double>(model.state_size), model.tables};
  select_series_pieces(model, values);
  Evaluator evaluator;
  for (std::size_t step = 0; step < model.setup.size(); ++step) {
    assign(model.setup[step], evaluator, values);
    const Symbol* symbol = model.setup[step].store.target->symbol;
    if (step + 1 < model.setup.size() && model.setup[step + 1].store.target->symbol == symbol) continue;
    for (const auto& [ref, value, scales] : overrides) {
      if (ref.quantity->symbol != symbol) continue;
      double* first = &bank_of(symbol, values)[symbol->offset + ref.element.value_or(0)];
      for (double& number : std::span(first, ref.element ? 1 : ref.quantity->size()))
        number = scales ? number * value : value;
    }
  }
  evaluator.use(values.banks());
  for (const Requirement& requirement : model.requirements) check_requirement(requirement, evaluator);
  return values;
}

void check_requirement(const Requirement& requirement, Evaluator& evaluator) {
  evaluator.for_each(*requirement.condition->pool, requirement.condition->shape, [&] {
    if (evaluator(requirement.condition) != 1) fail(Code::bad_value, requirement.span, requirement.message);
  });
}

Diagnostics events_that_never_happen(const Model& model, const Values& start) {
  Diagnostics warnings;
  Evaluator value(start.banks());
  for (const Event& event : model.events) {
    if (event.condition || event.loops || (event.period && !event.last)) continue;
    const double last = value(event.period ? event.last : event.first);
    if (std::isinf(last)) continue;
    if (last < model.timeline.start) {
      warnings.push_back({Code::outside_range, event.span,
                          "this event falls before the start of the run, so it never happens",
                          "start the run earlier, or put its effect into the initial values"});
    } else if (last < value(event.first)) {
      warnings.push_back({Code::outside_range, event.span, "this ends before it begins, so it never happens"});
    }
  }
  return warnings;
}

ParameterRef find_parameter(const Model& model, std::string_view text, std::string_view flag) {
  std::string name(text.substr(0, text.find('[')));
  std::erase(name, ' ');
  const Quantity* quantity = model.quantity(name);
  if (!quantity) {
    std::vector<std::string> names;
    for (const auto& parameter : model.parameters) names.push_back(parameter->name);
    fail(Code::usage, {}, fmt::format("{} names `{}`, which is no parameter or initial value of the model", flag, name),
         did_you_mean(name, names, names.empty() ? "" : "its parameters are " + quoted_list(names)));
  }
  if (quantity->structural) {
    fail(Code::does_not_apply, quantity->span,
         fmt::format("`{}` fixes the size or time span of the model, so {} cannot vary it", name, flag),
         "try its values one at a time with --set");
  }
  if (text.find('[') == std::string_view::npos) return {quantity};
  const auto plain = [](std::string spelling) {
    std::erase_if(spelling, [](char c) { return c == ' ' || c == '"'; });
    return spelling;
  };
  for (std::size_t index = 0; index < quantity->size(); ++index) {
    if (plain(element_name(model, *quantity, index)) == plain(std::string(text))) return {quantity, index};
  }
  fail(Code::usage, {}, fmt::format("{} names `{}`, but `{}` has no such element", flag, text, name),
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
  return -1e-9 * std::max(population(model, start), 1e-3);
}

void select_series_pieces(const Model& model, Values& values) {
  for (const Series& series : model.series) {
    const auto after =
        static_cast<std::size_t>(std::ranges::upper_bound(series.times, values.time) - series.times.begin());
    const std::size_t row = after == 0 ? 0 : after - 1;
    double* piece = &values.parameters[series.piece->offset];
    const bool held = series.stepped || after == 0 || after == series.times.size();
    piece[0] = series.values[row];
    piece[1] = held ? 0 : (series.values[after] - series.values[row]) / (series.times[after] - series.times[row]);
    piece[2] = series.times[row];
  }
}

}  // namespace epic
