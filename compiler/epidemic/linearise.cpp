#include "compiler/epidemic/linearise.hpp"

#include "compiler/symbolic/differentiate.hpp"
#include "compiler/symbolic/expand.hpp"
#include "compiler/symbolic/vanishing.hpp"

namespace epic::epidemic {
namespace {

Seed along(const Model& model, const Roles& roles, bool infected) {
  return [&model, &roles, infected](Expr e) -> Expr {
    const bool still = e->op == Op::element && roles.is_infected(model.quantity(e->symbol)) != infected;
    return still ? e->pool->number(0) : along_direction(e);
  };
}

/// Whether a sum of infected and uninfected states is a factor of an infection rate, and so not a population total.
/// An example is `I + W`, where the reservoir `W` is fed from outside.
bool is_force_of_infection(const Model& model, const Roles& roles, Expr sum) {
  const Expr members = expand(sum);
  if (std::ranges::any_of(roles.at_risk, [&](const Quantity* state) { return reads(members, state->symbol); }))
    return false;
  const auto holds_it = [&](Expr e) { return e != sum && contains(e, [&](Expr part) { return part == sum; }); };
  for (std::size_t i = 0; i < model.flows.size(); ++i) {
    for (Expr term : roles.is_infection(i) ? expanded_terms(model.flows[i].rate, holds_it) : Exprs{}) {
      if (!term->is(0) && unnamed(replace(term, {{sum, model.pool->number(0)}}))->is(0)) return true;
    }
  }
  return false;
}

}  // namespace

bool is_affine(Expr e) {
  if (!e->has(trait::state) || e->op == Op::element) return true;
  if (e->op == Op::named || e->op == Op::sum) return is_affine(e->args[0]);
  const auto varying = std::ranges::count_if(e->args, [](Expr arg) { return arg->has(trait::state); });
  return (e->op == Op::add || (e->op == Op::multiply && varying == 1) ||
          (e->op == Op::select && !e->args[0]->has(trait::state))) &&
         std::ranges::all_of(e->args, is_affine);
}

Linearisation linearise(const Model& model, const Roles& roles, const Context& context) {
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
    if (e->op != Op::add || !is_affine(e)) return along(model, roles, true)(e);
    context.check_stop();
    // Judged by what is left after cancelling, so that `N - S - R` is the infected alone.
    const Expr slope = by_infected(e);
    // Where no compartment is at risk, `N - I` with a constant `N` stands for those who are.
    const bool stands_for_susceptible = roles.at_risk.empty() && is_remainder(e);
    const bool is_total =
        !slope->is(0) &&
        (stands_for_susceptible || (!expand(by_uninfected(e))->is(0) && !is_force_of_infection(model, roles, e)));
    return is_total ? e->pool->number(0) : slope;
  };
  for (Stores* stores : {&parts.infections, &parts.transitions, &parts.exposure})
    *stores = from_above(model, roles, differentiate(*stores, holding_totals));
  return parts;
}

Stores from_above(const Model& model, const Roles& roles, Stores stores) {
  // It decides comparisons with zero, and is too small to decide any other.
  constexpr double trace_amount = 1e-200;
  Rewriter barely_present([&](Expr e, Rewriter&) -> Expr {
    const bool is_infected =
        e->symbol && e->symbol->bank == Bank::state && roles.is_infected(model.quantity(e->symbol));
    return is_infected ? named(e->symbol->name, offset(e, trace_amount), e->args) : nullptr;
  });
  Rewriter in_comparisons([&](Expr e, Rewriter&) -> Expr {
    return !e->has(trait::state) ? e : e->is_comparison() ? barely_present(e) : nullptr;
  });
  for (Store& store : stores) store.value = in_comparisons(store.value);
  return stores;
}

Stores disease_free_dynamics(const Model& model, const Roles& roles) {
  const auto is_infected = [&](const End& end) { return roles.is_infected(model.quantity(end.place->symbol)); };
  Rewriter without_infected(
      [&](Expr e, Rewriter&) { return roles.is_infected(model.quantity(e->symbol)) ? e->pool->number(0) : nullptr; });
  Stores stores;
  for (std::size_t i = 0; i < model.flows.size(); ++i) {
    Flow flow = model.flows[i];
    if (roles.is_infection(i) || std::ranges::any_of(flow.sources, is_infected)) continue;
    // People whom the flow would move to an infected state stay in its source. Its other targets are kept.
    for (const End& target : flow.targets) {
      const Quantity* state = model.quantity(target.place->symbol);
      if (is_infected(target) && !flow.sources.empty() &&
          model.quantity(flow.sources[0].place->symbol)->kind == state->kind)
        flow.sources[0].count = subtract(flow.sources[0].count, target.count);
    }
    if (std::erase_if(flow.targets, is_infected) > 0 && flow.targets.empty() && flow.kind != Flow::Kind::terms)
      continue;
    for (Store store : stores_of(flow)) {
      store.value = without_infected(store.value);
      if (!store.value->is(0)) stores.push_back(store);
    }
  }
  return stores;
}

}  // namespace epic::epidemic
