#include "compiler/symbolic/expand.hpp"

#include <algorithm>
#include <cmath>

#include "compiler/symbolic/print.hpp"
#include "compiler/symbolic/rewrite.hpp"

namespace epic::inline symbolic {
namespace {

// Expansion can grow exponentially. These bound the work on each node, and exceed any formula that is fit to read.
constexpr std::size_t most_terms = 400, most_factored_terms = 40;
constexpr double largest_tidied = 600;

class Expander {
 public:
  explicit Expander(const std::function<bool(Expr)>& open) : open_(open) {}

  const Exprs& operator()(Expr e) {
    if (const auto found = done_.find(e); found != done_.end()) return found->second;
    Exprs terms = open_(e) ? split(e) : Exprs{e};
    if (e->op != Op::add && terms.size() > most_terms) terms = {e};
    return done_[e] = std::move(terms);
  }

 private:
  Exprs split(Expr e) {
    if (e->op == Op::named) return (*this)(e->args[0]);
    Exprs terms;
    if (e->op == Op::add) {
      for (Expr arg : e->args) std::ranges::copy((*this)(arg), std::back_inserter(terms));
      return terms.size() > most_terms ? terms_of(add(*e->pool, terms)) : terms;
    }
    if (e->op != Op::multiply && as_factor(e).exponent != 2) return {e};
    terms.push_back(e->op == Op::multiply ? multiply(*e->pool, {}, e->value, e->divisor) : e->pool->number(1));
    for (Expr factor : e->op == Op::multiply ? e->args : Exprs{e->args[0], e->args[0]}) {
      const Exprs& parts = (*this)(factor);
      if (terms.size() * parts.size() > most_terms) return {e};
      Exprs products;
      for (Expr term : terms) {
        for (Expr part : parts) products.push_back(multiply(term, part));
      }
      terms = std::move(products);
    }
    return terms;
  }

  const std::function<bool(Expr)>& open_;
  std::unordered_map<Expr, Exprs> done_;
};

double exponent_in(Expr term, Expr base) {
  for (Expr factor : factors_of(term)) {
    if (as_factor(factor).base == base) return as_factor(factor).exponent;
  }
  return 0;
}

/// The largest monomial that divides every term. With `denominators`, it is also divided by their common denominator.
Expr common_factor(const Exprs& terms, bool denominators) {
  Exprs bases, factors;
  for (Expr term : terms) {
    for (Expr factor : factors_of(term)) {
      if (std::ranges::find(bases, as_factor(factor).base) == bases.end()) bases.push_back(as_factor(factor).base);
    }
  }
  for (Expr base : bases) {
    double least = exponent_in(terms[0], base), most = least;
    for (Expr term : terms) {
      least = std::min(least, exponent_in(term, base));
      most = std::max(most, exponent_in(term, base));
    }
    factors.push_back(power(base, least > 0 || denominators ? least : std::min(most, 0.0)));
  }
  const bool negative = std::ranges::all_of(terms, [](Expr term) { return coefficient_of(term) < 0; });
  return multiply(*terms[0]->pool, factors, negative ? -1 : 1);
}

Expr divided_through(const Exprs& terms, Expr factor) {
  Exprs rest;
  for (Expr term : terms) rest.push_back(divide(term, factor));
  return add(*factor->pool, rest);
}

Expr shorter(Expr a, Expr b) { return printed_size(b) < printed_size(a) ? b : a; }

/// Factors a polynomial by its common monomial, then by grouping on the variable that most terms share.
Expr factored(Expr polynomial) {
  if (polynomial->op != Op::add) return polynomial;
  const Expr common = common_factor(polynomial->args, false);
  if (!common->is(1)) return multiply(common, factored(divided_through(polynomial->args, common)));
  Exprs with, without;
  for (Expr term : polynomial->args) {
    for (Expr factor : factors_of(term)) {
      Exprs sharing, others;
      for (Expr other : polynomial->args)
        (exponent_in(other, as_factor(factor).base) > 0 ? sharing : others).push_back(other);
      if (sharing.size() > with.size()) with = sharing, without = others;
    }
  }
  if (with.size() < 2 || without.empty()) return polynomial;
  Pool& pool = *polynomial->pool;
  const Exprs halves{factored(add(pool, with)), factored(add(pool, without))};
  const Expr shared = common_factor(halves, false);
  return multiply(shared, divided_through(halves, shared));
}

Expr opposite_sum(Expr sum) { return add(*sum->pool, {negate(sum)}); }

bool can_turn(const Factor& factor) {
  return factor.base->op == Op::add && factor.exponent == std::floor(factor.exponent);
}

/// The same product, with the factor `(a - b)^n` written as `(-1)^n*(b - a)^n`.
Expr turned(Expr product, Expr factor) {
  const auto [base, exponent] = as_factor(factor);
  return multiply(*product->pool, {product, power(base, -exponent), power(opposite_sum(base), exponent)},
                  std::pow(-1, exponent));
}

/// Writes `b - a` as `-(a - b)` where `a - b` has been met, so that the two cancel or share a denominator.
Expr with_sums_aligned(Expr product, std::unordered_set<Expr>& met) {
  for (Expr factor : factors_of(product)) {
    const Factor parts = as_factor(factor);
    if (!can_turn(parts)) continue;
    if (met.contains(opposite_sum(parts.base))) {
      product = turned(product, factor);
    } else {
      met.insert(parts.base);
    }
  }
  return product;
}

/// Aligns the sums within one product, and absorbs a leading minus into a difference: `-c/(a - b)` is `c/(b - a)`.
Expr with_signs_agreed(Expr product) {
  if (product->op != Op::multiply) return product;
  std::unordered_set<Expr> met;
  product = with_sums_aligned(product, met);
  for (Expr factor : coefficient_of(product) < 0 ? factors_of(product) : Exprs{}) {
    const Factor parts = as_factor(factor);
    if (can_turn(parts) && std::fmod(parts.exponent, 2) != 0 &&
        std::ranges::any_of(parts.base->args, [](Expr term) { return coefficient_of(term) < 0; })) {
      return turned(product, factor);
    }
  }
  return product;
}

Expr tidy_sum(Expr sum) {
  std::unordered_set<Expr> met;
  Exprs aligned;
  for (Expr term : sum->args) aligned.push_back(with_sums_aligned(term, met));
  const Expr e = add(*sum->pool, aligned);
  if (e->op != Op::add) return e;
  const Expr plain = common_factor(e->args, false), whole = common_factor(e->args, true);
  const Expr numerator = divided_through(e->args, whole);
  const Exprs monomials = expanded_terms(numerator, [](Expr part) { return part->op != Op::named; });
  const Expr best = shorter(multiply(plain, divided_through(e->args, plain)), multiply(whole, numerator));
  const Expr polynomial = add(*e->pool, monomials);
  if (terms_of(polynomial).size() > most_factored_terms) return best;
  const Expr refactored = with_signs_agreed(multiply(whole, factored(polynomial)));
  return shorter(best, refactored);
}

}  // namespace

Exprs expanded_terms(Expr e, const std::function<bool(Expr)>& open) { return Expander(open)(e); }

Expr expand(Expr e) {
  return add(*e->pool, expanded_terms(e, [](Expr) { return true; }));
}

Expr tidy(Expr root) {
  return Rewriter([](Expr original, Rewriter& rewrite) -> Expr {
    if (original->op == Op::named) return original;
    const Expr e = rewrite.inside(original);
    return with_signs_agreed(e->op == Op::add && printed_size(e) <= largest_tidied ? tidy_sum(e) : e);
  })(root);
}

}  // namespace epic::inline symbolic
