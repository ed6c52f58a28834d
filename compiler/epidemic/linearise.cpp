#include "compiler/epidemic/linearise.hpp"

#include "compiler/symbolic/differentiate.hpp"
#include "compiler/symbolic/expand.hpp"

namespace epic {
namespace {

bool is_linear(Expr e) {
  if (!e->has(trait::state) || e->op == Op::element) return true;
  if (e->op == Op::named || e->op == Op::sum) return is_linear(e->args[0]);
  const auto varying = std::ranges::count_if(e->args, [](Expr arg) { return arg->has(trait::state); });
  return (e->op == Op::add || (e->op == Op::multiply && varying == 1)) && std::ranges::all_of(e->args, is_linear);
}

Seed along(const Model& model, const Roles& roles, bool infected) {
  return [&model, &roles, infected](Expr e) -> Expr {
    const bool still = e->op == Op::element && roles.is_infected(model.quantity(e->symbol)) != infected;
    return still ? e->pool->number(0) : along_direction(e);
  };
}

}  // namespace

Linearisation linearise(const Model& model, const Roles& roles) {
  Linearisation parts;
  for (std::size_t i = 0; i < model.flows.size(); ++i) {
    const Flow& flow = model.flows[i];
    const Stores stores = stores_of(flow);
    for (std::size_t k = 0; k < stores.size(); ++k) {
      const Store& store = stores[k];
      const Store negated{store.target, negate(store.value), store.loops};
      if (k >= flow.sources.size() && roles.new_infections[i][k - flow.sources.size()]) {
        parts.infections.push_back(store);
      } else if (roles.is_infected(model.quantity(store.target->symbol))) {
        parts.transitions.push_back(negated);
      } else if (k < flow.sources.size() && roles.is_infection(i)) {
        parts.exposure.push_back(negated);
      }
    }
  }
  Rewriter by_infected = differentiator(along(model, roles, true)),
           by_uninfected = differentiator(along(model, roles, false));
  const Seed holding_totals = [&](Expr e) -> Expr {
    if (e->op != Op::add || !is_linear(e)) return along(model, roles, true)(e);
    // Judged by what is left after cancelling, so that `N - S - R` is the infected alone.
    return expand(by_uninfected(e))->is(0) ? by_infected(e) : e->pool->number(0);
  };
  for (Stores* stores : {&parts.infections, &parts.transitions, &parts.exposure})
    *stores = differentiate(*stores, holding_totals);
  return parts;
}

Stores disease_free_dynamics(const Model& model, const Roles& roles) {
  const auto is_infected = [&](const End& end) { return roles.is_infected(model.quantity(end.place->symbol)); };
  Rewriter without_infected(
      [&](Expr e, Rewriter&) { return roles.is_infected(model.quantity(e->symbol)) ? e->pool->number(0) : nullptr; });
  Stores stores;
  for (const Flow& flow : model.flows) {
    if (std::ranges::any_of(flow.sources, is_infected) || std::ranges::any_of(flow.targets, is_infected)) continue;
    for (Store store : stores_of(flow)) {
      store.value = without_infected(store.value);
      if (!store.value->is(0)) stores.push_back(store);
    }
  }
  return stores;
}

}  // namespace epic
