#include "compiler/epidemic/drivers.hpp"

#include <algorithm>

#include "compiler/symbolic/expand.hpp"
#include "compiler/symbolic/rewrite.hpp"
#include "compiler/symbolic/vanishing.hpp"

namespace epic::epidemic {
namespace {

using Symbols = std::vector<const Symbol*>;

bool is_source(const Flow& flow, const Symbol* symbol) {
  return std::ranges::any_of(flow.sources, [&](const End& end) { return end.place->symbol == symbol; });
}

/// The rate, reduced to how it depends on the states: a condition becomes the sum of its branches, a sum over an index
/// becomes one term, and a written-out population total becomes `N`.
Expr skeleton(const Flow& flow) {
  return Rewriter([&](Expr e, Rewriter& rewrite) -> Expr {
    if (is_population(e) || !e->has(trait::state)) return e;
    if (e->op == Op::named || e->op == Op::sum) return rewrite(e->args[0]);
    if (e->op == Op::select) return add(rewrite(e->args[1]), rewrite(e->args[2]));
    if (e->is_comparison()) return e->pool->number(1);
    const Expr result = rewrite.inside(e);
    const bool written_out_total =
        result->op == Op::add &&
        std::ranges::all_of(result->args, [](Expr term) { return term->symbol && term->has(trait::state); }) &&
        std::ranges::any_of(result->args, [&](Expr term) { return is_source(flow, term->symbol); });
    return written_out_total ? named("N", result) : result;
  })(flow.rate);
}

Symbols other_states(const Flow& flow, Expr rate) {
  Symbols states;
  visit({rate}, [&](Expr e) {
    if (e->symbol && e->symbol->bank == Bank::state && !is_source(flow, e->symbol) &&
        !std::ranges::count(states, e->symbol))
      states.push_back(e->symbol);
    return !is_population(e);
  });
  return states;
}

/// Nothing if the term is non-zero even when all other states are empty.
std::optional<Symbols> drivers_of_term(const Flow& flow, Expr term) {
  const Symbols others = other_states(flow, term);
  const auto vanishes_but_for = [&](const Symbol* kept) {
    return vanishes(term, [&](const Symbol* symbol) { return symbol != kept && std::ranges::count(others, symbol); });
  };
  if (!vanishes_but_for(nullptr)) return std::nullopt;
  Symbols enough, needed;
  std::ranges::remove_copy_if(others, std::back_inserter(enough), vanishes_but_for);
  if (!enough.empty()) return enough;
  std::ranges::copy_if(others, std::back_inserter(needed), [&](const Symbol* state) {
    return vanishes(term, [&](const Symbol* symbol) { return symbol == state; });
  });
  return needed.empty() ? others : needed;
}

}  // namespace

Drivers drivers_of(const Model& model, const Flow& flow) {
  const Expr rate = skeleton(flow);
  const bool whole = drivers_of_term(flow, rate).has_value();
  Drivers drivers;
  for (Expr term :
       whole ? Exprs{rate} : expanded_terms(rate, [](Expr e) { return e->has(trait::state) && !is_population(e); })) {
    const auto states = drivers_of_term(flow, term);
    drivers.spontaneous |= !states;
    if (!states || (!whole && coefficient_of(term) < 0)) continue;
    for (const Symbol* state : *states) {
      if (!std::ranges::count(drivers.states, model.quantity(state))) drivers.states.push_back(model.quantity(state));
    }
  }
  return drivers;
}

}  // namespace epic::epidemic
