// Each possible remainder is tried: it becomes a state, the equations are written in it, and the arcs are found again.
// It stays if those show a closed population in which it takes part in infection.
#include "compiler/epidemic/eliminated.hpp"

#include <algorithm>
#include <map>

#include "compiler/epidemic/digraph.hpp"
#include "compiler/epidemic/remainders.hpp"
#include "compiler/model/meanings.hpp"
#include "compiler/model/naming.hpp"
#include "compiler/symbolic/differentiate.hpp"
#include "compiler/symbolic/expand.hpp"
#include "compiler/symbolic/gather.hpp"

namespace epic::epidemic {
namespace {

/// Each trial reads the whole model again, and each rewriting all the terms of an equation.
constexpr std::size_t most_trials = 100, most_rewritten_terms = 200;
/// As shares of the total: what rounding leaves of zero, and how far initial values such as `N` and 1 overshoot it.
constexpr double nobody = 1e-9, overshoot = 0.02;

/// An infection starts with more than this share of its population free of it.
constexpr double least_free_share = 0.05;

class Trial {
 public:
  Trial(const Draft& before, const Remainder& remainder, const Context& context)
      : draft(before), remainder_(remainder), pool_(*draft.model.pool), context_(context) {
    members_ = set_of(draft.vertices.read_by(add(pool_, remainder.members), {}));
    total_ = draft.vertices.at(remainder.total);
  }

  /// Whether the remainder is a compartment. If so, `draft` and `completion` have it.
  bool succeeds(Completion& completion) {
    using Evidence = Remainder::Evidence;
    const Evidence evidence = remainder_.evidence;
    const double size = draft.value_of(remainder_.total), left = draft.value_of(remainder_.value());
    if (!(size > 0 && left >= -overshoot * size) || (total_ && members_.contains(total_))) return false;
    add_state();
    rewrite_balances();
    const Stores changes = outside_changes();
    std::erase_if(draft.balances, [&](const Balance& each) { return draft.vertices.at(each.place) == total_; });
    const std::vector<Arc> arcs = arcs_of(draft, context_);
    if (!is_in_a_population(arcs)) return false;
    // A population that multiplies has no size to be short of.
    const auto multiplies = [&](const Arc& arc) {
      return arc.breeds && members_.contains(arc.to) && needs(arc.rate, arc.target);
    };
    if (evidence == Evidence::left_out && std::ranges::any_of(arcs, multiplies)) return false;
    for (const Arc& arc : arcs) {
      if (arc.moves_people && members_.contains(arc.from) && is_contact(arc, expander_)) victims_.insert(arc.from);
    }

    const Exprs terms = rewritten(own_slope(changes), place_);
    const Exprs drains = false_drains(terms, place_);
    const bool is_open = std::ranges::any_of(draft.balances, [&](const Balance& each) {
      const auto is_fixed = [](Expr term) { return !term->has(trait::state); };
      return members_.contains(draft.vertices.at(each.place)) &&
             std::ranges::any_of(expand_terms(each.value), is_fixed);
    });
    // Imported cases come out of the remainder, whoever is left in it.
    const bool only_imports = std::ranges::none_of(drains, [](Expr monomial) { return monomial->has(trait::state); });
    if (evidence != Evidence::written && !(drains.empty() || (evidence == Evidence::multiplied_out && only_imports)))
      return false;
    if (evidence == Evidence::left_out && left < -nobody * size && !is_open) return false;

    const bool stays_empty =
        std::abs(left) <= nobody * size && std::ranges::all_of(terms, [&](Expr term) { return needs(term, place_); });
    // In `w*N - w*S - w*I` with numbers, the first term may have been merged with the births.
    const bool may_be_merged =
        evidence == Evidence::multiplied_out && remainder_.total->is_constant() && drivers_of_gains_.empty();
    const bool guessed = may_be_merged || (evidence == Evidence::left_out && is_guess(left / size));
    // Whoever declares the susceptibles has said who there is.
    if (guessed && !draft.model.declared_susceptible.empty()) return false;
    if (evidence == Evidence::left_out && std::abs(left) <= nobody * size && !fills_without_infection(terms, size))
      return false;
    const bool is_dropped = stays_empty && evidence == Evidence::total_state;
    if (is_dropped) {
      replace_everywhere([&](Expr e) { return e == place_ ? pool_.number(0) : nullptr; });
    } else {
      draft.balances.push_back({place_, guarded_sum(terms), place_->shape, {own_->state->span}});
      completion.put_back.push_back({own_, remainder_.value(), remainder_.definition, guessed});
    }
    if (total_) replace_total(is_dropped, completion);
    return true;
  }

  Draft draft;

 private:
  [[nodiscard]] Exprs expand_terms(Expr e) const { return expander_(e); }

  [[nodiscard]] Expr guarded_sum(Exprs terms) const {
    for (Expr& term : terms) term = guarded_product(pool_.number(1), term);
    return add(pool_, terms);
  }

  void add_state() {
    const Expr value = remainder_.value(), definition = remainder_.definition;
    const Quantity& like = *(*members_.begin())->state;
    const PrintStyle style = style_for(draft.model);
    const Quantity& state = draft.model.add_state({.kind = like.kind,
                                                   .name = !definition    ? "(" + print(value, style) + ")"
                                                           : value->shape ? *definition->name
                                                                          : print(definition, style),
                                                   .span = like.span,
                                                   .indices = pool_.indices(value->shape)});
    draft.vertices.add(draft.model, state);
    own_ = draft.put_back.emplace_back(draft.vertices.all().back());
    place_ = own_->place;
    draft.start.state.resize(draft.model.state_size);
    work_out({own_, value}, draft.start);
  }

  void replace_everywhere(const std::function<Expr(Expr)>& rule) {
    Rewriter rewrite([&](Expr e, Rewriter&) { return e->has(trait::state) ? rule(e) : e; });
    for (Reaction& reaction : draft.reactions) reaction.rate = rewrite(reaction.rate);
    for (Balance& balance : draft.balances) balance.value = rewrite(balance.value);
  }

  void rewrite_balances() {
    replace_everywhere([&](Expr e) -> Expr {
      const auto parts = e->op == Op::add || e == remainder_.definition ? as_remainder(e) : std::nullopt;
      const bool is_it = parts && parts->first.total == remainder_.total && parts->first.members == remainder_.members;
      return is_it ? multiply(parts->second, place_) : nullptr;
    });
    for (Balance& balance : draft.balances) {
      if (draft.vertices.at(balance.place) == total_ || (place_->shape & ~balance.loops)) continue;
      // Another population's brackets must survive, and so must births such as `b - p*b*I`.
      const Exprs before = expand_terms(balance.value), terms = rewritten(balance.value, balance.place);
      const bool is_member = members_.contains(draft.vertices.at(balance.place));
      if (terms != before && terms.size() < before.size() + (is_member ? 1 : 0)) balance.value = guarded_sum(terms);
    }
  }

  /// The monomials that take from `place` even when it is empty, as no real flow does.
  [[nodiscard]] Exprs false_drains(const Exprs& terms, Expr place) const {
    std::map<Expr, std::pair<double, double>, CanonicalOrder> sums;
    for (Expr product : terms) {
      const Term term(product);
      if (needs(term.monomial, place)) continue;
      const double value = draft.value_of(term.coefficient);
      sums[term.monomial].first += value;
      sums[term.monomial].second += std::abs(value);
    }
    Exprs drains;
    for (const auto& [monomial, sum] : sums) {
      if (sum.first < -nobody * sum.second) drains.push_back(monomial);
    }
    return drains;
  }

  /// The terms of `value`, with multiples of `total - members - remainder`, which is zero, added for as long as that
  /// leaves fewer false drains, fewer products of members, or fewer terms.
  [[nodiscard]] Exprs rewritten(Expr value, Expr place) const {
    const Expr zero = subtract(remainder_.value(), place_);
    const auto cost = [&](const Exprs& terms) {
      const auto is_crowding = [&](Expr term) {
        return remainder_.evidence == Remainder::Evidence::multiplied_out && has_factors_of(term, power(place, 2));
      };
      return std::tuple(false_drains(terms, place).size(), std::ranges::count_if(terms, is_crowding), terms.size());
    };
    Exprs terms = expand_terms(value);
    for (bool improved = terms.size() <= most_rewritten_terms; std::exchange(improved, false);) {
      Exprs best = terms;
      auto least = cost(terms);
      const auto try_adding = [&](Expr multiple) {
        context_.check_stop();
        Exprs trial = terms;
        for (Expr part : terms_of(zero)) trial.push_back(multiply(multiple, part));
        trial = collected(trial);
        if (const auto found = cost(trial); found < least) least = found, best = trial, improved = true;
      };
      for (Expr term : terms) {
        for (Expr member : remainder_.members) {
          if (has_factors_of(term, member)) try_adding(divide(term, member));
        }
        if (has_factors_of(term, remainder_.total) || !term->has(trait::state))
          try_adding(negate(divide(term, remainder_.total)));
      }
      terms = best;
    }
    return terms;
  }

  /// What changes the members and the total, other than moves among the members.
  [[nodiscard]] Stores outside_changes() const {
    Stores stores;
    for (const Balance& each : draft.balances) stores.push_back({each.place, each.value, each.loops});
    for (const Reaction& reaction : draft.reactions) {
      const auto is_member = [&](const End& end) { return members_.contains(draft.vertices.at(end.place)); };
      if (std::ranges::all_of(reaction.sources, is_member) && std::ranges::all_of(reaction.targets, is_member))
        continue;
      for (const End& end : reaction.sources)
        stores.push_back({end.place, negate(multiply(end.count, reaction.rate)), reaction.loops});
      for (const End& end : reaction.targets)
        stores.push_back({end.place, multiply(end.count, reaction.rate), reaction.loops});
    }
    return stores;
  }

  [[nodiscard]] Expr own_slope(const Stores& changes) const {
    return differentiator([&](Expr e) -> Expr {
      const Vertex* vertex = draft.vertices.at(e);
      if (!vertex) return nullptr;
      Stores own;
      std::ranges::copy_if(changes, std::back_inserter(own),
                           [&](const Store& store) { return draft.vertices.at(store.target) == vertex; });
      const auto is_at = [&](const Store& store) { return store.target == e; };
      if (!std::ranges::all_of(own, is_at)) return gathered(own, e);
      Exprs parts;
      // A name keeps like terms apart until they are collected, with an allowance for rounding.
      for (const Store& store : own) parts.push_back(named("change", sum_over(store.loops & ~e->shape, store.value)));
      return add(pool_, parts);
    })(remainder_.value());
  }

  /// With the arcs of the members alone: nobody joins them from another state, and the remainder is infected, infects,
  /// or is all that is missing from a population with an infection of its own.
  bool is_in_a_population(const std::vector<Arc>& arcs) {
    const TermExpander expander(draft);
    VertexSet read, gainers;
    bool has_exit = false, has_infection = false, is_shed = false;
    for (const Arc& arc : arcs) {
      const Vertices factors = draft.vertices.read_by(arc.rate, {});
      read.insert(factors.begin(), factors.end());
    }
    for (const Arc& arc : arcs) {
      const bool leaves = arc.from && members_.contains(arc.from), enters = arc.to && members_.contains(arc.to);
      if (arc.moves_people && leaves != enters && (enters || read.contains(arc.to))) return false;
      const Vertices factors = expander.factors(arc.rate);
      const bool is_infected_by_it = factors.size() > 1 && needs(arc.rate, place_) && gains_from_remainder(arcs);
      has_infection |= leaves && (enters ? is_contact(arc, expander) : is_infected_by_it);
      has_exit |= leaves && arc.depletes && !is_among(own_, factors) && factors.size() == 1;
      if (!enters || arc.from) continue;
      const auto is_outside = [&](const Vertex* factor) {
        return !members_.contains(factor) && factor != total_ && factor != own_;
      };
      if (!needs(arc.rate, place_)) {
        is_shed |= std::ranges::any_of(factors, is_outside);
        continue;
      }
      for (const Vertex* driver : draft.vertices.read_by(arc.rate, [](Expr e) { return as_factor(e).exponent < 0; })) {
        if (driver != own_) drivers_of_gains_.insert(driver), gainers.insert(arc.to);
      }
    }
    if (!gainers.empty() && !remainder_.definition && !total_ && is_crowding(arcs, expander)) return false;
    // Where the immune and the infectious overlap, one infection adds to both, and nobody is left over.
    const auto is_copied = [&](const Arc& gain) {
      return gain.to && members_.contains(gain.to) && needs(gain.rate, place_) &&
             std::ranges::any_of(arcs, [&](const Arc& copy) {
               return copy.reaction == gain.reaction && copy.to && !members_.contains(copy.to) &&
                      read.contains(copy.to) && needs(copy.rate, copy.target);
             });
    };
    if (std::ranges::any_of(arcs, is_copied)) return false;
    if (!has_infection && !remainder_.definition && is_capacity()) return false;
    // Bacteria that multiply up to a capacity are not people.
    const auto is_reservoir = [](const Vertex* member) { return names_a_reservoir(member->state->name); };
    return has_infection || (!gainers.empty() && has_exit && !is_shed && !std::ranges::all_of(members_, is_reservoir));
  }

  /// A total that is a quotient of rates, or that the members mostly fill from the start, limits a population's growth.
  [[nodiscard]] bool is_capacity() const {
    const Expr total = remainder_.total;
    const bool is_quotient = contains(total, [](Expr e) { return as_factor(e).exponent < 0; });
    const auto is_driver = [&](const Vertex* member) { return drivers_of_gains_.contains(member); };
    return std::ranges::all_of(members_, is_driver) &&
           (is_quotient || draft.value_of(remainder_.value()) < least_free_share * draft.value_of(total));
  }

  /// Whether a member gains in proportion to the remainder alone, as the recovered do if it is the infected.
  [[nodiscard]] bool gains_from_remainder(const std::vector<Arc>& arcs) const {
    return std::ranges::any_of(arcs, [&](const Arc& arc) {
      return arc.to && members_.contains(arc.to) && draft.vertices.read_by(arc.rate, {}) == Vertices{own_};
    });
  }

  /// Logistic births, `r*S*(1 - N/K)`, have the form of an infection of empty space. But what drives them is itself
  /// infected by something else. A strain that another can displace differs in that the other takes the same space.
  [[nodiscard]] bool is_crowding(const std::vector<Arc>& arcs, const TermExpander& expander) const {
    Digraph onward;
    for (const Arc& arc : arcs) {
      if (arc.moves_people && !is_contact(arc, expander)) onward.link(arc.from, arc.to);
    }
    return std::ranges::any_of(arcs, [&](const Arc& arc) {
      if (!arc.moves_people || !drivers_of_gains_.contains(arc.from) || !is_contact(arc, expander) ||
          is_among(arc.to, draft.put_back))
        return false;
      const auto takes_space = [&](const Arc& gain) {
        const Vertices factors = expander.factors(gain.rate);
        const auto infects_victim = [&](const Vertex* factor) {
          return factor != arc.from && is_among(factor, expander.factors(arc.rate));
        };
        return !gain.from && needs(gain.rate, place_) && std::ranges::any_of(factors, infects_victim) &&
               !onward.reachable({gain.to}).contains(arc.from);
      };
      return names_susceptibles(arc.from->state->name) || std::ranges::none_of(arcs, takes_space) ||
             arc.from->total(draft.start.state) > own_->total(draft.start.state);
    });
  }

  /// Whether the remainder gains anyone while all the people are in one of the members that can be infected.
  [[nodiscard]] bool fills_without_infection(const Exprs& terms, double size) const {
    for (const Vertex* victim : victims_) {
      Values values = draft.start;
      for (const std::size_t position : positions_of(in_order(members_))) values.state[position] = 0;
      for (const std::size_t position : victim->positions)
        values.state[position] = size / static_cast<double>(victim->positions.size());
      work_out({own_, remainder_.value()}, values);
      double net = 0, gross = 0;
      for (Expr term : terms) net += values.of(term), gross += std::abs(values.of(term));
      if (net > nobody * gross) return true;
    }
    return false;
  }

  /// The size is sure if nobody is born or the births say it, as `mu*N` does, or `mu` beside deaths at `mu`.
  [[nodiscard]] bool is_guess(double share_left) const {
    if (remainder_.total->is_constant() && share_left > overshoot) return true;
    Exprs births, others{remainder_.total};
    for (const Balance& balance : draft.balances) {
      for (Expr term : members_.contains(draft.vertices.at(balance.place)) ? expand_terms(balance.value) : Exprs{})
        (term->has(trait::state) ? others : births).push_back(term);
    }
    return std::ranges::any_of(births, [&](Expr birth) {
      return !contains(birth, [&](Expr e) {
        return e->symbol && std::ranges::any_of(others, [&](Expr other) { return reads(other, e->symbol); });
      });
    });
  }

  void replace_total(bool is_dropped, Completion& completion) {
    const Expr sum = add(add(pool_, remainder_.members), is_dropped ? pool_.number(0) : place_);
    const auto at_levels_of = [&](Expr e) {
      IndexValues levels;
      for (std::size_t axis = 0; axis < e->args.size(); ++axis) {
        if (const Index* index = remainder_.total->args[axis]->index) levels.emplace_back(index, e->args[axis]);
      }
      return named("N", substitute(sum, levels), e->args);
    };
    replace_everywhere([&](Expr e) { return draft.vertices.at(e) == total_ ? at_levels_of(e) : nullptr; });
    completion.totals.push_back({total_, at_levels_of(total_->place)});
  }

  const Remainder& remainder_;
  Pool& pool_;
  const Context& context_;
  TermExpander expander_{draft};
  /// `victims_` are the members that can be infected, and `drivers_of_gains_` what draws on the remainder.
  VertexSet members_, victims_, drivers_of_gains_;
  const Vertex *total_, *own_ = nullptr;
  Expr place_ = nullptr;
};

}  // namespace

Completion put_back_eliminated(Draft& draft, const Context& context) {
  Completion completion{.arcs = arcs_of(draft, context)};
  VertexSet taken;
  std::size_t trials = 0;
  for (bool found = true; std::exchange(found, false);) {
    for (const Remainder& remainder : possible_remainders(draft, completion.arcs, context)) {
      const Vertices members = draft.vertices.read_by(remainder.value(), {});
      if (members.empty() || meets(members, taken) || meets(members, set_of(draft.stand_ins))) continue;

      if (++trials > most_trials) return completion;
      Trial trial(draft, remainder, context);
      if (!trial.succeeds(completion)) continue;
      draft = std::move(trial.draft);
      taken.insert(members.begin(), members.end());
      taken.insert(draft.put_back.back());
      completion.arcs = arcs_of(draft, context);
      found = true;
      break;
    }
  }
  return completion;
}

void work_out(const Derived& derived, Values& values) {
  Evaluator at(values.banks());
  const Expr place = derived.vertex->place;
  at.for_each(*place->pool, place->shape, [&] { values.state[*at.position(place)] = at(derived.value); });
}

}  // namespace epic::epidemic
