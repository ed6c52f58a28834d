#include "compiler/epidemic/like_terms.hpp"

#include <algorithm>
#include <cmath>
#include <ranges>
#include <set>

#include "compiler/epidemic/elimination.hpp"
#include "compiler/symbolic/expand.hpp"

namespace epic::epidemic {

SortedTerms::SortedTerms(const Draft& draft, const TermExpander& expander, const Context& context)
    : draft_(draft), pool_(*draft.model.pool), expander_(expander), context_(context) {
  sort_terms();
  fold_corrections();
}

bool SortedTerms::lessens_a_loss(const Balance& balance, Expr gain) const {
  const auto [first, last] = own_losses.equal_range(balance.place);
  return std::any_of(
      first, last, [&](const auto& loss) { return !loss.second->is_constant() && has_factors_of(gain, loss.second); });
}

/// In proportions, deaths `-d*i` raise every share `x` by `d*i*x`. That moves nobody, and is a negative loss.
void SortedTerms::take_rescaling(const Balance& balance, Exprs& terms) {
  std::erase_if(terms, [&](Expr product) {
    const Term term(product);
    if (term.coefficient->is_constant() || !has_factors_of(term.monomial, balance.place)) return false;
    const auto [first, last] = own_losses.equal_range(divide(term.monomial, balance.place));
    if (std::none_of(first, last, [&](const auto& loss) { return loss.second == term.coefficient; })) return false;
    unpaired.push_back({balance.place, nullptr, negate(product), balance.loops, balance.origin});
    return true;
  });
}

/// `b*Y*(1 - N/K)` is one gain, though most of its terms are negative.
void SortedTerms::take_limited_growth(const Balance& balance, Exprs& terms) {
  for (Expr head : Exprs(terms)) {
    const Term term(head);
    if (term.monomial != balance.place || coefficient_of(head) < 0 || term.coefficient->is_constant() ||
        lessens_a_loss(balance, term.coefficient))
      continue;
    const auto is_part = [&](Expr other) { return has_factors_of(other, head); };
    if (std::ranges::none_of(terms,
                             [&](Expr other) { return is_part(other) && Term(other).monomial != balance.place; }))
      continue;
    Exprs parts;
    for (Expr part : terms | std::views::filter(is_part)) parts.push_back(guarded_product(pool_.number(1), part));
    std::erase_if(terms, is_part);
    unpaired.push_back({.source = nullptr,
                        .target = balance.place,
                        .rate = add(pool_, parts),
                        .loops = balance.loops,
                        .origin = balance.origin,
                        .depletes = false,
                        .breeds = true});
  }
}

void SortedTerms::sort_terms() {
  std::vector<Exprs> terms;
  std::set<std::pair<Expr, Shape>> met;
  for (const Balance& balance : draft_.balances) {
    context_.check_stop();
    for (Expr product : terms.emplace_back(expander_(balance.value))) {
      const Term term(product);
      met.emplace(term.monomial, balance.loops);
      if (term.monomial == balance.place && coefficient_of(product) < 0)
        own_losses.emplace(balance.place, negate(term.coefficient));
    }
  }
  std::map<std::pair<Expr, Shape>, std::size_t> numbers;
  for (std::size_t i = 0; i < terms.size(); ++i) {
    const Balance& balance = draft_.balances[i];
    if (!balance.origin.flow) take_rescaling(balance, terms[i]), take_limited_growth(balance, terms[i]);
    for (Expr product : terms[i]) {
      // `S*sum(k, I[k])` is opened where each `I[k]` gains its own part of it.
      Shape loops = balance.loops;
      for (Expr factor : factors_of(product)) {
        if (factor->op != Op::sum || (factor->index->shape() & loops)) continue;
        const Expr opened = multiply(divide(product, factor), factor->args[0]);
        if (!met.contains({Term(opened).monomial, loops | factor->index->shape()})) continue;
        product = opened;
        loops |= factor->index->shape();
      }
      const Term term(product);
      const auto [found, fresh] = numbers.try_emplace({term.monomial, loops}, like_terms.size());
      if (fresh) like_terms.push_back({term.monomial, loops, term.monomial});
      std::vector<Entry>& entries = like_terms[found->second].entries;
      if (entries.empty() || entries.back().balance != &balance) entries.push_back({&balance});
      entries.back().coefficients.push_back(term.coefficient);
    }
  }
}

/// `beta*S*I*(1 - I/N)`, multiplied out, has a second monomial that takes back some of what the first moves.
void SortedTerms::fold_corrections() {
  // Two ratios of coefficients are the same function if they agree this well at a generic point.
  constexpr double same_ratio = 1e-9;
  std::vector<LikeTerms*> contacts;
  for (LikeTerms& like : like_terms) {
    if (like.entries.size() > 1 && expander_.is_contact(like.monomial)) contacts.push_back(&like);
  }
  GenericPoint generic;
  for (LikeTerms* later : contacts) {
    context_.check_stop();
    const auto ratio = [&](const LikeTerms& first, std::size_t i) {
      return divide(add(pool_, later->entries[i].coefficients), add(pool_, first.entries[i].coefficients));
    };
    const auto is_corrected = [&](const LikeTerms* first) {
      if (first == later || first->loops != later->loops || !has_factors_of(later->monomial, first->monomial) ||
          !std::ranges::equal(first->entries, later->entries, {}, &Entry::balance, &Entry::balance))
        return false;
      for (std::size_t i = 1; i < first->entries.size(); ++i) {
        if (!(std::abs(generic(ratio(*first, i)) / generic(ratio(*first, 0)) - 1) < same_ratio)) return false;
      }
      return true;
    };
    const auto first = std::ranges::find_if(contacts, is_corrected);
    if (first == contacts.end()) continue;
    (*first)->rate = add((*first)->rate, multiply(tidy(ratio(**first, 0)), later->rate));
    later->entries.clear();
  }
}

}  // namespace epic::epidemic
