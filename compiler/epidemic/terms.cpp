#include "compiler/epidemic/terms.hpp"

#include <algorithm>
#include <map>

#include "compiler/model/meanings.hpp"
#include "compiler/symbolic/expand.hpp"
#include "compiler/symbolic/vanishing.hpp"

namespace epic::epidemic {
namespace {

/// Numbers that were typed to cancel, such as 0.1 + 0.016 and 0.116, do so to this share of their size.
constexpr double typed_rounding = 1e-12;

bool is_indicator(Expr e) {
  if (e->op == Op::select) return is_indicator(e->args[1]) && is_indicator(e->args[2]);
  return e->is_comparison() || e->is(0) || e->is(1);
}

bool is_head_count(Expr e) {
  if (e->op == Op::named || e->op == Op::sum) return is_head_count(e->args[0]);
  return e->op == Op::add ? std::ranges::all_of(e->args, is_head_count) : e->symbol && e->has(trait::state);
}

/// As `1 - exp(-I)` does: its terms are not flows, since they do not vanish one by one.
bool cancels_inside(Expr sum) {
  const auto is_flow = [](Expr term) {
    return std::ranges::any_of(factors_of(term), [](Expr factor) {
      const auto [base, exponent] = as_factor(factor);
      return exponent > 0 && base->has(trait::state) && base->op != Op::call && base->op != Op::power;
    });
  };
  const auto is_subtracted = [](Expr term) { return coefficient_of(term) < 0; };
  return sum->has(trait::state) && std::ranges::none_of(sum->args, is_flow) &&
         std::ranges::any_of(sum->args, is_subtracted) && !std::ranges::all_of(sum->args, is_subtracted);
}

}  // namespace

Term::Term(Expr product) {
  Exprs fixed, varying;
  for (Expr factor : factors_of(product)) (factor->has(trait::state) ? varying : fixed).push_back(factor);
  const bool has_number = product->op == Op::multiply || product->is_constant();
  coefficient = multiply(*product->pool, fixed, has_number ? product->value : 1, product->divisor);
  monomial = multiply(*product->pool, varying);
}

Expr guarded_product(Expr a, Expr b) {
  Expr product = multiply(a, b), guard = a->pool->number(1);
  for (Expr factor : factors_of(product)) {
    const auto [base, exponent] = as_factor(factor);
    if (!is_indicator(base) || exponent < 0) continue;
    guard = logical_and(guard, base);
    product = divide(product, factor);
  }
  return only_if(guard, product);
}

Exprs collected(const Exprs& terms) {
  std::map<Expr, Exprs, CanonicalOrder> like;
  for (Expr term : terms) like[multiply(*term->pool, factors_of(term))].push_back(term);
  Exprs result;
  for (const auto& [factors, parts] : like) {
    const Expr sum = add(*factors->pool, parts);
    double largest = 0;
    for (Expr part : parts) largest = std::max(largest, std::abs(coefficient_of(part)));
    if (parts.size() == 1 ? !sum->is(0) : std::abs(coefficient_of(sum)) > typed_rounding * largest)
      result.push_back(parts.size() == 1 ? parts[0] : sum);
  }
  return result;
}

bool has_factors_of(Expr product, Expr divisor) {
  const Exprs own = factors_of(product);
  return std::ranges::all_of(factors_of(divisor), [&](Expr wanted) {
    const Factor least = as_factor(wanted);
    return std::ranges::any_of(own, [&](Expr factor) {
      return as_factor(factor).base == least.base && as_factor(factor).exponent / least.exponent >= 1;
    });
  });
}

bool needs(Expr e, Expr element) {
  return vanishes_with(e, [&](Expr other) { return other == element; });
}

TermExpander::TermExpander(const Draft& draft) : draft_(draft) {
  Exprs rates;
  for (const Reaction& reaction : draft.reactions) rates.push_back(reaction.rate);
  for (const Balance& balance : draft.balances) rates.push_back(balance.value);
  visit(rates, [&](Expr e) {
    const auto [base, exponent] = as_factor(e);
    const bool is_named = base->op == Op::named && names_a_population(*base->name);
    if (is_population(base)) totals_[unnamed(base)] = base;
    if ((is_named || exponent < 0) && !base->symbol && is_head_count(base) && !unnamed(base)->symbol)
      totals_.try_emplace(unnamed(base), named("total", unnamed(base)));
    return e->has(trait::state);
  });
}

bool TermExpander::is_total(Expr e) const {
  if (is_population(e)) return true;
  return !e->symbol && e->has(trait::state) && is_head_count(e) && totals_.contains(unnamed(e));
}

Vertices TermExpander::factors(Expr monomial) const {
  return draft_.vertices.read_by(monomial, [&](Expr e) { return is_total(e); });
}

Exprs TermExpander::operator()(Expr value) const {
  Pool& pool = *value->pool;
  while (value->op == Op::named && !is_total(value)) value = value->args[0];
  const auto opens = [&](Expr e) {
    // A series is one factor, and so is the sum that makes it up.
    if (e->op == Op::named && e->name->starts_with("series")) return false;
    return !is_total(e) && !(e->op == Op::add && cancels_inside(e));
  };
  Rewriter spread([&](Expr e, Rewriter& rewrite) -> Expr {
    if (!e->has(trait::state) || e->symbol) return e;
    // One name for a total, however it was written, so that its terms are alike.
    if (is_total(e)) return is_population(e) ? e : totals_.at(unnamed(e));
    if (e->op == Op::named) return rewrite(e->args[0]);
    if (e->op == Op::select && !is_indicator(e)) {
      return add(multiply(e->args[0], rewrite(e->args[1])), multiply(logical_not(e->args[0]), rewrite(e->args[2])));
    }
    if (e->op != Op::sum) return nullptr;
    // One index for a sum, whichever was written.
    const Index* bound = e->index->dimension < 0 ? e->index : pool.spare_index(e->index, e->shape);
    Exprs sums;
    for (Expr term : expanded_terms(rewrite(substitute(e->args[0], {{e->index, index_value(pool, bound)}})), opens))
      sums.push_back(sum_over(bound, term));
    return add(pool, sums);
  });
  Exprs terms;
  for (Expr part : terms_of(value)) std::ranges::copy(expanded_terms(spread(part), opens), std::back_inserter(terms));
  return collected(terms);
}

}  // namespace epic::epidemic
