#include "compiler/epidemic/roles.hpp"

#include "compiler/epidemic/populations.hpp"
#include "compiler/epidemic/terms.hpp"
#include "compiler/model/meanings.hpp"
#include "compiler/support/wording.hpp"
#include "compiler/symbolic/vanishing.hpp"

namespace epic::epidemic {
namespace {

class RoleFinder {
 public:
  RoleFinder(const CanonicalGraph& graph, const Context& context)
      : graph_(graph), arcs_(graph.arcs), model_(graph.model), context_(context) {
    for (const Arc& arc : arcs_) {
      context_.check_stop();
      roles_.arcs.push_back({drivers_of(graph.vertices, arc)});
      if (arc.moves_people) company_.join(arc.from, arc.to);
    }
    for (const auto& [from, to] : graph.event_moves) company_.join(from, to);
    for (std::size_t i = 0; i < arcs_.size(); ++i) {
      is_delayed_.push_back(is_delayed_progress(i));
      const Arc& arc = arcs_[i];
      if (!arc.to) continue;
      const auto connect = [&](const Vertex* from) { onward_.link(from, arc.to), backward_.link(arc.to, from); };
      // A gain that needs its own target cannot bring infection there from elsewhere.
      if (!arc.from && needs(arc.rate, arc.target)) continue;
      if (!arc.from || is_delayed_[i]) std::ranges::for_each(drivers(i), connect);
      if (arc.from && roles_.arcs[i].drivers.spontaneous) connect(arc.from);
    }
  }

  Roles run() {
    roles_.declared_susceptible = declared(model_.declared_susceptible);
    infected_ = model_.declared_infected.empty() ? inferred_infected() : declared_infected();
    roles_.infected = in_order(infected_);
    find_moves();
    mark_new_infections();
    mark_cases();
    find_populations(graph_, onward_, roles_);
    if (model_.declared_infected.empty()) find_uncounted();
    if (!roles_.doubt && std::ranges::none_of(roles_.arcs, &ArcRole::infects)) roles_.doubt = no_infection();
    return std::move(roles_);
  }

 private:
  [[nodiscard]] const Vertices& drivers(std::size_t arc) const { return roles_.arcs[arc].drivers.states; }
  [[nodiscard]] bool is_contact(std::size_t i) const {
    return arcs_[i].from && arcs_[i].to && !drivers(i).empty() && !is_delayed_[i];
  }
  [[nodiscard]] bool is_infected(const Vertex* vertex) const { return vertex && infected_.contains(vertex); }

  /// As in `E -> I at delay(infection, tau)`: those who move were infected earlier, by the flow that is remembered.
  [[nodiscard]] bool is_delayed_progress(std::size_t i) const {
    const Arc& arc = arcs_[i];
    const auto remembers_infection = [&](const Vertex* driver) {
      return graph_.stands_in(driver) && std::ranges::any_of(arcs_, [&](const Arc& input) {
               return input.to == driver && input.from && input.from != arc.from;
             });
    };
    return !drivers(i).empty() && std::ranges::all_of(drivers(i), remembers_infection) &&
           graph_.vertices.read_by(arc.rate, {}) == drivers(i);
  }

  Vertices declared(const std::vector<DeclaredRole>& statement) {
    VertexSet found;
    for (const auto& [who, span] : statement) {
      Vertices own = who->symbol ? graph_.vertices.matching(who) : Vertices{};
      for (const Derived& each : graph_.put_back) {
        if (each.definition && each.definition->name == who->name) own.push_back(each.vertex);
      }
      const auto is_coarser = [&, who = who](const Vertex* vertex) {
        return who->symbol && std::ranges::count_if(who->args, &Node::is_constant) >
                                  std::ranges::count_if(vertex->place->args, &Node::is_constant);
      };
      if (own.empty()) {
        roles_.doubt = {Code::infection_unclear, span,
                        fmt::format("`{}` is not a compartment, nor what is left of a total", span.text()),
                        "name compartments, states, or a definition such as `let S = N - I - R`"};
      } else if (is_coarser(own[0])) {
        roles_.doubt = {Code::infection_unclear, span, "this dimension's levels cannot have roles of their own",
                        "it has too many, or a subscript of it is worked out from a parameter"};
      }
      found.insert(own.begin(), own.end());
    }
    return in_order(found);
  }

  [[nodiscard]] Diagnostic no_infection() const {
    const Span& span = model_.states.front()->span;
    if (!infected_.empty()) {
      return {
          Code::infection_unclear, span,
          "no flow brings new infections at a rate that depends on the infected, so there is no reproduction number",
          "check the `infected` statement against the flows"};
    }
    return {Code::infection_unclear, span,
            "the flows do not show which compartments are infected, so there is no reproduction number",
            fmt::format("no flow is driven by the compartments that it leads to; if the model has an infection, name "
                        "them with `infected E, I`{}",
                        is_translation(span) ? ", in the text that `epic import` gives" : "")};
  }

  /// The states on a cycle of transmission: a path from the target of an infection to a state that drives it.
  /// What only preys on the infected, as an immune response does, is not among them.
  [[nodiscard]] VertexSet on_chains(const VertexSet& susceptible) const {
    const VertexSet with_predators = on_chains(susceptible, {});
    const auto preys = [&](const Arc& arc) { return arc.is_conversion && with_predators.contains(arc.from); };
    return std::ranges::any_of(arcs_, preys) ? on_chains(susceptible, with_predators) : with_predators;
  }

  [[nodiscard]] VertexSet on_chains(const VertexSet& susceptible, const VertexSet& prey) const {
    Digraph transmission = onward_;
    for (std::size_t i = 0; i < arcs_.size(); ++i) {
      for (const Vertex* driver : is_contact(i) ? drivers(i) : Vertices{}) transmission.link(driver, arcs_[i].to);
    }
    Vertices entries, ends;
    for (std::size_t i = 0; i < arcs_.size(); ++i) {
      if (!is_contact(i) ||
          (arcs_[i].is_conversion && prey.contains(arcs_[i].from) && needs(arcs_[i].rate, arcs_[i].target)))
        continue;
      context_.check_stop();
      // The cycle must avoid the arc's own source, or births would close one for any flow.
      VertexSet blocked = susceptible;
      blocked.insert(arcs_[i].from);
      if (!meets(drivers(i), transmission.reachable({arcs_[i].to}, blocked))) continue;
      entries.push_back(arcs_[i].to);
      ends.insert(ends.end(), drivers(i).begin(), drivers(i).end());
    }
    const VertexSet leading = backward_.reachable(ends, susceptible);
    // Cases whom an event moves, as into another age group or a ward, are still cases if they can still infect.
    Digraph progress = onward_;
    for (const auto& [from, to] : graph_.event_moves) {
      if (leading.contains(from)) progress.link(from, to);
    }
    VertexSet states = progress.reachable(entries, susceptible);
    std::erase_if(states, [&](const Vertex* state) { return !leading.contains(state); });
    return states;
  }

  /// With waning immunity, infection from outside looks just like relapse. If that leaves a population with nobody to
  /// infect, its largest compartment at risk is taken as the susceptible one.
  [[nodiscard]] VertexSet inferred_infected() const {
    VertexSet susceptible = set_of(roles_.declared_susceptible), contacted, seen;
    for (std::size_t i = 0; i < arcs_.size(); ++i) {
      if (is_contact(i)) contacted.insert(arcs_[i].from);
    }
    for (VertexSet infected = on_chains(susceptible);; infected = on_chains(susceptible)) {
      const std::size_t before = susceptible.size();
      seen.clear();
      for (const Vertex* state : contacted) {
        if (seen.contains(state)) continue;
        VertexSet peers = company_.reachable({state});
        seen.insert(peers.begin(), peers.end());
        std::erase_if(peers, [&](const Vertex* peer) { return !contacted.contains(peer); });
        for (const Vertex* peer : peers) {
          if (infected.contains(peer) && names_susceptibles(peer->state->name)) susceptible.insert(peer);
        }
        if (susceptible.size() == before && std::ranges::includes(infected, peers, ByNumber()))
          susceptible.insert(
              std::ranges::max(peers, {}, [&](const Vertex* v) { return v->total(graph_.start.state); }));
      }
      if (susceptible.size() == before) return infected;
    }
  }

  /// Stand-ins cannot be named, so those that lie on a route between the declared ones are added.
  VertexSet declared_infected() {
    const Vertices named = declared(model_.declared_infected);
    VertexSet infected = set_of(named);
    const VertexSet after = onward_.reachable(named), leading = backward_.reachable(named),
                    inferred = inferred_infected();
    for (const auto& stand_in : graph_.laplace.stand_ins) {
      for (const Vertex* vertex : graph_.vertices.matching(every_element(*model_.pool, *stand_in.state))) {
        const bool is_on_route = stand_in.memory->kind == Memory::Kind::convolution && !stand_in.memory->window
                                     ? after.contains(vertex)
                                     : meets(named, backward_.next(vertex)) && leading.contains(vertex);
        if (inferred.contains(vertex) || is_on_route) infected.insert(vertex);
      }
    }
    return infected;
  }

  void find_moves() {
    for (const Arc& arc : arcs_) {
      const bool is_eaten = arc.is_conversion && is_infected(arc.from) && !is_infected(arc.to);
      if (arc.moves_people && !is_eaten) roles_.moves.link(arc.from, arc.to);
    }
    for (const auto& [from, to] : graph_.event_moves) roles_.moves.link(from, to);
  }

  void mark_new_infections() {
    VertexSet at_risk;
    const auto adds_infected = [&](std::size_t i) {
      return is_infected(arcs_[i].to) && meets(drivers(i), infected_) && !is_delayed_[i];
    };
    for (std::size_t i = 0; i < arcs_.size(); ++i) {
      roles_.arcs[i].infects = adds_infected(i) && arcs_[i].from && !is_infected(arcs_[i].from);
      if (roles_.arcs[i].infects) at_risk.insert(arcs_[i].from);
    }
    roles_.at_risk = in_order(at_risk);
    // Infected births are new infections, and what a reservoir gains is not. Where no susceptibles are depleted, as in
    // a linear model, whatever the infected add to themselves is; but a linear gain beside a saturating one is
    // shedding.
    const VertexSet people = company_.reachable(roles_.at_risk);
    bool saturates = false;
    for (std::size_t i = 0; i < arcs_.size(); ++i)
      saturates |= !arcs_[i].from && adds_infected(i) && !graph_.stands_in(arcs_[i].to) && !is_affine(arcs_[i].rate);
    for (std::size_t i = 0; i < arcs_.size(); ++i) {
      const Arc& arc = arcs_[i];
      if (arc.from || !adds_infected(i) || graph_.stands_in(arc.to)) continue;
      const bool is_person = people.contains(arc.to) || arc.to->state->kind == Quantity::Kind::compartment;
      const bool is_shedding = saturates && is_affine(arc.rate) && !arc.breeds;
      roles_.arcs[i].infects = at_risk.empty() ? !is_shedding : is_person && (arc.breeds || shares_births(arc, people));
    }
  }

  /// Whether it has a parameter in common with the births of the uninfected, as `p*b*I` has with `b*(N - p*I)`.
  [[nodiscard]] bool shares_births(const Arc& arc, const VertexSet& people) const {
    return std::ranges::any_of(arcs_, [&](const Arc& birth) {
      if (birth.from || !birth.to || is_infected(birth.to) || !people.contains(birth.to)) return false;
      // Among equations, travel between the levels of one state has no source either.
      if (!birth.breeds && graph_.vertices.read_by(birth.rate, {}) == Vertices{birth.to}) return false;
      return contains(birth.rate,
                      [&](Expr e) { return e->symbol && !e->has(trait::varying) && reads(arc.rate, e->symbol); });
    });
  }

  void mark_cases() {
    // All who leave by a flow that infects have been infected, even where only some go on to infect.
    std::set<std::size_t> counted_whole;
    VertexSet infectious;
    for (std::size_t i = 0; i < arcs_.size(); ++i) {
      const Arc& arc = arcs_[i];
      if (!roles_.arcs[i].infects) continue;
      if (arc.from && (!arc.depletes || (arc.origin.flow && !model_.flows[*arc.origin.flow].sources.empty())))
        counted_whole.insert(arc.reaction);
      infectious.insert(drivers(i).begin(), drivers(i).end());
    }
    const VertexSet ill = onward_.reachable(in_order(infectious), set_of(roles_.at_risk));
    for (std::size_t i = 0; i < arcs_.size(); ++i) {
      const Arc& arc = arcs_[i];
      const bool is_case = roles_.is_at_risk(arc.from)
                               ? arc.depletes && (is_infected(arc.to) || counted_whole.contains(arc.reaction))
                               : roles_.arcs[i].infects;
      const bool is_release = is_infected(arc.from) && roles_.is_at_risk(arc.to) && arc.moves_people &&
                              !ill.contains(arc.from) && is_quarantine(arc.from, arc.to);
      roles_.arcs[i].cases = is_case ? 1 : is_release ? -1 : 0;
    }
  }

  /// A siding for the contacts of `source`, beside the main way into infection. Only some there were infected.
  [[nodiscard]] bool is_quarantine(const Vertex* siding, const Vertex* source) const {
    VertexSet entries;
    for (std::size_t i = 0; i < arcs_.size(); ++i) {
      if (roles_.arcs[i].infects && arcs_[i].from == source) entries.insert(arcs_[i].to);
    }
    if (!entries.contains(siding)) return false;
    const auto clears = [&](const Vertex* entry) { return roles_.moves.next(entry).contains(source); };
    return names_quarantine(siding->state->name) || !std::ranges::all_of(entries, clears);
  }

  /// People who return directly to the source, or who can still be infected, are taking precautions and are not cases.
  void find_uncounted() {
    for (std::size_t i = 0; i < arcs_.size(); ++i) {
      const Arc& arc = arcs_[i];
      const ArcRole& role = roles_.arcs[i];
      if (!is_contact(i) || !arc.moves_people || role.cases != 0 || role.drivers.spontaneous ||
          !meets(drivers(i), infected_) || is_infected(arc.from) || is_infected(arc.to) || roles_.is_at_risk(arc.to))
        continue;
      const bool is_elsewhere =
          !graph_.is_put_back(arc.from) && !meets(roles_.infected, company_.reachable({arc.from}));
      if (!is_elsewhere && (!roles_.is_at_risk(arc.from) || onward_.next(arc.to).contains(arc.from))) continue;
      const Diagnostic warning{
          Code::infection_unclear, arc.origin.span,
          fmt::format("the infected drive this flow, but nobody in `{}` goes on to infect, so it is left out of the "
                      "attack rate and the peak",
                      arc.to->state->name),
          fmt::format("if these are cases, write `{0}, {1}`; if not, leave `{1}` out of that statement",
                      infected_statement(graph_, roles_.infected), arc.to->state->name)};
      if (!std::ranges::count(roles_.uncounted, warning.message, &Diagnostic::message))
        roles_.uncounted.push_back(warning);
    }
  }

  const CanonicalGraph& graph_;
  const std::vector<Arc>& arcs_;
  const Model& model_;
  const Context& context_;
  std::vector<bool> is_delayed_;
  /// `onward_` has the edges that need no contact (progression and shedding), and `backward_` is its reverse.
  /// `company_` has every move of people, both ways.
  Digraph onward_, backward_, company_;
  VertexSet infected_;
  Roles roles_;
};

}  // namespace

std::size_t Roles::population_of(const Vertex* vertex) const {
  const auto has_it = [&](const Vertices& members) { return std::ranges::binary_search(members, vertex, ByNumber()); };
  return static_cast<std::size_t>(std::ranges::find_if(populations, has_it) - populations.begin());
}

Vertices Roles::everyone() const {
  Vertices all;
  for (const Vertices& members : populations) all.insert(all.end(), members.begin(), members.end());
  return all;
}

Roles infer_roles(const CanonicalGraph& graph, const Context& context) { return RoleFinder(graph, context).run(); }

std::string infected_statement(const CanonicalGraph& graph, Vertices infected) {
  std::erase_if(infected, [&](const Vertex* vertex) { return graph.stands_in(vertex); });
  return "infected " + join(names_of(infected), ", ");
}

}  // namespace epic::epidemic
