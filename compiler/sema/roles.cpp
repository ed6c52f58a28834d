// The `infected` and `susceptible` statements.
#include <algorithm>

#include "compiler/sema/stratify.hpp"

namespace epic::sema {
namespace {

Expr role_holder(Builder& builder, const Term& term) {
  const Name& name = term.name;
  Entry* entry = builder.find(name.text);
  if (!entry) unknown_name(builder, name);
  // Whether a definition is an eliminated compartment is for the analysis to say.
  if (entry->is(syntax::Declaration::Kind::let) && !entry->is_function() && term.is_bare_name()) {
    if (const Expr value = definition_of(builder, *entry); value->has(trait::state)) return value;
  }
  if (!entry->is_state())
    fail(Code::wrong_kind, name.span, fmt::format("`{}` is not a compartment or a state", name.text));
  const Quantity& state = quantity_of(builder, *entry);
  if (term.is_bare_name()) return every_element(builder.pool, state);

  Scope scope;
  bind_indices(builder, {&term}, scope);
  bind_strata(builder, {&term}, scope);
  const Place place{&quantity_of(builder, *entry), subscripts_of_place(builder, term, state.indices, scope)};
  Shape taken = 0;
  for (Expr subscript : place.subscripts) {
    if (!subscript->is_constant() && (subscript->op != Op::index || (taken & subscript->shape))) {
      fail(Code::indices, term.span, "each subscript here must be a level, or an index of its own for all the levels",
           "list the levels one by one");
    }
    taken |= subscript->shape;
  }
  return place.at(builder.pool, state.stage ? index_value(builder.pool, state.stage) : nullptr);
}

}  // namespace

void add_roles(Builder& builder) {
  Model& model = builder.model;
  for (const bool infected : {true, false}) {
    for (const Term& term : infected ? builder.file.infected : builder.file.susceptible) {
      builder.attempt(term.span, [&] {
        const Expr who = role_holder(builder, term);
        const auto is_same = [&](const DeclaredRole& other) {
          return who->symbol ? may_overlap(who, other.who) : who == other.who;
        };
        if (!infected && std::ranges::any_of(model.declared_infected, is_same)) {
          fail(Code::wrong_kind, term.span,
               fmt::format("`{}` cannot be both infected and susceptible", term.span.text()));
        }
        (infected ? model.declared_infected : model.declared_susceptible).push_back({who, term.span});
      });
    }
  }
}

}  // namespace epic::sema
