#include "compiler/epidemic/linearise.hpp"

#include "compiler/epidemic/per_case.hpp"
#include "compiler/epidemic/terms.hpp"
#include "compiler/symbolic/vanishing.hpp"

namespace epic::epidemic {
namespace {

PerCase::Picker picks_infected(const CanonicalGraph& graph, const Roles& roles) {
  return [&graph, &roles](Expr e) { return roles.is_infected(graph.vertices.at(e)); };
}

/// `N`, or a written-out sum that has those at risk in it.
PerCase::Picker picks_totals(const CanonicalGraph& graph, const Roles& roles) {
  return [&graph, &roles](Expr e) {
    if (is_population(e)) return true;
    if (e->op != Op::add || !is_affine(e)) return false;
    const auto is_at_risk = [&](const Vertex* vertex) { return roles.is_at_risk(vertex); };
    return std::ranges::any_of(graph.vertices.read_by(e, {}), is_at_risk) &&
           std::ranges::all_of(e->args, [](Expr term) { return coefficient_of(term) > 0; });
  };
}

/// The rate for each person in the arc's source, times the direction there.
Expr per_person(const Arc& arc, const PerCase::Picker& is_total, Linearisation& parts) {
  PerCase own([&](Expr e) { return e == arc.source; }, is_total);
  const Expr linear = own(arc.rate);
  if (needs(own.from_above(arc.rate), arc.source)) return linear;
  // So many a day, as where treatment has reached its capacity, is shared among those who are there.
  if (arc.depletes) parts.fixed_removals.emplace_back(&arc, own.baseline(arc.rate));
  const Expr each = only_if(arc.source, divide(own.baseline(arc.rate), arc.source));
  return add(linear, multiply(each, in_bank(arc.source, Bank::direction)));
}

}  // namespace

Linearisation linearise(const CanonicalGraph& graph, const Roles& roles, const Context& context) {
  const PerCase::Picker is_total = picks_totals(graph, roles);
  PerCase per_case(picks_infected(graph, roles), is_total);
  Linearisation parts;
  for (std::size_t i = 0; i < graph.arcs.size(); ++i) {
    context.check_stop();
    const Arc& arc = graph.arcs[i];
    const bool leaves = roles.is_infected(arc.from) && arc.depletes, enters = roles.is_infected(arc.to);
    if (!leaves && !enters) continue;
    const auto is_infected = [&](const Vertex* vertex) { return roles.is_infected(vertex); };
    const bool is_driven = std::ranges::any_of(roles.arcs[i].drivers.states, is_infected);
    const Expr zero = graph.model.pool->number(0);
    Expr linear = zero, rest = arc.rate;
    if (roles.is_infected(arc.from) && (!is_driven || needs(arc.rate, arc.source))) {
      linear = per_person(arc, is_total, parts), rest = zero;
    } else if (is_driven) {
      linear = per_case(arc.rate), rest = per_case.baseline(arc.rate);
    }
    const auto store = [&](Stores& stores, Expr place, Expr value) {
      if (!value->is(0)) stores.push_back({in_bank(place, Bank::result), value, arc.loops});
    };
    if (leaves) store(parts.transitions, arc.source, linear), store(parts.imports, arc.source, negate(rest));
    if (!enters) continue;
    store(parts.imports, arc.target, rest);
    store(roles.arcs[i].infects ? parts.infections : parts.transitions, arc.target,
          roles.arcs[i].infects ? linear : negate(linear));
    parts.infection_arcs.resize(parts.infections.size(), &arc);
  }
  return parts;
}

Stores from_above(const CanonicalGraph& graph, const Roles& roles, Stores stores) {
  PerCase per_case(picks_infected(graph, roles), is_population);
  for (Store& store : stores) store.value = per_case.from_above(store.value);
  return stores;
}

Stores disease_free_dynamics(const CanonicalGraph& graph, const Roles& roles) {
  Rewriter without_infected(
      [&](Expr e, Rewriter&) { return roles.is_infected(graph.vertices.at(e)) ? e->pool->number(0) : nullptr; });
  Stores stores;
  for (std::size_t i = 0; i < graph.arcs.size(); ++i) {
    const Arc& arc = graph.arcs[i];
    const bool is_off = roles.is_infected(arc.from) || roles.is_infected(arc.to) || roles.arcs[i].cases != 0;
    const Expr rate = is_off ? nullptr : without_infected(arc.rate);
    if (!rate || rate->is(0)) continue;
    if (arc.source && arc.depletes) stores.push_back({in_bank(arc.source, Bank::result), negate(rate), arc.loops});
    if (arc.target) stores.push_back({in_bank(arc.target, Bank::result), rate, arc.loops});
  }
  return stores;
}

}  // namespace epic::epidemic
