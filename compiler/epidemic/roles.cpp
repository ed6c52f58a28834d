#include "compiler/epidemic/roles.hpp"

#include <map>
#include <set>

#include "compiler/epidemic/drivers.hpp"
#include "compiler/model/naming.hpp"
#include "compiler/symbolic/rewrite.hpp"
#include "compiler/symbolic/vanishing.hpp"

namespace epic::epidemic {
namespace {

using States = std::set<const Quantity*>;
using Graph = std::map<const Quantity*, States>;

States reachable(const Graph& graph, const Quantities& starts, const States& blocked = {}) {
  States seen;
  for (Quantities pending = starts; !pending.empty();) {
    const Quantity* state = pending.back();
    pending.pop_back();
    if (blocked.contains(state) || !seen.insert(state).second) continue;
    if (const auto edges = graph.find(state); edges != graph.end())
      pending.insert(pending.end(), edges->second.begin(), edges->second.end());
  }
  return seen;
}

bool meets(const Quantities& list, const States& set) {
  return std::ranges::any_of(list, [&](const Quantity* state) { return set.contains(state); });
}

bool is_move(const Action& from, const Action& to) {
  const Symbol *source = from.target->symbol, *target = to.target->symbol;
  return !from.source && !to.source && source != target && source->bank == Bank::state && target->bank == Bank::state &&
         reads(to.value, source) && reads(to.value, target) && reads(from.value, source);
}

class RoleFinder {
 public:
  RoleFinder(const passes::LaplaceEquivalent& laplace, const Values& start, const Context& context)
      : laplace_(laplace), model_(laplace.model), start_(start), context_(context) {
    for (const Flow& flow : model_.flows) {
      context_.check_stop();
      links_.push_back({states_of(flow.sources), states_of(flow.targets), drivers_of(model_, flow)});
      if (!is_meeting(flow, links_.back())) connect(flow, links_.back());
    }
    for (std::size_t i = 0; i < links_.size(); ++i) {
      if (!is_meeting(model_.flows[i], links_[i])) continue;
      context_.check_stop();
      find_consumed_driver(links_[i]);
      connect(model_.flows[i], links_[i]);
    }
    for (const Event& event : model_.events) {
      for (const Action& action : event.actions) {
        if (action.source) join(action.source, action.target);
        // `S = S/2, V = V + S/2` is a move too.
        for (const Action& other : event.actions) {
          if (is_move(other, action)) join(other.target, action.target);
        }
      }
    }
  }

  Roles run() {
    const States infected = model_.declared_infected.empty() ? inferred_infected() : declared_infected();
    roles_.infected = in_order(infected);
    mark_new_infections(infected);
    find_populations();
    find_rivals(infected);
    if (model_.declared_infected.empty()) find_uncounted(infected);
    const bool any =
        std::ranges::any_of(roles_.new_infections, [](const auto& ends) { return std::ranges::count(ends, true) > 0; });
    if (!any) {
      roles_.doubt = {Code::infection_unclear, model_.states.front()->span,
                      infected.empty()
                          ? "the flows do not show which compartments are infected, so there is no reproduction number"
                          : "no flow brings new infections at a rate that depends on the infected, so there is no "
                            "reproduction number",
                      infected.empty() ? "no flow is driven by the compartments that it leads to; if the model has an "
                                         "infection, name them with `infected E, I`"
                                       : "check the `infected` statement against the flows"};
      if (infected.empty() && is_translation(roles_.doubt->span))
        roles_.doubt->help += ", in the text that `epic import` gives";
    }
    return roles_;
  }

 private:
  struct Link {
    Quantities sources, targets;
    Drivers drivers;
    [[nodiscard]] bool is_contact() const { return !sources.empty() && !targets.empty() && !drivers.states.empty(); }
  };

  [[nodiscard]] Quantities states_of(const std::vector<End>& ends) const {
    Quantities states;
    for (const End& end : ends) states.push_back(model_.quantity(end.place->symbol));
    return states;
  }

  [[nodiscard]] Quantities in_order(const States& states) const {
    Quantities ordered;
    for (const auto& state : model_.states) {
      if (states.contains(state.get())) ordered.push_back(state.get());
    }
    return ordered;
  }

  /// Whether this is a bimolecular reaction that consumes both its sources, as cells and virus are in `T + V -> Y`.
  static bool is_meeting(const Flow& flow, const Link& link) {
    const auto is_needed = [&](const Quantity* state) { return reads(flow.rate, state->symbol); };
    return link.sources.size() == 2 && link.sources[0] != link.sources[1] && !link.targets.empty() &&
           link.drivers.states.empty() && std::ranges::all_of(link.sources, is_needed);
  }

  /// Of the two sources, the infectious one is that which the targets go on to produce; if both are, the scarcer.
  void find_consumed_driver(Link& link) const {
    const States after = reachable(onward_, link.targets);
    Quantities produced = link.sources;
    std::erase_if(produced, [&](const Quantity* state) { return !after.contains(state); });
    if (produced.empty()) return;
    const Quantity* driver =
        std::ranges::min(produced, {}, [&](const Quantity* state) { return start_.total(*state); });
    std::erase(link.sources, driver);
    link.drivers = {{driver}};
  }

  void connect(const Flow& flow, const Link& link) {
    for (const Quantity* to : link.targets) {
      for (const Quantity* from : link.sources.empty()       ? link.drivers.states
                                  : link.drivers.spontaneous ? link.sources
                                                             : Quantities{}) {
        onward_[from].insert(to);
        backward_[to].insert(from);
      }
    }
    for (const End& to : flow.targets) {
      for (const End& from : flow.sources) {
        if (!is_among(model_.quantity(from.place->symbol), link.sources)) continue;
        if (flow.kind != Flow::Kind::terms ||
            (may_be_people(from) && may_be_people(to) && (!link.drivers.states.empty() || is_share_of(to, flow))))
          join(from.place, to.place);
      }
    }
  }

  /// Not the total `N` with an equation of its own, and not a count of the dead.
  [[nodiscard]] bool may_be_people(const End& end) const {
    const Symbol* state = end.place->symbol;
    const auto reads_it = [&](const Flow& flow) { return reads(flow.rate, state); };
    return state->name != "N" && !(names_a_tally(state->name) && std::ranges::none_of(model_.flows, reads_it));
  }

  /// In a model written as equations, `gamma*I` in R' moves people from I only if I' loses a term with `gamma` too.
  /// Shedding, as `xi*I` in W', does not. A numeric coefficient must be at most one that I' loses.
  static bool is_share_of(const End& target, const Flow& flow) {
    // Allows for rounding where a loss was split into shares.
    constexpr double rounding = 1e-9;
    Exprs taken;
    for (const End& end : flow.sources) taken.push_back(end.count);
    if (target.count->is_constant()) {
      const Exprs terms = terms_of(add(*flow.rate->pool, taken));
      return std::ranges::any_of(
          terms, [&](Expr e) { return e->is_constant() && e->value >= (1 - rounding) * target.count->value; });
    }
    return contains(target.count, [&](Expr e) {
      return e->symbol && std::ranges::any_of(taken, [&](Expr count) { return reads(count, e->symbol); });
    });
  }

  void join(Expr source, Expr target) {
    const Quantity *from = model_.quantity(source->symbol), *to = model_.quantity(target->symbol);
    if (from->kind != to->kind || laplace_.stands_in(to)) return;
    movement_[from].insert(to);
    company_[from].insert(to);
    company_[to].insert(from);
  }

  /// The states on a cycle of transmission: a path from the target of an infection to a state that drives it.
  [[nodiscard]] States on_chains(const States& susceptible) const {
    Graph transmission = onward_;
    for (const Link& link : links_) {
      for (const Quantity* driver : link.is_contact() ? link.drivers.states : Quantities{})
        transmission[driver].insert(link.targets.begin(), link.targets.end());
    }
    Quantities entries, drivers;
    for (const Link& link : links_) {
      if (!link.is_contact()) continue;
      context_.check_stop();
      // The cycle must avoid the flow's own sources, or births would close one for any flow.
      States blocked = susceptible;
      blocked.insert(link.sources.begin(), link.sources.end());
      if (!meets(link.drivers.states, reachable(transmission, link.targets, blocked))) continue;
      entries.insert(entries.end(), link.targets.begin(), link.targets.end());
      drivers.insert(drivers.end(), link.drivers.states.begin(), link.drivers.states.end());
    }
    return between(entries, drivers, susceptible);
  }

  /// With waning immunity, infection from outside looks just like relapse. If that leaves a population with nobody to
  /// infect, its largest compartment at risk is taken as the susceptible one.
  [[nodiscard]] States inferred_infected() const {
    States susceptible(model_.declared_susceptible.begin(), model_.declared_susceptible.end()), contacted;
    for (const Link& link : links_) {
      if (link.is_contact()) contacted.insert(link.sources.begin(), link.sources.end());
    }
    const States first_try = on_chains(susceptible);
    for (const Quantity* state : contacted) {
      context_.check_stop();
      States peers = reachable(company_, {state});
      std::erase_if(peers, [&](const Quantity* peer) { return !contacted.contains(peer); });
      if (std::ranges::all_of(peers, [&](const Quantity* peer) { return first_try.contains(peer); })) {
        susceptible.insert(
            std::ranges::max(in_order(peers), {}, [&](const Quantity* peer) { return start_.total(*peer); }));
      }
    }
    const States infected = on_chains(susceptible);
    return infected.empty() ? on_chains_without_susceptibles() : infected;
  }

  /// Where the susceptibles are only what is left of a total, as in `beta*(N - I - R)*I`, an infection has no source.
  [[nodiscard]] States on_chains_without_susceptibles() const {
    Quantities entries, drivers;
    for (std::size_t i = 0; i < links_.size(); ++i) {
      const Link& link = links_[i];
      context_.check_stop();
      const auto leaves_target = [&](const Link& other) {
        return meets(other.sources, {link.targets.begin(), link.targets.end()});
      };
      const auto is_rest = [](Expr factor) { return is_remainder(factor->op == Op::named ? factor->args[0] : factor); };
      if (!link.sources.empty() || link.drivers.spontaneous ||
          std::ranges::none_of(factors_of(model_.flows[i].rate), is_rest) ||
          std::ranges::none_of(links_, leaves_target) || !meets(link.drivers.states, reachable(onward_, link.targets)))
        continue;
      entries.insert(entries.end(), link.targets.begin(), link.targets.end());
      drivers.insert(drivers.end(), link.drivers.states.begin(), link.drivers.states.end());
    }
    return between(entries, drivers, {});
  }

  [[nodiscard]] States between(const Quantities& entries, const Quantities& drivers, const States& blocked) const {
    States states = reachable(onward_, entries, blocked);
    const States leading = reachable(backward_, drivers, blocked);
    std::erase_if(states, [&](const Quantity* state) { return !leading.contains(state); });
    return states;
  }

  /// Stand-ins cannot be named, so those that lie on a route between the declared ones are added.
  [[nodiscard]] States declared_infected() const {
    States infected(model_.declared_infected.begin(), model_.declared_infected.end());
    const States after = reachable(onward_, model_.declared_infected), inferred = inferred_infected();
    for (const auto& stand_in : laplace_.stand_ins) {
      if (inferred.contains(stand_in.state) ||
          (after.contains(stand_in.state) && stand_in.memory->kind == Memory::Kind::convolution))
        infected.insert(stand_in.state);
    }
    return infected;
  }

  void mark_new_infections(const States& infected) {
    States at_risk;
    for (const Link& link : links_) {
      const bool driven = meets(link.drivers.states, infected);
      const bool from_uninfected =
          std::ranges::any_of(link.sources, [&](const Quantity* state) { return !infected.contains(state); });
      auto& ends = roles_.new_infections.emplace_back();
      for (const Quantity* target : link.targets) {
        ends.push_back(driven && infected.contains(target) &&
                       (link.sources.empty() ? target->kind == Quantity::Kind::compartment : from_uninfected));
        if (ends.back()) at_risk.insert(link.sources.begin(), link.sources.end());
      }
    }
    std::erase_if(at_risk, [&](const Quantity* state) { return infected.contains(state); });
    roles_.at_risk = in_order(at_risk);
    if (!at_risk.empty()) return;
    // No susceptibles are depleted, as in a linear model. Then whatever the infected add to themselves is new
    // infection.
    for (std::size_t i = 0; i < links_.size(); ++i) {
      const Link& link = links_[i];
      for (std::size_t k = 0; k < link.targets.size(); ++k) {
        const bool adds = link.sources.empty()
                              ? meets(link.drivers.states, infected) && !laplace_.stands_in(link.targets[k])
                              : model_.flows[i].kind == Flow::Kind::terms && is_among(link.targets[k], link.sources);
        if (adds && infected.contains(link.targets[k])) roles_.new_infections[i][k] = true;
      }
    }
  }

  void find_populations() {
    States placed;
    for (const auto& state : model_.states) {
      const bool is_people = state->kind == Quantity::Kind::compartment || is_among(state.get(), roles_.at_risk);
      if (!is_people || placed.contains(state.get())) continue;
      context_.check_stop();
      const States members = reachable(company_, {state.get()});
      placed.insert(members.begin(), members.end());
      roles_.populations.push_back(in_order(members));
      bool is_infected = false, infects_itself = false;
      const States at_risk(roles_.at_risk.begin(), roles_.at_risk.end());
      for (std::size_t i = 0; i < links_.size(); ++i) {
        // Among equations, births and deaths in proportion to the same state are one flow.
        const auto breeds = [&](const Quantity* source) {
          return model_.flows[i].kind == Flow::Kind::terms && at_risk.contains(source) &&
                 is_among(source, links_[i].sources);
        };
        roles_.replenished |= (meets(links_[i].targets, at_risk) && !meets(links_[i].sources, at_risk)) ||
                              std::ranges::any_of(links_[i].targets, breeds);
        if (!roles_.is_infection(i) || !meets(links_[i].sources, members)) continue;
        is_infected = true;
        infects_itself |= meets(links_[i].drivers.states, reachable(onward_, links_[i].targets, at_risk));
      }
      roles_.alternates |= is_infected && !infects_itself;
    }
    roles_.alternates &= roles_.populations.size() > 1;
  }

  void find_rivals(const States& infected) {
    Graph leads_to;
    for (std::size_t i = 0; i < links_.size(); ++i) {
      for (const Quantity* source : roles_.is_infection(i) ? links_[i].sources : Quantities{}) {
        std::ranges::copy_if(links_[i].targets, std::inserter(leads_to[source], leads_to[source].end()),
                             [&](const Quantity* q) { return infected.contains(q); });
      }
    }
    for (const Quantity* a : roles_.at_risk) {
      context_.check_stop();
      const States after = reachable(movement_, {a});
      for (const Quantity* b : roles_.at_risk) {
        if (a != b && after.contains(b) && meets(in_order(leads_to[a]), leads_to[b])) roles_.rivals.emplace_back(a, b);
      }
    }
  }

  /// People who return directly to the source, or who can still be infected, are taking precautions and are not cases.
  void find_uncounted(const States& infected) {
    const States at_risk(roles_.at_risk.begin(), roles_.at_risk.end());
    for (std::size_t i = 0; i < links_.size(); ++i) {
      const Link& link = links_[i];
      if (!link.is_contact() || link.drivers.spontaneous || !meets(link.drivers.states, infected) ||
          meets(link.sources, infected) || meets(link.targets, infected) || meets(link.targets, at_risk))
        continue;
      const Quantity *source = link.sources[0], *target = link.targets[0];
      const bool is_elsewhere = !meets(roles_.infected, reachable(company_, {source}));
      if (!is_elsewhere && (!at_risk.contains(source) || onward_[target].contains(source))) continue;
      Quantities named = roles_.infected;
      std::erase_if(named, [&](const Quantity* state) { return laplace_.stands_in(state); });
      std::string statement = "infected ";
      for (const Quantity* state : named) statement += state->name + ", ";
      roles_.uncounted.push_back(
          {Code::infection_unclear, model_.flows[i].span,
           fmt::format("the infected drive this flow, but nobody in `{}` goes on to infect, so it is left out of the "
                       "attack rate and the peak",
                       target->name),
           fmt::format("if these are cases, write `{}{}`; if not, leave `{}` out of that statement", statement,
                       target->name, target->name)});
    }
  }

  const passes::LaplaceEquivalent& laplace_;
  const Model& model_;
  const Values& start_;
  const Context& context_;
  std::vector<Link> links_;
  /// `onward_` has the edges that need no contact (progression and shedding), and `backward_` is its reverse.
  /// `movement_` has every move of people, and `company_` is its undirected form.
  Graph onward_, backward_, movement_, company_;
  Roles roles_;
};

}  // namespace

bool is_among(const Quantity* quantity, const Quantities& list) {
  return std::ranges::find(list, quantity) != list.end();
}

bool Roles::is_infection(std::size_t flow) const { return std::ranges::count(new_infections[flow], true) > 0; }

Roles infer_roles(const passes::LaplaceEquivalent& laplace, const Values& start, const Context& context) {
  return RoleFinder(laplace, start, context).run();
}

}  // namespace epic::epidemic
