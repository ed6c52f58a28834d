// Parameters and states: their arrays, and their values in an order in which they can be worked out.
#include <cmath>

#include <algorithm>
#include "compiler/sema/stratify.hpp"
#include "compiler/support/wording.hpp"
#include "compiler/symbolic/rewrite.hpp"
#include "compiler/symbolic/vanishing.hpp"

namespace epic::sema {
namespace {

void grow_values(Builder& builder) {
  const std::vector<double>& tables = builder.model.tables;
  std::vector<double>& parameters = builder.values.parameters;
  parameters.insert(parameters.end(), tables.begin() + static_cast<std::ptrdiff_t>(parameters.size()), tables.end());
  builder.values.state.resize(builder.model.state_size);
}

void add_assignment(Builder& builder, const Entry& entry, const Place& place, const Term& term, const Scope& scope) {
  const Expr written = compile(builder, term, scope);
  const Usage usage{scope, term.span, nullptr, &place};
  const Expr value = without(trait::memory | trait::report | (entry.is_parameter() ? trait::time | trait::latch : 0),
                             level_value(builder, written, usage), term.span,
                             entry.is_parameter() ? "a parameter" : "an initial value");
  work_out_inputs(builder, value);
  if (value->has(trait::latch)) select_series_pieces(builder.model, builder.values);
  const Expr target = place.at(builder.pool);
  assign(builder.model, {{target, value, target->shape}, term.span}, builder.evaluator, builder.values);
}

void mark_structural(Builder& builder, Expr value) {
  visit({value}, [&](Expr e) {
    const Quantity* quantity = builder.model.quantity(e->symbol);
    Entry* entry = quantity ? builder.find(quantity->name) : nullptr;
    if (entry && !std::exchange(entry->quantity->structural, true)) {
      for (const Assignment& assignment : builder.model.setup) {
        if (assignment.store.target->symbol == e->symbol) mark_structural(builder, assignment.store.value);
      }
    }
    return true;
  });
}

}  // namespace

Expr Place::at(Pool& pool, Expr stage) const {
  Exprs all = subscripts;
  if (quantity->stage) all.insert(all.begin(), stage ? stage : pool.number(1));
  return element(pool, quantity->symbol, all);
}

Quantity& quantity_of(Builder& builder, Entry& entry) {
  if (!entry.is_parameter() && !entry.is_state()) throw AlreadyReported();
  builder.once(entry.shaping, entry.name, [&] {
    Model& model = builder.model;
    Quantity quantity{.kind = entry.is_parameter()                         ? Quantity::Kind::parameter
                              : entry.is(syntax::Declaration::Kind::state) ? Quantity::Kind::state
                                                                           : Quantity::Kind::compartment,
                      .name = entry.name.text,
                      .span = entry.name.span,
                      .indices = axes_of(builder, entry),
                      .stage = stage_index(builder, entry)};
    entry.gained =
        shape_of({quantity.indices.begin() + std::ssize(entry.declaration->indices), quantity.indices.end()});
    quantity.has_gained_levels = entry.gained != 0;
    entry.quantity = entry.is_parameter() ? &model.add_parameter(quantity) : &model.add_state(quantity);
    // Made now, so that terms and factors print in the order of the declarations.
    amount_of(builder.pool, *entry.quantity, as_subscripts(builder.pool, quantity.indices));
  });
  return *entry.quantity;
}

void work_out(Builder& builder, Entry& entry) {
  Quantity& quantity = quantity_of(builder, entry);
  builder.once(entry.valuing, entry.name, [&] {
    const Place whole{&quantity, as_subscripts(builder.pool, quantity.indices)};
    const auto& declared = entry.overriding_value ? entry.overriding_value : entry.declaration->value;
    add_assignment(builder, entry, whole, declared ? *declared : Term{.span = entry.name.span},
                   scope_of_declaration(builder, entry, declared_indices(builder, entry.declaration->indices)));
    for (const auto& [target, value] : entry.level_overrides) {
      Scope scope;
      bind_indices(builder, {&target}, scope);
      bind_strata(builder, {&target}, scope);

      add_assignment(builder, entry, {&quantity, subscripts_of_place(builder, target, quantity.indices, scope)}, value,
                     scope);
    }
  });
}

// `N` goes on the trail too, so that the message for a cycle names it.
void work_out_inputs(Builder& builder, Expr value) {
  visit({value}, [&](Expr e) {
    if (is_population(e)) {
      builder.trail.emplace_back("N");
      work_out_inputs(builder, e->args[0]);
      builder.trail.pop_back();
      return false;
    }
    const Quantity* quantity = builder.model.quantity(e->symbol);
    if (quantity && quantity->kind != Quantity::Kind::counter) work_out(builder, *builder.find(quantity->name));
    return true;
  });
  grow_values(builder);
}

void fix_values(Builder& builder, Expr e) {
  work_out_inputs(builder, e);
  mark_structural(builder, e);
}

double fixed_number(Builder& builder, const Term& term, std::string_view what) {
  const Expr value = without(trait::varying, compile(builder, term, {}), term.span, what);
  fix_values(builder, value);
  const double number = builder.values.of(value);
  if (!std::isfinite(number)) fail(Code::bad_value, term.span, fmt::format("{} must be a finite number", what));
  return number;
}

std::int64_t fixed_whole_number(Builder& builder, const Term& term, std::string_view what) {
  const double number = fixed_number(builder, term, what);
  if (number != std::floor(number)) {
    fail(Code::bad_value, term.span, fmt::format("{} must be a whole number, not {}", what, exact_number(number)));
  }
  // Doubles hold every whole number up to 2^53, about 9e15, which leaves room to add a few of these exactly.
  constexpr double largest_whole = 1e15;
  if (std::abs(number) > largest_whole) fail(Code::limit, term.span, fmt::format("{} is past the limit of 1e15", what));
  return static_cast<std::int64_t>(number);
}

}  // namespace epic::sema
