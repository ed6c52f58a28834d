#include "compiler/epidemic/remainders.hpp"

#include <algorithm>

#include "compiler/epidemic/digraph.hpp"
#include "compiler/epidemic/elimination.hpp"
#include "compiler/model/meanings.hpp"

#include <set>
#include "compiler/symbolic/differentiate.hpp"
#include "compiler/symbolic/expand.hpp"
#include "compiler/symbolic/vanishing.hpp"

namespace epic::epidemic {
namespace {

using Evidence = Remainder::Evidence;

/// A longer equation is not searched for brackets, which takes time quadratic in its terms.
constexpr std::size_t most_searched_terms = 200;

bool is_member(Expr e) { return e->op == Op::sum ? is_member(e->args[0]) : e->symbol && e->has(trait::state); }

bool subtracts_a_state(Expr sum) {
  return std::ranges::any_of(sum->args, [](Expr term) { return coefficient_of(term) < 0 && term->has(trait::state); });
}

class RemainderSearch {
 public:
  RemainderSearch(const Draft& draft, const std::vector<Arc>& arcs, const Context& context)
      : draft_(draft), pool_(*draft.model.pool), arcs_(arcs), context_(context), expander_(draft) {
    for (const Reaction& reaction : draft.reactions) rates_.push_back(reaction.rate);
    for (const Balance& balance : draft.balances) rates_.push_back(balance.value);
    visit(rates_, [&](Expr e) {
      if (const auto [base, exponent] = as_factor(e); exponent < 0 && base->symbol) divisors_.push_back(base);
      if (e->symbol && !e->has(trait::varying) && names_a_population(e->symbol->name)) sizes_.push_back(e);
      return true;
    });
  }

  std::vector<Remainder> run() {
    add_written();
    for (const Balance& balance : draft_.balances) add_multiplied_out(balance);
    std::ranges::stable_sort(found_, std::greater<>(), [](const Remainder& each) { return each.members.size(); });
    add_unwritten();
    return std::move(found_);
  }

 private:
  void offer(Remainder remainder) {
    std::ranges::sort(remainder.members, CanonicalOrder());
    const auto is_it = [&](const Remainder& known) {
      return known.total == remainder.total && known.members == remainder.members;
    };
    if (std::ranges::none_of(found_, is_it)) found_.push_back(std::move(remainder));
  }

  void add_written() {
    for (Expr general : draft_.model.definitions) {
      if (!general->has(trait::state) || names_a_tally(*general->name) || !is_affine(general)) continue;
      const Expr standard = substitute(general, standard_indices(draft_.model, general->shape));
      for (const auto& instance : draft_.vertices.instances({standard}, standard->shape)) {
        auto parts = as_remainder(instance.parts[0]);
        if (!parts) continue;
        if (parts->second->is(1)) parts->first.definition = instance.parts[0];
        offer(parts->first);
      }
    }
    // Only a bracket counts: `Lambda - mu*S` is two flows.
    visit(rates_, [&](Expr e) {
      for (Expr part : e->op == Op::add || e->op == Op::select ? Exprs{} : e->args) {
        if (part->op != Op::add || !subtracts_a_state(part) || e->op == Op::named) continue;
        if (const auto parts = as_remainder(part)) offer(parts->first);
      }
      return e->has(trait::state);
    });
  }

  /// `beta*I - beta*I*I/N - beta*I*R/N`: each negative term is the positive one times a state, over the total.
  void add_multiplied_out(const Balance& balance) {
    const Exprs terms = expander_(balance.value);
    if (terms.size() > most_searched_terms) return;
    for (Expr own : terms) {
      context_.check_stop();
      // The term in the equation's own state is always among them, and gives the total.
      if (coefficient_of(own) > 0 || !has_factors_of(own, balance.place)) continue;
      Expr each = negate(divide(own, balance.place));
      const Expr monomial = Term(each).monomial;
      Exprs members;
      std::multiset<double> numbers;
      for (Expr term : terms) {
        const Expr state = divide(Term(term).monomial, monomial);
        if (coefficient_of(term) < 0 && is_member(state) && has_factors_of(term, each) &&
            !std::ranges::count(members, state)) {
          members.push_back(state);
          numbers.insert(-coefficient_of(term));
        }
      }
      // Two drivers meet in one term, which is then twice the others.
      if (numbers.empty()) continue;
      const double usual = std::ranges::max(numbers, {}, [&](double number) { return numbers.count(number); });
      if (usual != coefficient_of(each)) each = scale(each, usual / coefficient_of(each));
      if (!monomial->has(trait::state) && members.size() < 2) continue;
      for (Expr whole : terms) {
        const Expr total = with_plain_numbers(divide(whole, each));
        // With numbers for coefficients, the positive term may have been merged with another.
        const bool is_merged = Term(whole).monomial == balance.place && Term(whole).coefficient->is_constant();
        if (coefficient_of(whole) < 0 || is_merged) continue;
        const bool is_fixed = !total->has(trait::varying) && (total->is_constant() || total->symbol);
        if (is_fixed || (total->symbol && names_a_population(total->symbol->name) && total->has(trait::state)))
          offer({Evidence::multiplied_out, total, members});
      }
      if (!monomial->has(trait::state)) continue;
      for (Expr size : divisors_) {
        if (names_a_population(size->symbol->name) && has_factors_of(each, power(size, -1)))
          offer({Evidence::multiplied_out, size, members});
      }
      if (Term(each).coefficient->is_constant()) offer({Evidence::multiplied_out, pool_.number(1), members});
    }
  }

  /// The sets of states that may be a whole population: people move between them, and some of them meet. Each comes
  /// first with those who may belong to it though nobody moves there: the vaccinated, and whoever has the same
  /// contacts.
  [[nodiscard]] std::vector<Vertices> populations(const Vertex* apart) const {
    Digraph company;
    std::map<const Vertex*, VertexSet, ByNumber> contacts;
    for (const Arc& arc : arcs_) {
      if (!arc.moves_people || arc.from == apart || arc.to == apart) continue;
      company.join(arc.from, arc.to);
      for (const Vertex* other : is_contact(arc, expander_) ? expander_.factors(arc.rate) : Vertices{}) {
        if (other != arc.from) contacts[arc.from].insert(other);
      }
    }
    Vertices victims;
    for (const auto& [victim, others] : contacts) victims.push_back(victim);
    const VertexSet involved = company.reachable(victims);
    std::vector<Vertices> found;
    for (const auto& [victim, others] : contacts) {
      Vertices alike;
      std::ranges::copy_if(victims, std::back_inserter(alike),
                           [&, &own = others](const Vertex* each) { return contacts[each] == own; });
      Vertices with_immune = alike;
      std::ranges::copy_if(draft_.vertices.all(), std::back_inserter(with_immune),
                           [&](const Vertex* each) { return !involved.contains(each) && each->is_named_immune; });
      for (const Vertices& seeds : {with_immune, alike, Vertices{victim}}) {
        const Vertices members = in_order(company.reachable(seeds));
        if (!std::ranges::count(found, members)) found.push_back(members);
      }
    }
    std::ranges::stable_sort(found, std::greater<>(), &Vertices::size);
    return found;
  }

  [[nodiscard]] Exprs amounts(const Vertices& members, Shape kept) const {
    Exprs parts;
    for (const Vertex* member : members) {
      const Expr place = substitute(member->place, standard_indices(draft_.model, member->place->shape));
      parts.push_back(sum_over(place->shape & ~kept, place));
    }
    return parts;
  }

  /// Whether some leave for nowhere faster than those who can be infected do.
  [[nodiscard]] bool leaks(const Vertices& members) const {
    std::unordered_map<const Vertex*, double> exits;
    VertexSet victims;
    for (const Arc& arc : arcs_) {
      if (arc.moves_people && is_contact(arc, expander_)) victims.insert(arc.from);
      if (arc.from && arc.depletes && !arc.moves_people && expander_.factors(arc.rate) == Vertices{arc.from})
        exits[arc.from] += draft_.value_of(partial(arc.rate, arc.source));
    }
    double usual = infinity, fastest = 0;
    for (const Vertex* member : members) {
      if (victims.contains(member)) usual = std::min(usual, exits[member]);
      fastest = std::max(fastest, exits[member]);
    }
    return fastest > usual;
  }

  /// Whether the model follows people who have left the epidemic for good, and so does not leave the recovered out.
  [[nodiscard]] bool keeps_the_removed(const Vertices& members) const {
    Digraph backward;
    Vertices involved;
    for (const Arc& arc : arcs_) {
      const Vertices factors = expander_.factors(arc.rate);
      if (arc.moves_people && is_contact(arc, expander_)) {
        involved.insert(involved.end(), factors.begin(), factors.end());
      } else if (arc.to) {
        for (const Vertex* factor : factors) backward.link(arc.to, factor);
      }
    }
    const VertexSet kept = backward.reachable(involved);
    return std::ranges::any_of(arcs_, [&](const Arc& arc) {
      return arc.moves_people && is_among(arc.to, members) && !kept.contains(arc.to) &&
             std::ranges::none_of(
                 arcs_, [&](const Arc& other) { return other.from == arc.from && is_contact(other, expander_); });
    });
  }

  void add_unwritten() {
    for (const Vertex* own : draft_.vertices.all()) {
      const auto is_it = [&](Expr divisor) { return draft_.vertices.at(divisor) == own; };
      if (own->state->kind != Quantity::Kind::state ||
          (!names_a_population(own->state->name) && std::ranges::none_of(divisors_, is_it)))
        continue;
      const Expr total = substitute(own->place, standard_indices(draft_.model, own->place->shape));
      for (const Vertices& members : populations(own))
        offer({Evidence::total_state, total, amounts(members, total->shape)});
    }
    // Sizes as people type them, such as 1 and 1e-6, or 0.99 and 0.001, add up to about this near the whole.
    constexpr double about = 0.02;
    Exprs sizes = sizes_;
    std::erase_if(sizes, [&](Expr size) { return size->shape || !std::ranges::count(divisors_, size); });
    sizes.push_back(pool_.number(1));
    // A part of a population whose size is known is not short of the rest of it.
    VertexSet sized;
    for (const Vertices& members : populations(nullptr)) {
      if (meets(members, sized)) continue;
      const double sum = total_in(members, draft_.start);
      for (Expr size : sizes) {
        const double share = sum / draft_.value_of(size);
        const bool is_short = share < 1 - about;
        if (share > 1 + about) continue;
        if (!is_short) sized.insert(members.begin(), members.end());
        if (leaks(members) && ((is_short && !size->is_constant()) || !keeps_the_removed(members)))
          offer({Evidence::left_out, size, amounts(members, 0)});
        if (!is_short) break;
      }
    }
  }

  const Draft& draft_;
  Pool& pool_;
  const std::vector<Arc>& arcs_;
  const Context& context_;
  TermExpander expander_;
  /// The elements that something is divided by, and the parameters with the name of a population.
  Exprs rates_, divisors_, sizes_;
  std::vector<Remainder> found_;
};

}  // namespace

Expr Remainder::value() const { return subtract(total, add(*total->pool, members)); }

std::optional<std::pair<Remainder, Expr>> as_remainder(Expr e) {
  if (!e->has(trait::state) || !is_affine(e)) return std::nullopt;
  Exprs whole, members;
  Expr multiple = nullptr;
  for (Expr product : collected(expanded_terms(e, [](Expr part) { return part->has(trait::state); }))) {
    const Term term(product);
    if (!product->has(trait::state) || coefficient_of(product) > 0) {
      whole.push_back(product);
      continue;
    }
    if (!is_member(term.monomial) || (multiple && negate(term.coefficient) != multiple)) return std::nullopt;
    multiple = negate(term.coefficient);
    members.push_back(term.monomial);
  }
  if (!multiple || whole.empty()) return std::nullopt;
  const Expr total = with_plain_numbers(divide(add(*e->pool, whole), multiple));
  if (total->has(trait::varying) && !(total->symbol && total->has(trait::state))) return std::nullopt;
  std::ranges::sort(members, CanonicalOrder());
  return std::pair(Remainder{Evidence::written, total, members}, multiple);
}

std::vector<Remainder> possible_remainders(const Draft& draft, const std::vector<Arc>& arcs, const Context& context) {
  return draft.balances.empty() && draft.model.definitions.empty() ? std::vector<Remainder>{}
                                                                   : RemainderSearch(draft, arcs, context).run();
}

bool is_contact(const Arc& arc, const TermExpander& expander) {
  if (!arc.from || !arc.to) return false;
  const Vertices factors = expander.factors(arc.rate);
  return is_among(arc.from, factors) && factors.size() > 1;
}

}  // namespace epic::epidemic
