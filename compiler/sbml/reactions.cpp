// Reactions as flows. A flow's stoichiometry is a number, so a model that computes one is written as equations.
#include <algorithm>
#include <cmath>

#include "compiler/model/model.hpp"
#include "compiler/sbml/translation.hpp"
#include "compiler/support/wording.hpp"

namespace epic::sbml {
namespace {

/// What a reaction adds to a species for each unit of its rate, or takes from it.
Expr count_of(Translation& translation, const Participant& participant) {
  Expr count = translation.pool.number(participant.value.value_or(1));
  if (!participant.id.empty()) {
    const Variable& named = *translation.by_id[participant.id];
    if (!named.is_fixed() || named.initial_assignment) count = named.self;
  } else if (participant.math) {
    count = translate(translation, *participant.math, participant.position);
  }
  const Species& species = *translation.by_id[participant.species]->species;
  const std::string& factor =
      species.conversion_factor.empty() ? translation.document.conversion_factor : species.conversion_factor;
  return factor.empty() ? count : multiply(count, translation.find(factor, species.position).self);
}

Expr net_production(Translation& translation, const Variable& species) {
  Exprs terms;
  for (const auto& [reaction, participant] : species.reactions) {
    const Expr change = multiply(count_of(translation, *participant), reaction->self);
    terms.push_back(participant->is_reactant ? negate(change) : change);
  }
  return add(translation.pool, terms);
}

struct Sides {
  Side sources, targets;

  void add(Variable* place, double count, bool is_source) {
    Side& side = is_source == (count > 0) ? sources : targets;
    const auto same = std::ranges::find(side, place, &Side::value_type::first);
    if (same != side.end()) {
      same->second += std::abs(count);
    } else if (count != 0) {
      side.emplace_back(place, std::abs(count));
    }
  }

  /// Cancels what stands on both sides: `S + I -> 2 I` becomes `S -> I`.
  [[nodiscard]] Sides net() const {
    Sides net;
    const auto count_in = [](const Side& side, Variable* place) {
      const auto found = std::ranges::find(side, place, &Side::value_type::first);
      return found == side.end() ? 0 : found->second;
    };
    for (const auto& [place, count] : sources) net.add(place, std::max(0.0, count - count_in(targets, place)), true);
    for (const auto& [place, count] : targets) net.add(place, std::max(0.0, count - count_in(sources, place)), false);
    return net;
  }

  [[nodiscard]] std::string text() const {
    const auto spelled = [](const Side& side) {
      std::vector<std::string> ends;
      for (const auto& [place, count] : side)
        ends.push_back((count == 1 ? "" : exact_number(count) + " ") + place->self->symbol->name);
      return join(ends, " + ");
    };
    return spelled(sources) + (sources.empty() ? "->" : " ->") + (targets.empty() ? "" : " ") + spelled(targets);
  }
};

/// Whether a rate reads everything in `from`, and nothing in `to`.
bool runs_from(const Translation& translation, Expr rate, const Side& from, const Side& to) {
  const std::set<Variable*> inputs = translation.inputs(rate);
  const auto is_read = [&](const auto& end) { return inputs.contains(end.first); };
  return !from.empty() && std::ranges::all_of(from, is_read) && std::ranges::none_of(to, is_read);
}

/// `k1*A - k2*B` is two flows: a stochastic run and the analysis both need rates that are never negative.
bool split_in_two(Translation& translation, Variable& reaction, const Sides& sides) {
  Pool& pool = translation.pool;
  const Sides net = sides.net();
  for (Expr factor : factors_of(reaction.definition)) {
    if (factor->op != Op::add) continue;
    Exprs gains;
    std::ranges::copy_if(factor->args, std::back_inserter(gains), [](Expr term) { return coefficient_of(term) > 0; });
    const Expr rest = divide(reaction.definition, factor), forward = multiply(rest, add(pool, gains));
    const Expr reverse = multiply(rest, subtract(add(pool, gains), factor));
    // Only the reverse rate must not read its products: the forward one may be an infection, which does.
    if (!runs_from(translation, forward, net.sources, {}) || !runs_from(translation, reverse, net.targets, net.sources))
      continue;
    const auto add_flow = [&](const char* suffix, const Sides& ends, Expr rate) {
      Variable& flow = translation.add_helper(reaction.position, reaction.name + suffix, reaction.remark, true);
      flow.definition = rate;
      flow.ends = ends.text();
      return flow.self;
    };
    const Expr there = add_flow("_forward", sides, forward);
    reaction.definition = subtract(there, add_flow("_reverse", {sides.targets, sides.sources}, reverse));
    return true;
  }
  return false;
}

void add_flows(Translation& translation) {
  for (const Reaction& reaction : translation.document.reactions) {
    Sides sides;
    for (const Participant& participant : reaction.participants) {
      Variable& species = *translation.by_id[participant.species];
      if (species.reactions.empty()) continue;
      species.holder().is_flow_end = true;
      sides.add(&species.holder(), count_of(translation, participant)->value, participant.is_reactant);
    }
    Variable& rate = *translation.by_id[reaction.id];
    const Sides net = sides.net();
    translation.changes.push_back({rate.definition, net.sources, net.targets});
    if (net.sources.empty() && net.targets.empty()) continue;
    if (reaction.is_reversible && split_in_two(translation, rate, sides)) continue;
    rate.ends = sides.text();
    if (reaction.is_reversible) rate.remark.append(rate.remark.empty() ? "" : " ").append(reversible_mark);
  }
}

void add_rate(Translation& translation, const Reaction& reaction) {
  translation.by_id[reaction.id]->definition =
      reaction.law ? translate(translation, *reaction.law, reaction.position, translation.local_parameters[&reaction])
                   : translation.pool.number(0);
  if (!reaction.law)
    translation.warn(reaction.position,
                     fmt::format("`{}` has no kinetic law, and is taken never to happen", reaction.id));
  for (const Participant& participant : reaction.participants) {
    if (!count_of(translation, participant)->is_constant() || participant.math) continue;
    if (!participant.value) {
      translation.warn(participant.position,
                       fmt::format("the stoichiometry of `{}` in `{}` is not given, and is taken as 1",
                                   participant.species, reaction.id));
    }
    // The flow has the number itself, so its id must not be a parameter that could be set.
    if (!participant.id.empty()) translation.by_id[participant.id]->definition = count_of(translation, participant);
  }
}

}  // namespace

Expr rate_of(Translation& translation, Variable& variable, const Position& position) {
  if (variable.assignment_rule || variable.role == Variable::Role::reaction)
    translation.refuse(position, fmt::format("rates of change of what a formula gives, such as `{}`", variable.name));
  const auto [known, is_new] = translation.rates.try_emplace(&variable);
  if (!is_new && !known->second)
    translation.reject(position, fmt::format("the rate of `{}` is defined in terms of itself", variable.name));
  if (!is_new) return known->second;
  Expr rate = variable.rate_rule ? translate(translation, *variable.rate_rule, variable.position)
                                 : net_production(translation, variable);
  if (variable.amount) {
    const Expr dilution = multiply(variable.self, rate_of(translation, *variable.compartment, position));
    rate = divide(subtract(rate, dilution), variable.compartment->self);
  }
  return translation.rates[&variable] = rate;
}

void add_reactions(Translation& translation) {
  for (const Reaction& reaction : translation.document.reactions) add_rate(translation, reaction);
  const auto has_numbers = [&](const Variable& species) {
    return std::ranges::all_of(species.reactions, [&](const auto& part) {
      const Expr count = count_of(translation, *part.second);
      return count->is_constant() && std::isfinite(count->value);
    });
  };
  if (std::ranges::all_of(translation.variables, has_numbers)) return add_flows(translation);
  for (Variable& species : translation.variables) {
    if (!species.reactions.empty()) species.holder().derivative = net_production(translation, species);
  }
}

}  // namespace epic::sbml
