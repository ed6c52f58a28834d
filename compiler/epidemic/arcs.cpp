// Equations do not say who moves where. Their terms are sorted by monomial, and within each the gains are paid for out
// of the loss of the state that the monomial needs. A gain that cannot be paid for is a copy or a product: a tally,
// shedding, or births.
#include "compiler/epidemic/arcs.hpp"

#include <algorithm>
#include <map>
#include <set>

#include "compiler/epidemic/like_terms.hpp"
#include "compiler/model/meanings.hpp"

#include <ranges>
#include "compiler/symbolic/vanishing.hpp"

namespace epic::epidemic {
namespace {

/// Shares such as 0.1 + 0.2 + 0.7 add up to the whole only to within rounding.
constexpr double share_rounding = 1e-9;

/// A gain or a loss, by a positive coefficient.
struct Change {
  const Balance* balance;
  Expr amount;
};

class Matcher {
 public:
  Matcher(const Draft& draft, const Context& context)
      : draft_(draft), pool_(*draft.model.pool), context_(context), expander_(draft) {
    Exprs rates;
    for (const Reaction& reaction : draft.reactions) rates.push_back(reaction.rate);
    for (const Balance& balance : draft.balances) rates.push_back(balance.value);
    visit(rates, [&](Expr e) {
      read_.insert(draft.vertices.at(e));
      return e->has(trait::state) && !is_population(e);
    });
    for (const Assignment& step : draft.model.setup) formulas_.emplace(step.store.target->symbol, step.store.value);
  }

  std::vector<Arc> run() {
    for (const Arc& arc : sorted_.unpaired) ++reactions_, emit(arc);
    // Contacts come last: which of two states that meet is the victim depends on which of them is shed.
    for (const bool meetings : {false, true}) {
      for (const Reaction& reaction : draft_.reactions) {
        if ((reaction.sources.size() > 1) == meetings) add_reaction(reaction);
      }
      for (const LikeTerms& like : sorted_.like_terms) {
        if (!like.entries.empty() && expander_.is_contact(like.monomial) == meetings) add_terms(like);
      }
    }
    return std::move(arcs_);
  }

 private:
  [[nodiscard]] const Vertex* vertex(Expr place) const { return draft_.vertices.at(place); }
  [[nodiscard]] bool stands_in(Expr place) const { return is_among(vertex(place), draft_.stand_ins); }

  void emit(Arc arc) {
    if (arc.rate->is(0)) return;
    arc.reaction = reactions_;
    arc.from = vertex(arc.source);
    arc.to = vertex(arc.target);
    if (arc.to && !(arc.from && arc.depletes) &&
        std::ranges::any_of(expander_.factors(arc.rate), [&](const Vertex* other) { return other != arc.to; }))
      shed_.insert(arc.to);
    arcs_.push_back(std::move(arc));
  }

  /// Of two states that are used up when they meet, the one that is infected: not the one that is shed, as virus is.
  template <class Item, class Place>
  auto victim_among(const std::vector<Item>& items, Place place_of) const {
    return std::ranges::max_element(items, {}, [&](const Item& item) {
      const Vertex* own = vertex(place_of(item));
      return std::pair(!shed_.contains(own), own->total(draft_.start.state));
    });
  }

  /// People are paid for first, so that of two equal gains it is the tally that is left over.
  [[nodiscard]] int claim_of(Expr place) const {
    const Vertex* own = vertex(place);
    if (is_among(own, draft_.put_back)) return 3;
    return read_.contains(own) ? 2 : names_a_tally(own->state->name) ? 0 : 1;
  }

  // Flows with both ends.

  void add_reaction(Reaction reaction) {
    context_.check_stop();
    ++reactions_;
    if (reaction.sources.size() == 1 && reaction.targets.size() == 1) split_off_reverse(reaction);
    const End source = *victim_among(reaction.sources, [](const End& end) { return end.place; });
    const auto arc = [&](Expr from, Expr to, Expr count) {
      Origin origin = reaction.origin;
      origin.count = origin.where ? count : nullptr;
      return Arc{from, to, multiply(count, reaction.rate), reaction.loops, origin};
    };
    std::ranges::stable_sort(reaction.targets, std::greater<>(), [&](const End& end) { return claim_of(end.place); });
    double left = source.count->value;
    for (const End& target : reaction.targets) {
      Arc move = arc(source.place, target.place, target.count);
      move.depletes = !stands_in(target.place) && target.count->value <= left + share_rounding;
      move.moves_people = move.depletes && vertex(source.place)->state->kind == vertex(target.place)->state->kind;
      if (move.depletes) left -= target.count->value;
      emit(move);
    }
    if (left > share_rounding) emit(arc(source.place, nullptr, pool_.number(left)));
    for (const End& other : reaction.sources) {
      if (other.place != source.place) emit(arc(other.place, nullptr, other.count));
    }
  }

  /// A net rate such as `beta*S*I - gamma*I` is two flows.
  void split_off_reverse(Reaction& reaction) {
    const End source = reaction.sources[0], target = reaction.targets[0];
    if (needs(reaction.rate, source.place) || !target.count->is_constant()) return;
    Exprs forward, reverse;
    for (Expr term : expander_(reaction.rate))
      (!needs(term, source.place) && needs(term, target.place) ? reverse : forward).push_back(term);
    if (forward.empty() || reverse.empty() || is_positive(reverse)) return;
    const auto guarded_sum = [&](Exprs terms, double sign) {
      for (Expr& term : terms) term = guarded_product(pool_.number(sign), term);
      return add(pool_, terms);
    };
    reaction.origin.where = nullptr;
    reaction.rate = guarded_sum(forward, 1);
    add_reaction({{target}, {source}, guarded_sum(reverse, -1), reaction.loops, reaction.origin});
    ++reactions_;
  }

  // Terms.

  /// The sign of a sum is that of its simplest term, as in `1 - p - q`, whatever the parameters. In `a - b` it is not.
  [[nodiscard]] bool is_positive(const Exprs& terms) const {
    for (Expr head : terms) {
      const auto is_share = [&](Expr term) {
        return coefficient_of(term) * coefficient_of(head) > 0 || (term != head && has_factors_of(term, head));
      };
      if (std::ranges::all_of(terms, is_share)) return coefficient_of(head) > 0;
    }
    Exprs coefficients;
    for (Expr term : terms) coefficients.push_back(Term(term).coefficient);
    return draft_.value_of(add(pool_, coefficients)) >= 0;
  }

  [[nodiscard]] bool is_written_as_loss(const Balance& balance) const {
    return balance.origin.flow && draft_.model.flows[*balance.origin.flow].targets.empty();
  }

  /// Splits a state's terms in itself. `+ p*gamma*I` beside `- gamma*I` only lessens the loss, unless another state
  /// loses just that much, as the births into `S` do under vertical transmission.
  void add_own_changes(const Entry& entry, std::vector<Change>& losses, std::vector<Change>& gains) const {
    Exprs lost, lessening, gained;
    for (Expr term : entry.coefficients) {
      if (coefficient_of(term) < 0) {
        lost.push_back(term);
        continue;
      }
      const auto is_lessened = [&](Expr other) { return coefficient_of(other) < 0 && has_factors_of(term, other); };
      const bool is_paid = std::ranges::count(losses, term, &Change::amount) > 0;
      const bool lessens =
          std::ranges::any_of(entry.coefficients, is_lessened) || sorted_.lessens_a_loss(*entry.balance, term);
      (lessens && !is_paid ? lessening : gained).push_back(term);
    }
    // In `(R0 - 1)*gamma*I`, what looks like a share is more than the whole.
    const Expr net = add(add(pool_, lost), add(pool_, lessening));
    std::ranges::copy(lessening, std::back_inserter(!lessening.empty() && draft_.value_of(net) > 0 ? gained : lost));
    if (!lost.empty()) losses.push_back({entry.balance, negate_each(lost)});
    if (!gained.empty()) gains.push_back({entry.balance, add(pool_, gained)});
  }

  /// What is left of a sum of terms, which is exactly zero if only rounding is.
  [[nodiscard]] Expr less(Expr whole, const Exprs& parts) const {
    Exprs left = terms_of(whole);
    for (Expr part : parts) {
      for (Expr term : terms_of(part)) left.push_back(negate(term));
    }
    return add(pool_, collected(left));
  }

  [[nodiscard]] Expr negate_each(Exprs terms) const {
    for (Expr& term : terms) term = negate(term);
    return add(pool_, terms);
  }

  /// The parameters in `e`, and those that they are worked out from.
  [[nodiscard]] std::set<const Symbol*> parameters_in(Expr root) const {
    std::set<const Symbol*> found;
    for (Exprs pending{root}; !pending.empty();) {
      visit(std::exchange(pending, {}), [&](Expr e) {
        if (!e->symbol || e->symbol->bank != Bank::parameter || !found.insert(e->symbol).second) return true;
        for (auto [at, end] = formulas_.equal_range(e->symbol); at != end; ++at) pending.push_back(at->second);
        return true;
      });
    }
    return found;
  }

  /// Whether a gain in proportion to a state is part of that state's loss. `gamma*I` in R' is; `xi*I` in W' is not.
  [[nodiscard]] bool is_share_of(const Change& gain, Expr loss) const {
    const Exprs terms = terms_of(loss);
    if (std::ranges::count(terms, gain.amount)) return true;
    const std::set<const Symbol*> wanted = parameters_in(gain.amount);
    // A flow that was written without a source meant none, if all that speaks for one is a number or the death rate.
    const bool is_written = gain.balance->origin.flow.has_value();
    return std::ranges::any_of(terms, [&](Expr term) {
      const std::set<const Symbol*> lost = parameters_in(term);
      if (wanted.empty())
        return lost.empty() && !is_written && !names_a_reservoir(vertex(gain.balance->place)->state->name);
      return !(is_written && std::ranges::count(sorted_.own_losses | std::views::values, term) > 1) &&
             std::ranges::any_of(wanted, [&](const Symbol* symbol) { return lost.contains(symbol); });
    });
  }

  [[nodiscard]] bool may_be_people(Expr place) const {
    const Vertex* own = vertex(place);
    return own->state->name != "N" && !(names_a_tally(own->state->name) && !read_.contains(own));
  }

  void add_terms(const LikeTerms& like) {
    context_.check_stop();
    ++reactions_;
    const bool contact = expander_.is_contact(like.monomial);
    const auto is_needed = [&](const Balance* balance) { return needs(like.monomial, balance->place); };
    std::vector<Change> losses, gains, needed;
    for (const bool own : {false, true}) {
      for (const Entry& entry : like.entries) {
        if ((!contact && is_needed(entry.balance)) != own) continue;
        const bool is_written = entry.balance->origin.flow.has_value();
        if (own && !is_written) {
          add_own_changes(entry, losses, gains);
        } else if (!is_written_as_loss(*entry.balance) && (own || is_positive(entry.coefficients))) {
          gains.push_back({entry.balance, add(pool_, entry.coefficients)});
        } else {
          losses.push_back({entry.balance, negate_each(entry.coefficients)});
        }
      }
    }
    std::ranges::copy_if(losses, std::back_inserter(needed), is_needed, &Change::balance);
    const Expr source =
        needed.empty() ? nullptr
                       : victim_among(needed, [](const Change& loss) { return loss.balance->place; })->balance->place;

    const auto is_whole_term = [&](const Change& gain) {
      return std::ranges::any_of(
          losses, [&](const Change& loss) { return std::ranges::count(terms_of(loss.amount), gain.amount) > 0; });
    };
    std::ranges::stable_sort(gains, std::greater<>(), [&](const Change& gain) {
      const Expr place = gain.balance->place;
      return std::tuple(claim_of(place) > 1, !names_a_reservoir(vertex(place)->state->name), claim_of(place),
                        is_whole_term(gain));
    });
    for (const Change& gain : gains) {
      if (!is_paid_by_both(gain, needed)) {
        add_gain(like, gain, source, losses);
        continue;
      }
      for (const Change& loss : std::exchange(needed, {}))
        add_gain(like, {gain.balance, loss.amount}, loss.balance->place, losses);
    }
    for (const Change& loss : losses) emit(term_arc(like, loss, loss.balance->place, nullptr));
  }

  [[nodiscard]] static Arc term_arc(const LikeTerms& like, const Change& change, Expr source, Expr target) {
    Exprs parts;
    for (Expr term : terms_of(change.amount)) parts.push_back(guarded_product(term, like.monomial));
    const bool is_guarded = std::ranges::any_of(parts, [](Expr part) { return part->op == Op::select; });
    const Expr rate =
        is_guarded && like.rate == like.monomial ? add(*like.rate->pool, parts) : multiply(change.amount, like.rate);
    return {source, target, rate, like.loops, change.balance->origin};
  }

  /// Two who meet may each infect the other and end in one state, as under coinfection.
  [[nodiscard]] bool is_paid_by_both(const Change& gain, const std::vector<Change>& needed) const {
    Exprs amounts;
    for (const Change& loss : needed) amounts.push_back(loss.amount);
    return needed.size() > 1 && less(gain.amount, amounts)->is(0);
  }

  /// Pays for the gain out of a loss that is just the same, or else as a share of the loss of `source`.
  void add_gain(const LikeTerms& like, const Change& gain, Expr source, std::vector<Change>& losses) {
    const Expr target = gain.balance->place;
    const bool contact = expander_.is_contact(like.monomial);
    // Vertical transmission, `p*mu*I`, is a share of the deaths of `I` in form. But it is the births that lose it.
    const auto claim = [&](const Change& loss) {
      const Expr from = loss.balance->place;
      if (from == target || stands_in(target) || !like.monomial->has(trait::state) || loss.amount->is(0)) return 0;
      if (less(loss.amount, {gain.amount})->is(0)) return from == source ? 3 : may_be_people(from) ? 2 : 0;
      return static_cast<int>(from == source && (contact || is_share_of(gain, loss.amount)) &&
                              draft_.value_of(gain.amount) <= (1 + share_rounding) * draft_.value_of(loss.amount));
    };
    const auto payer = std::ranges::max_element(losses, {}, claim);
    if (payer == losses.end() || claim(*payer) == 0) {
      const bool copies = contact && source && source != target;
      Arc arc = term_arc(like, gain, copies ? source : nullptr, target);
      arc.depletes = false;
      arc.is_conversion = copies;
      arc.breeds = !copies && (gain.balance->origin.flow
                                   ? vertex(target)->state->kind == Quantity::Kind::compartment
                                   : needs(like.monomial, target) &&
                                         !(contact && sorted_.lessens_a_loss(*gain.balance, terms_of(gain.amount)[0])));
      return emit(arc);
    }
    const Expr from = payer->balance->place;
    Arc arc = term_arc(like, gain, from, target);
    arc.is_conversion = contact && !less(payer->amount, {gain.amount})->is(0) &&
                        (gain.amount->is_constant() || !is_share_of(gain, payer->amount));
    arc.moves_people =
        may_be_people(from) && may_be_people(target) && vertex(from)->state->kind == vertex(target)->state->kind;
    emit(arc);
    payer->amount = less(payer->amount, {gain.amount});
  }

  const Draft& draft_;
  Pool& pool_;
  const Context& context_;
  TermExpander expander_;
  std::set<const Vertex*> read_, shed_;
  std::multimap<const Symbol*, Expr> formulas_;
  SortedTerms sorted_{draft_, expander_, context_};
  std::vector<Arc> arcs_;
  std::size_t reactions_ = 0;
};

}  // namespace

IndexValues standard_indices(const Model& model, Shape loops) {
  IndexValues values;
  Shape taken = 0;
  for (const Index* index : model.pool->indices(loops)) {
    const Index* standard = index->dimension < 0 ? index : model.pool->spare_index(index, taken);
    taken |= standard->shape();
    values.emplace_back(index, index_value(*model.pool, standard));
  }
  return values;
}

std::vector<Arc> arcs_of(const Draft& draft, const Context& context) { return Matcher(draft, context).run(); }

}  // namespace epic::epidemic
