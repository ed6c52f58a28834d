#include "compiler/epidemic/invariants.hpp"

#include <bit>
#include <map>

#include "compiler/epidemic/elimination.hpp"
#include "compiler/symbolic/differentiate.hpp"
#include "compiler/symbolic/expand.hpp"
#include "compiler/symbolic/gather.hpp"
#include "compiler/symbolic/print.hpp"

namespace epic::epidemic {
namespace {

/// Symbolic elimination takes cubic time or worse, so larger models are not searched.
constexpr std::size_t most_states = 300, most_states_with_logarithms = 16;

/// A matrix with a row for each distinct term and a column for each quantity, holding the term's coefficient in that
/// quantity's derivative.
class TermTable {
 public:
  TermTable(Pool& pool, std::size_t unknowns) : pool_(pool), unknowns_(unknowns) {}

  void add(const Exprs& kind, std::size_t unknown, Expr coefficient) {
    Expr& entry = rows_.try_emplace(kind, unknowns_, pool_.number(0)).first->second[unknown];
    entry = epic::add(entry, coefficient);
  }

  [[nodiscard]] ExprMatrix cancelling_weights(const Context& context) const {
    ExprMatrix rows;
    for (const auto& [key, row] : rows_) rows.push_back(row);
    return null_space(pool_, rows, unknowns_, context);
  }

 private:
  struct Lexicographic {
    bool operator()(const Exprs& a, const Exprs& b) const {
      return std::ranges::lexicographical_compare(a, b, CanonicalOrder());
    }
  };
  Pool& pool_;
  std::size_t unknowns_;
  std::map<Exprs, Exprs, Lexicographic> rows_;
};

std::vector<const Quantity*> declared_states(const Model& model) {
  std::vector<const Quantity*> states;
  for (const auto& state : model.states) {
    if (state->kind != Quantity::Kind::counter) states.push_back(state.get());
  }
  return states;
}

/// The subscripts of a place on the `kept` dimensions, or nothing unless it has each of them just once.
std::optional<Exprs> kept_subscripts(const Quantity& state, const Exprs& subscripts, unsigned kept) {
  std::map<int, Expr> by_dimension;
  for (std::size_t axis = 0; axis < state.indices.size(); ++axis) {
    const int dimension = state.indices[axis]->dimension;
    if (dimension < 32 && (kept >> dimension & 1U) &&
        !by_dimension.emplace(dimension, subscripts[axis + subscripts.size() - state.indices.size()]).second)
      return std::nullopt;
  }
  if (static_cast<int>(by_dimension.size()) != std::popcount(kept)) return std::nullopt;
  Exprs result;
  for (const auto& [dimension, subscript] : by_dimension) result.push_back(subscript);
  return result;
}

/// The weights of the totals that are conserved at each level of the `kept` dimensions.
ExprMatrix conserved_weights(const Model& model, const Stores& stores, const std::vector<const Quantity*>& states,
                             unsigned kept, const Context& context) {
  Pool& pool = *model.pool;
  TermTable table(pool, states.size());
  const auto number_of = [&](Expr place) {
    return static_cast<std::size_t>(std::ranges::find(states, model.quantity(place->symbol)) - states.begin());
  };
  for (const Store& store : stores) {
    context.check_stop();
    const std::size_t state = number_of(store.target);
    if (state == states.size()) continue;
    auto kind = kept_subscripts(*states[state], store.target->args, kept);
    if (!kind) continue;
    Shape summed = store.loops;
    for (Expr subscript : *kind) summed &= ~subscript->shape;
    kind->push_back(nullptr);
    for (Expr term : terms_of(expand(store.value))) {
      const Expr total = sum_over(summed, term);
      kind->back() = multiply(pool, factors_of(total));
      table.add(*kind, state, pool.number(coefficient_of(total)));
    }
  }
  for (std::size_t i = 0; i < states.size(); ++i) {
    if (!kept_subscripts(*states[i], as_subscripts(pool, states[i]->indices), kept))
      table.add({every_element(pool, *states[i]), pool.time()}, i, pool.number(1));
  }
  return table.cancelling_weights(context);
}

/// The indicator vector of each connected component of the flow graph.
ExprMatrix joined_sets(const Model& model, const std::vector<const Quantity*>& states) {
  std::map<const Quantity*, const Quantity*> leader;
  for (const Quantity* state : states) leader[state] = state;
  for (const Flow& flow : model.flows) {
    for (const End& from : flow.sources) {
      for (const End& to : flow.targets) {
        const Quantity *a = leader.at(model.quantity(from.place->symbol)),
                       *b = leader.at(model.quantity(to.place->symbol));
        for (auto& entry : leader) entry.second = entry.second == b ? a : entry.second;
      }
    }
  }
  ExprMatrix sets;
  for (const Quantity* first : states) {
    Exprs weights;
    for (const Quantity* state : states) weights.push_back(model.pool->number(leader[state] == leader[first]));
    if (!std::ranges::count(sets, weights)) sets.push_back(weights);
  }
  return sets;
}

/// Changes the basis so that it starts with those `sets` whose plain sum is conserved, and eliminates them from the
/// other vectors.
ExprMatrix head_counts_first(const ExprMatrix& sets, ExprMatrix basis, const Context& context) {
  if (basis.size() < 2) return basis;
  GenericPoint generic;
  ExprMatrix plain;
  for (const Exprs& set : sets) {
    ExprMatrix together = basis;
    together.push_back(set);
    if (const auto rank = eliminate(together, set.size(), context); rank && rank->size() == basis.size())
      plain.push_back(set);
  }
  for (const Exprs& set : plain) {
    const auto first = std::ranges::find_if(set, [](Expr weight) { return weight->is(1); }) - set.begin();
    for (Exprs& weights : basis) {
      const Expr share = weights[first];
      for (std::size_t i = 0; i < set.size(); ++i) weights[i] = generic.difference(weights[i], multiply(share, set[i]));
    }
  }
  plain.insert(plain.end(), basis.begin(), basis.end());
  return plain;
}

Expr total_at_levels(const Model& model, const Quantity& state, unsigned kept) {
  Pool& pool = *model.pool;
  Exprs subscripts;
  Shape summed = 0;
  for (const Index* index : state.indices) {
    const bool stays = index->dimension < 32 && (kept >> index->dimension & 1U);
    subscripts.push_back(index_value(pool, stays ? model.dimensions[index->dimension].indices[0] : index));
    if (!stays) summed |= index->shape();
  }
  const Expr total = sum_over(summed, amount_of(pool, state, subscripts));
  return summed && !total->shape ? named("sum(" + state.name + ")", total) : total;
}

/// The weighted sum, scaled so that its first term has weight one, unless another makes it much shorter.
Expr combination(const Exprs& weights, const Exprs& parts) {
  // In printed leaves, and as a share of the best so far.
  constexpr double short_enough = 24, much_shorter = 0.75;
  Expr best = nullptr;
  for (Expr unit : weights) {
    if (unit->is(0)) continue;
    Exprs terms;
    for (std::size_t i = 0; i < parts.size(); ++i) terms.push_back(multiply(tidy(divide(weights[i], unit)), parts[i]));
    const Expr sum = add(*unit->pool, terms);
    if (!best || printed_size(sum) < much_shorter * printed_size(best)) best = sum;
    if (printed_size(best) <= short_enough) break;
  }
  return with_plain_numbers(best);
}

}  // namespace

Expr rate_of_change(const Model& model, Expr root) {
  Stores stores = right_hand_side(model);
  return differentiator([&](Expr e) -> Expr {
    if (e == e->pool->time()) return e->pool->number(1);
    return e->symbol && e->symbol->bank == Bank::state ? gathered(stores, in_bank(e, Bank::result)) : nullptr;
  })(root);
}

Exprs conserved_totals(const Model& model, const Coincidences& known, const Context& context) {
  const auto states = declared_states(model);
  if (states.size() > most_states) return {};
  // Each subset of the first few dimensions is tried, as bits, from the finest totals to the coarsest.
  constexpr std::size_t most_dimensions = 4;
  std::vector<unsigned> choices(1U << std::min(model.dimensions.size(), most_dimensions));
  for (unsigned kept = 0; kept < choices.size(); ++kept) choices[kept] = kept;
  std::ranges::stable_sort(choices, std::greater<>(), [](unsigned kept) { return std::popcount(kept); });
  Stores stores = right_hand_side(model);
  for (Store& store : stores) store.value = replace(store.value, known);
  const ExprMatrix sets = joined_sets(model, states);
  Exprs totals;
  std::vector<std::pair<unsigned, Exprs>> found;
  for (const unsigned kept : choices) {
    Exprs parts;
    for (const Quantity* state : states) parts.push_back(total_at_levels(model, *state, kept));
    for (const Exprs& weights :
         head_counts_first(sets, conserved_weights(model, stores, states, kept, context), context)) {
      // A total that is conserved at each level is conserved over all levels too, so skip what finer totals imply.
      ExprMatrix finer{weights};
      for (const auto& [dimensions, earlier] : found) {
        if ((dimensions & kept) == kept) finer.push_back(earlier);
      }
      ExprMatrix said(finer.begin() + 1, finer.end());
      const auto with_it = eliminate(finer, states.size(), context),
                 without_it = eliminate(said, states.size(), context);
      if (with_it && without_it && with_it->size() == without_it->size()) continue;
      found.emplace_back(kept, weights);
      totals.push_back(combination(weights, parts));
    }
  }
  return totals;
}

Exprs first_integrals(const Model& model, const Context& context) {
  Pool& pool = *model.pool;
  const auto states = declared_states(model);
  if (states.size() > most_states_with_logarithms ||
      std::ranges::any_of(states, [](const Quantity* s) { return !s->symbol->axes.empty(); }))
    return {};
  Exprs parts, people;
  for (const Quantity* state : states) {
    parts.push_back(element(pool, state->symbol));
    if (state->kind == Quantity::Kind::compartment) people.push_back(parts.back());
  }
  const Expr everyone = add(pool, people), growth = expand(rate_of_change(model, everyone));
  const Expr total = model.quantity("N") || people.size() < 2 ? everyone : named("N", everyone);
  const bool constant_total = growth->is(0) && people.size() > 1;
  const auto is_fixed = [&](Expr e) {
    return !e->has(trait::varying) || (constant_total && as_factor(e).base == total);
  };
  const auto opens = [&](Expr e) { return e != total || !constant_total; };

  Exprs changes;
  for (Expr part : parts) changes.push_back(replace(unnamed(rate_of_change(model, part)), {{everyone, total}}));
  for (std::size_t i = 0; i < states.size(); ++i) {
    changes.push_back(divide(changes[i], parts[i]));
    parts.push_back(call(Function::log, {parts[i]}));
  }
  if (!growth->is(0) && people.size() > 1) {
    changes.push_back(divide(growth, total));
    parts.push_back(call(Function::log, {total}));
  }
  TermTable table(pool, parts.size());
  for (std::size_t i = 0; i < parts.size(); ++i) {
    context.check_stop();
    for (Expr term : expanded_terms(changes[i], opens)) {
      Exprs fixed, varying;
      for (Expr factor : factors_of(term)) (is_fixed(factor) ? fixed : varying).push_back(factor);
      table.add({multiply(pool, varying)}, i, multiply(pool, fixed, coefficient_of(term)));
    }
  }
  Exprs integrals;
  for (const Exprs& weights : table.cancelling_weights(context)) {
    bool has_logarithm = false;
    for (std::size_t i = states.size(); i < parts.size(); ++i)
      has_logarithm |= !weights[i]->is(0) && !changes[i]->is(0);
    if (has_logarithm) integrals.push_back(combination(weights, parts));
  }
  return integrals;
}

}  // namespace epic::epidemic
