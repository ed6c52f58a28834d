#include "compiler/epidemic/populations.hpp"

#include "compiler/model/meanings.hpp"

#include "compiler/symbolic/differentiate.hpp"
#include "compiler/symbolic/vanishing.hpp"

namespace epic::epidemic {
namespace {

std::vector<Vertices> components_of(const Digraph& company, const Vertices& seeds) {
  std::vector<Vertices> found;
  VertexSet placed;
  for (const Vertex* seed : seeds) {
    if (placed.contains(seed)) continue;
    const VertexSet members = company.reachable({seed});
    placed.insert(members.begin(), members.end());
    found.push_back(in_order(members));
  }
  std::ranges::sort(found, {}, [](const Vertices& members) { return members[0]->number; });
  return found;
}

/// Nothing reads it, nobody moves into it, and it gains as another flow runs.
bool is_tally(const CanonicalGraph& graph, const Vertex* vertex) {
  bool copies = false;
  for (const Arc& arc : graph.arcs) {
    if (arc.from == vertex || (arc.to == vertex && arc.moves_people)) return false;
    copies |= arc.to == vertex && !graph.vertices.read_by(arc.rate, is_population).empty();
  }
  return copies;
}

bool is_infected_only_by_others(const CanonicalGraph& graph, const Digraph& onward, const Roles& roles,
                                const Vertices& members) {
  const VertexSet at_risk = set_of(roles.at_risk), own = set_of(members);
  bool is_infected = false;
  for (std::size_t i = 0; i < graph.arcs.size(); ++i) {
    const Arc& arc = graph.arcs[i];
    if (!roles.arcs[i].infects || !arc.from || !own.contains(arc.from)) continue;
    if (meets(roles.arcs[i].drivers.states, onward.reachable({arc.to}, at_risk))) return false;
    is_infected = true;
  }
  return is_infected;
}

/// The rate at which each person leaves by arcs that need no contact.
double turnover_of(const CanonicalGraph& graph, const Vertex* vertex) {
  double rate = 0;
  for (const Arc& arc : graph.arcs) {
    if (arc.from == vertex && !arc.to) rate += graph.start.of(sum_over(arc.loops, partial(arc.rate, arc.source)));
  }
  return rate;
}

/// Joins those who are the same people though none move between them: the vaccinated, if they are so from birth or
/// from the start, and whoever else shares a total with those at risk.
void join_the_immune(const CanonicalGraph& graph, const Roles& roles, Digraph& company) {
  for (const Derived& each : graph.put_back) {
    for (const Vertex* member : graph.vertices.read_by(each.value, {})) {
      if (!std::ranges::count(graph.totals, member, &Derived::vertex)) company.join(each.vertex, member);
    }
  }
  const bool has_one_kind = components_of(company, roles.at_risk).size() == 1;
  const VertexSet joined = company.reachable(roles.at_risk);
  // The sums that infections are divided by, and the states that other arcs depend on directly.
  std::vector<VertexSet> totals;
  VertexSet influential;
  Vertices dead_ends;
  for (std::size_t i = 0; i < graph.arcs.size(); ++i) {
    const Arc& arc = graph.arcs[i];
    if (arc.from) influential.insert(roles.arcs[i].drivers.states.begin(), roles.arcs[i].drivers.states.end());
    if (arc.moves_people && !joined.contains(arc.from) && meets(roles.arcs[i].drivers.states, set_of(roles.infected)))
      dead_ends.push_back(arc.from);
    visit({arc.rate}, [&](Expr e) {
      const auto [base, exponent] = as_factor(e);
      if (roles.arcs[i].infects && exponent < 0 && is_affine(base))
        totals.push_back(set_of(graph.vertices.read_by(base, {})));
      return e->has(trait::state);
    });
  }
  // Another species that catches the infection and does not pass it on has its own recovered.
  const VertexSet other_hosts = company.reachable(dead_ends);
  for (const Vertex* vertex : graph.vertices.all()) {
    if (other_hosts.contains(vertex) || names_a_population(vertex->state->name)) continue;
    const bool is_named = vertex->is_named_immune;
    if (roles.is_infected(vertex) || (joined.contains(vertex) && !(roles.is_at_risk(vertex) && is_named))) continue;
    if (vertex->state->kind == Quantity::Kind::counter || names_a_tally(vertex->state->name) || is_tally(graph, vertex))
      continue;
    const Vertices own = in_order(company.reachable({vertex}));
    const bool is_idle = !meets(own, influential), is_bystander = is_idle && has_one_kind;
    Vertices hosts, alike;
    for (const Vertex* other : roles.at_risk) {
      if (other == vertex || other->state->kind != vertex->state->kind) continue;
      const auto has_both = [&](const VertexSet& total) { return total.contains(vertex) && total.contains(other); };
      const bool is_counted = std::ranges::any_of(totals, has_both);
      const bool is_same = roles.is_at_risk(vertex)             ? share_force_of_infection(graph, roles, vertex, other)
                           : share_births(graph, vertex, other) ? is_named || is_counted || is_bystander
                                                                : is_counted && (is_named || has_one_kind);
      (is_same ? alike : hosts).push_back(other);
    }
    // With nothing else to go by, the vaccinated are hosts, who outlive vectors.
    if (alike.empty() && !hosts.empty() && is_idle && !roles.is_at_risk(vertex) &&
        std::ranges::all_of(own, &Vertex::is_named_immune))
      alike = hosts;
    if (!alike.empty())
      company.join(vertex, std::ranges::min(alike, {}, [&](const Vertex* other) { return turnover_of(graph, other); }));
  }
}

void find_renewal(const CanonicalGraph& graph, Roles& roles) {
  Digraph after_illness;
  for (std::size_t i = 0; i < graph.arcs.size(); ++i) {
    const Arc& arc = graph.arcs[i];
    roles.replenished |= roles.is_at_risk(arc.to) && !roles.is_at_risk(arc.from);
    roles.reinfects |= arc.to && !arc.moves_people && roles.population_of(arc.to) < roles.populations.size();
    if (arc.moves_people && roles.arcs[i].cases >= 0) after_illness.link(arc.from, arc.to);
  }
  for (const auto& [from, to] : graph.event_moves) after_illness.link(from, to);
  roles.reinfects |= meets(roles.at_risk, after_illness.reachable(roles.infected));
  for (const Event& event : graph.model.events) {
    for (const Action& action : event.actions) roles.reinfects |= !action.source && action.target->has(trait::state);
  }
}

}  // namespace

void find_populations(const CanonicalGraph& graph, const Digraph& onward, Roles& roles) {
  Digraph company;
  Vertices people;
  for (const Vertex* vertex : graph.vertices.all()) {
    for (const Vertex* other : roles.moves.next(vertex)) company.join(vertex, other);
    const bool is_compartment = vertex->state->kind == Quantity::Kind::compartment;
    if (roles.is_at_risk(vertex) || (is_compartment && (roles.is_infected(vertex) || !is_tally(graph, vertex))))
      people.push_back(vertex);
  }
  join_the_immune(graph, roles, company);
  roles.populations = components_of(company, people);
  const auto alternates = [&](const Vertices& members) {
    return is_infected_only_by_others(graph, onward, roles, members);
  };
  roles.alternates = roles.populations.size() > 1 && std::ranges::any_of(roles.populations, alternates);
  // The levels of one compartment are one population, unless they are hosts and vectors to each other.
  for (std::size_t i = 1; i < people.size(); ++i) {
    const Vertex *a = people[i - 1], *b = people[i];
    const auto differs_in_immunity = [&] {
      for (std::size_t axis = 0; axis < a->state->indices.size(); ++axis) {
        const Dimension& dimension = a->dimension(graph.model, axis);
        if (a->subscript(axis) != b->subscript(axis) && meaning_of(dimension) != Meaning::immunity) return false;
      }
      return true;
    };
    if (a->state == b->state && (!roles.alternates || differs_in_immunity())) company.join(a, b);
  }
  roles.populations = components_of(company, people);
  find_renewal(graph, roles);
}

bool share_force_of_infection(const CanonicalGraph& graph, const Roles& roles, const Vertex* a, const Vertex* b) {
  // The ratio of two rates is the same at two states if they agree this well.
  constexpr double same_ratio = 1e-9;
  struct Force {
    VertexSet drivers;
    std::array<double, 2> rates{};
  };
  // The rate into each infected vertex, at two arbitrary states that differ in the infected alone.
  const auto forces_on = [&](const Vertex* source) {
    std::map<const Vertex*, Force, ByNumber> forces;
    for (std::size_t i = 0; i < graph.arcs.size(); ++i) {
      const Arc& arc = graph.arcs[i];
      if (!roles.arcs[i].infects || arc.from != source) continue;
      Force& force = forces[arc.to];
      force.drivers.insert(roles.arcs[i].drivers.states.begin(), roles.arcs[i].drivers.states.end());
      for (const std::size_t trial : {0U, 1U}) {
        Evaluator at(graph.start.banks());
        at.override_element = [&](Expr e) -> std::optional<double> {
          const Vertex* vertex = graph.vertices.at(e);
          if (!vertex) return std::nullopt;
          const auto seed = static_cast<double>(2 * vertex->number + (roles.is_infected(vertex) ? trial : 0));
          return 1 + std::fmod(std::sqrt(seed + 2.5) * 1000, 1.0);
        };
        force.rates.at(trial) += at(sum_over(arc.loops, arc.rate));
      }
    }
    return forces;
  };
  const auto others = forces_on(b);
  for (const auto& [target, one] : forces_on(a)) {
    for (const auto& [other_target, other] : others) {
      const double x = one.rates[0] * other.rates[1], y = one.rates[1] * other.rates[0];
      if (one.drivers == other.drivers && std::abs(x - y) <= same_ratio * std::abs(x)) return true;
    }
  }
  return false;
}

bool share_births(const CanonicalGraph& graph, const Vertex* a, const Vertex* b) {
  const auto births_of = [&](const Vertex* vertex) {
    Exprs rates;
    for (const Arc& arc : graph.arcs) {
      const bool is_own = graph.vertices.read_by(arc.rate, is_population) == Vertices{vertex};
      if (arc.to == vertex && !arc.from && !is_own) rates.push_back(arc.rate);
    }
    return rates;
  };
  // They are had by the same people, and have a parameter in common unless they are plain numbers.
  const auto has_parameter = [](Expr rate) {
    return contains(rate, [](Expr e) { return e->symbol && !e->has(trait::varying); });
  };
  for (Expr one : births_of(a)) {
    for (Expr other : births_of(b)) {
      if (set_of(graph.vertices.read_by(one, {})) != set_of(graph.vertices.read_by(other, {}))) continue;
      const auto is_in_both = [&](Expr e) {
        return e->symbol && !e->has(trait::varying) && contains(other, [&](Expr part) { return part == e; });
      };
      if (one->has(trait::state) || !(has_parameter(one) || has_parameter(other)) || contains(one, is_in_both))
        return true;
    }
  }
  return false;
}

}  // namespace epic::epidemic
