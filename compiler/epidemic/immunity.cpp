#include "compiler/epidemic/immunity.hpp"

#include "compiler/epidemic/populations.hpp"
#include "compiler/model/meanings.hpp"

namespace epic::epidemic {
namespace {

/// A compartment that starts with less than this share of its population was only seeded.
constexpr double seeded_share = 1e-3;

class ImmunityReader {
 public:
  ImmunityReader(const CanonicalGraph& graph, const Roles& roles) : graph_(graph), roles_(roles) {
    for (const Vertex* from : graph.vertices.all()) {
      for (const Vertex* to : roles.moves.next(from)) {
        sources_.link(to, from);
        if (!roles.is_infected(from) && !roles.is_infected(to)) healthy_moves_.link(from, to);
      }
    }
    for (std::size_t i = 0; i < graph.arcs.size(); ++i) {
      const Arc& arc = graph.arcs[i];
      if (arc.to && !arc.from && !roles.is_infected(arc.to)) born_.insert(arc.to);
      if (roles.arcs[i].infects && arc.from) entries_.link(arc.from, arc.to);
    }
    after_infection_ = set_of(roles.infected);
    for (std::size_t known = 0; known != after_infection_.size();) {
      known = after_infection_.size();
      for (const Vertex* vertex : graph.vertices.all()) {
        const VertexSet& sources = sources_.next(vertex);
        if (!sources.empty() && !born_.contains(vertex) && std::ranges::includes(after_infection_, sources, ByNumber()))
          after_infection_.insert(vertex);
      }
    }
  }

  Immunity run() {
    for (const Vertices& members : roles_.populations) {
      Vertices naive, declared;
      for (const Vertex* member : members) {
        const bool is_declared = is_among(member, roles_.declared_susceptible);
        if (roles_.is_at_risk(member)) naive.push_back(member);
        if (roles_.is_at_risk(member) && is_declared) declared.push_back(member);
        if (!roles_.is_at_risk(member) && (is_declared || is_life_stage(member))) result_.exempt.push_back(member);
      }
      if (declared.empty()) {
        drop_if(naive, [&](const Vertex* a, const Vertex* b) { return is_named_immune_beside(a, b); });
        drop_if(naive, [&](const Vertex* a, const Vertex* b) { return has_recovered_beside(a, b, members); });
        find_rivals(naive);
      } else {
        // What is left of a total may have no name to be declared by.
        const auto is_nameless = [&](const Vertex* vertex) {
          const auto derived = std::ranges::find(graph_.put_back, vertex, &Derived::vertex);
          return derived != graph_.put_back.end() && !derived->definition && !after_infection_.contains(vertex);
        };
        std::erase_if(naive, [&](const Vertex* vertex) { return !is_among(vertex, declared) && !is_nameless(vertex); });
      }
      result_.susceptible.insert(result_.susceptible.end(), naive.begin(), naive.end());
    }
    std::ranges::sort(result_.susceptible, ByNumber());
    return std::move(result_);
  }

 private:
  /// Takes out each that has more immunity than another which is left.
  static void drop_if(Vertices& list, const std::function<bool(const Vertex*, const Vertex*)>& is_more_immune) {
    for (std::size_t i = list.size(); i-- > 0;) {
      if (std::ranges::any_of(list,
                              [&](const Vertex* other) { return other != list[i] && is_more_immune(list[i], other); }))
        list.erase(list.begin() + static_cast<std::ptrdiff_t>(i));
    }
  }

  [[nodiscard]] const Dimension& dimension_of(const Vertex* vertex, std::size_t axis) const {
    return vertex->dimension(graph_.model, axis);
  }

  [[nodiscard]] bool is_named_immune_beside(const Vertex* a, const Vertex* b) const {
    if (b->is_named_immune) return false;
    // `Sv` may be vectors, or the vaccinated beside `S` or `Su`.
    const std::string stratum = stratum_in(a->state->name), other = stratum_in(b->state->name);
    return a->is_named_immune ||
           (stratum.starts_with('v') && (other == stratum.substr(1) || other == 'u' + stratum.substr(1)));
  }

  /// Whether only those who have been infected are in `a`, and `b` is where people are before that.
  [[nodiscard]] bool has_recovered_beside(const Vertex* a, const Vertex* b, const Vertices& members) const {
    if (!after_infection_.contains(a)) return false;
    const auto is_seeded = [&](const Vertex* vertex) {
      return vertex->total(graph_.start.state) <= seeded_share * total_in(members, graph_.start);
    };
    // Under waning immunity the susceptible, too, have all been infected. But they do not drain away, or start empty.
    return healthy_moves_.reachable({a}).contains(b) || (is_seeded(a) && !is_seeded(b)) ||
           (!after_infection_.contains(b) && (born_.contains(b) || !share_force_of_infection(graph_, roles_, a, b)));
  }

  /// It comes before risk in everyone's life: all the births pass through it.
  [[nodiscard]] bool is_life_stage(const Vertex* vertex) const {
    if (roles_.is_infected(vertex) || vertex->is_named_immune || names_maternal_immunity(vertex->state->name))
      return false;
    const VertexSet before = sources_.reachable({vertex});
    if (meaning_of_state(vertex->state->name) == Meaning::structure) return !meets(roles_.infected, before);
    const Vertices next = healthy_moves_.nearest(vertex, set_of(roles_.at_risk));
    return !next.empty() && !meets(roles_.at_risk, before) && meets(in_order(born_), before) && !meets(next, born_);
  }

  /// What their names say of the difference between two vertices.
  [[nodiscard]] Meaning difference(const Vertex* a, const Vertex* b) const {
    if (a->state != b->state) {
      const bool is_structure = meaning_of_state(a->state->name) == Meaning::structure ||
                                meaning_of_state(b->state->name) == Meaning::structure;
      if (is_structure && stratum_in(a->state->name) != stratum_in(b->state->name)) return Meaning::structure;
    }
    bool all_immunity = a->state == b->state;
    for (std::size_t i = 0; i < a->state->indices.size(); ++i) {
      for (std::size_t k = 0; k < b->state->indices.size(); ++k) {
        const Dimension& dimension = dimension_of(a, i);
        if (&dimension != &dimension_of(b, k) || (a->state == b->state && i != k) || !a->subscript(i)->is_constant() ||
            a->subscript(i) == b->subscript(k))
          continue;
        if (meaning_of(dimension) == Meaning::structure) return Meaning::structure;
        all_immunity &= meaning_of(dimension) == Meaning::immunity;
      }
    }
    return all_immunity ? Meaning::immunity : Meaning::nothing;
  }

  void find_rivals(const Vertices& naive) {
    Digraph rivalry;
    VertexSet leaky, unclear;
    for (const Vertex* a : naive) {
      const VertexSet after = healthy_moves_.reachable({a}), in_time = roles_.moves.reachable({a});
      for (const Vertex* b : naive) {
        const Meaning meaning = a == b ? Meaning::structure : difference(a, b);
        if (meaning == Meaning::structure) continue;
        const bool converge = meets(in_order(entries_.next(a)), entries_.next(b));
        if (meaning != Meaning::immunity) {
          if (!(converge || after.contains(b) || share_births(graph_, a, b)) ||
              !share_force_of_infection(graph_, roles_, a, b))
            continue;
          unclear.insert(a);
        }
        rivalry.join(a, b);
        if (meaning == Meaning::immunity || (converge && in_time.contains(b))) leaky.insert(a);
      }
    }
    VertexSet placed;
    for (const Vertex* vertex : naive) {
      if (rivalry.next(vertex).empty() || placed.contains(vertex)) continue;
      const Vertices members = in_order(rivalry.reachable({vertex}));
      placed.insert(members.begin(), members.end());
      result_.rivals.push_back({members, meets(members, leaky), !meets(members, unclear)});
    }
  }

  const CanonicalGraph& graph_;
  const Roles& roles_;
  /// Where each vertex's people come from; the moves among the uninfected; and from those at risk to the infected.
  Digraph sources_, healthy_moves_, entries_;
  /// The uninfected that have births, and the vertices that only those who have been infected enter.
  VertexSet born_, after_infection_;
  Immunity result_;
};

/// On how many counts two vertices are in the same stratum.
int affinity(const Vertex* a, const Vertex* b) {
  const std::string stratum = stratum_in(a->state->name);
  int count = !stratum.empty() && stratum == stratum_in(b->state->name);
  for (std::size_t i = 0; i < a->state->indices.size(); ++i) {
    for (std::size_t k = 0; k < b->state->indices.size(); ++k) {
      count += a->state->indices[i]->dimension == b->state->indices[k]->dimension && a->subscript(i)->is_constant() &&
               a->subscript(i) == b->subscript(k);
    }
  }
  return count;
}

Vertices closest_in_name(const Vertex* vertex, Vertices homes) {
  int best = 0;
  for (const Vertex* home : homes) best = std::max(best, affinity(vertex, home));
  std::erase_if(homes, [&](const Vertex* home) { return affinity(vertex, home) < best; });
  return homes;
}

void add_transfers(const Vertex* from, Vertices homes, Transfers& transfers) {
  if (homes.empty()) return;
  homes.push_back(from);
  for (const Group& group : groups_of(homes)) {
    Transfer& transfer = transfers.emplace_back();
    for (const Group::Member& member : group.members) {
      if (member.vertex == from) {
        transfer.from.push_back(member.position);
      } else {
        transfer.to.push_back(member);
      }
    }
  }
}

Vertices both(Vertices list, const Vertices& other) {
  std::erase_if(list, [&](const Vertex* vertex) { return !is_among(vertex, other); });
  return list;
}

}  // namespace

Immunity read_immunity(const CanonicalGraph& graph, const Roles& roles) { return ImmunityReader(graph, roles).run(); }

void Transfer::carry_out(std::vector<double>& state) const {
  double amount = 0, present = 0, entrances = 0;
  for (const std::size_t position : from) amount += std::exchange(state[position], 0);
  for (const Group::Member& member : to) present += state[member.position], entrances += member.first_stage;
  for (const Group::Member& member : to)
    state[member.position] +=
        amount * (present > 0 ? state[member.position] / present : member.first_stage / entrances);
}

Transfers cures(const CanonicalGraph& graph, const Roles& roles, const Vertices& susceptible) {
  Digraph origins;
  for (const Arc& arc : graph.arcs) {
    if (arc.from && roles.is_infected(arc.to)) origins.link(arc.to, arc.from);
  }
  Transfers transfers;
  for (const Vertices& members : roles.populations) {
    const VertexSet at_risk = set_of(both(members, roles.at_risk));
    for (const Vertex* infected : both(members, roles.infected)) {
      const Vertices nearest = origins.nearest(infected, at_risk);
      Vertices homes = both(nearest.empty() ? members : nearest, susceptible);
      add_transfers(infected, closest_in_name(infected, homes.empty() ? nearest : homes), transfers);
    }
  }
  return transfers;
}

Transfers losses_of_immunity(const Roles& roles, const Vertices& susceptible, const Vertices& exempt) {
  Transfers transfers;
  for (const Vertices& members : roles.populations) {
    Digraph origins, company;
    for (const Vertex* from : members) {
      for (const Vertex* to : roles.moves.next(from)) origins.link(to, from), company.join(from, to);
    }
    const Vertices own = both(members, susceptible);
    for (const Vertex* member : members) {
      if (is_among(member, own) || is_among(member, exempt)) continue;
      Vertices homes = closest_in_name(member, own);
      for (const Digraph* ways : {&origins, &company}) {
        const Vertices nearest = ways->nearest(member, set_of(homes));
        if (nearest.empty()) continue;
        homes = nearest;
        break;
      }
      add_transfers(member, homes, transfers);
    }
  }
  return transfers;
}

}  // namespace epic::epidemic
