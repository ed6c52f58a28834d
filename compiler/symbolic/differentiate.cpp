#include "compiler/symbolic/differentiate.hpp"

#include <algorithm>

#include "compiler/symbolic/functions.hpp"

namespace epic::inline symbolic {
namespace {

Expr product_rule(Expr e, Rewriter& derivative) {
  Exprs terms;
  for (std::size_t i = 0; i < e->args.size(); ++i) {
    const Expr slope = derivative(e->args[i]);
    if (slope->is(0)) continue;
    Exprs factors = e->args;
    factors[i] = slope;
    terms.push_back(multiply(*e->pool, factors, e->value, e->divisor));
  }
  return add(*e->pool, terms);
}

/// The product of all the factors of `e` but the one at its index.
Expr other_factors(Expr e) {
  // Leaving a factor out is exact in every derivative, but takes quadratic time. Past this many it is divided out,
  // which loses only a second derivative by two factors that are both zero.
  constexpr std::int64_t most_left_out = 64;
  Pool& pool = *e->pool;
  const Expr factor = e->args[0], one = pool.number(1);
  if (e->index->extent.count <= most_left_out) {
    const Index* other = pool.spare_index(e->index, factor->shape);
    const Expr level = index_value(pool, other);
    return product_over(other, select(compare(Op::equal, level, index_value(pool, e->index)), one,
                                      substitute(factor, {{e->index, level}})));
  }
  const Expr is_zero = compare(Op::equal, factor, pool.number(0));
  const Expr is_only_zero = compare(Op::equal, sum_over(e->index, is_zero), one);
  return select(is_zero, only_if(is_only_zero, product_over(e->index, select(is_zero, one, factor))),
                divide(e, factor));
}

Expr indexed_product_rule(Expr e, Rewriter& derivative) {
  const Expr slope = derivative(e->args[0]);
  return slope->is(0) ? slope : sum_over(e->index, multiply(slope, other_factors(e)));
}

Expr power_rule(Expr e, Rewriter& derivative) {
  const Expr base = e->args[0], exponent = e->args[1];
  const Expr by_base = multiply(*e->pool, {exponent, power(base, offset(exponent, -1)), derivative(base)});
  if (derivative(exponent)->is(0)) return by_base;
  // 0^p does not vary with p, though log(0) is not finite.
  return add(by_base, multiply(only_if(base, multiply(e, call(Function::log, {base}))), derivative(exponent)));
}

Expr chain_rule(Expr e, Rewriter& derivative) {
  Exprs terms;
  for (std::size_t i = 0; i < e->args.size(); ++i) {
    const Expr inner = derivative(e->args[i]);
    if (!inner->is(0)) terms.push_back(multiply(describe(e->function).slope(e, static_cast<int>(i)), inner));
  }
  return add(*e->pool, terms);
}

struct LinearTerm {
  Expr column, value;
  Shape summed;
};

/// Splits an expression that is linear in the direction. Indices in `taken` are in use around it.
std::vector<LinearTerm> linear_terms(Expr e, Shape taken) {
  std::vector<LinearTerm> result;
  if (!e->has(trait::direction)) return result;
  const auto gather = [&](Expr part, Shape in_use, Shape summed, const auto& wrap) {
    for (const LinearTerm& term : linear_terms(part, in_use)) {
      result.push_back({term.column, wrap(term.value), term.summed | summed});
    }
  };
  const auto as_is = [](Expr value) { return value; };
  if (e->op == Op::element) {
    result.push_back({e, e->pool->number(1), 0});
  } else if (e->op == Op::add) {
    for (Expr term : e->args) gather(term, taken, 0, as_is);
  } else if (e->op == Op::select) {
    gather(e->args[1], taken, 0, [&](Expr value) { return only_if(e->args[0], value); });
    gather(e->args[2], taken, 0, [&](Expr value) { return only_if(logical_not(e->args[0]), value); });
  } else if (e->op == Op::sum) {
    const Index* bound = e->pool->spare_index(e->index, taken);
    const Expr body = substitute(e->args[0], {{e->index, index_value(*e->pool, bound)}});
    gather(body, taken | bound->shape(), bound->shape(), as_is);
  } else {
    Exprs factors = e->args;
    const auto linear = std::ranges::find_if(factors, [](Expr factor) { return factor->has(trait::direction); });
    gather(*linear, taken, 0, [&](Expr value) {
      *linear = value;
      return multiply(*e->pool, factors, e->value, e->divisor);
    });
  }
  return result;
}

}  // namespace

Rewriter differentiator(Seed seed) {
  return Rewriter([seed = std::move(seed)](Expr e, Rewriter& derivative) -> Expr {
    if (const Expr given = seed(e)) return given;
    switch (e->op) {
      case Op::named: return derivative(e->args[0]);
      case Op::add:
      case Op::sum: return derivative.inside(e);
      case Op::multiply: return product_rule(e, derivative);
      case Op::product: return indexed_product_rule(e, derivative);
      case Op::power: return power_rule(e, derivative);
      case Op::call: return chain_rule(e, derivative);
      case Op::select: return select(e->args[0], derivative(e->args[1]), derivative(e->args[2]));
      default: return e->pool->number(0);
    }
  });
}

Expr along_direction(Expr e) {
  if (!e->has(trait::state)) return e->pool->number(0);
  return e->op == Op::element ? in_bank(e, Bank::direction) : nullptr;
}

Expr partial(Expr root, Expr variable) {
  Rewriter derivative = differentiator([&](Expr e) -> Expr {
    if (e->is_reduction() && (e->index->shape() & variable->shape)) {
      const Index* bound = e->pool->spare_index(e->index, variable->shape | e->shape);
      const Expr body = substitute(e->args[0], {{e->index, index_value(*e->pool, bound)}});
      return e->op == Op::sum ? sum_over(bound, partial(body, variable)) : partial(product_over(bound, body), variable);
    }
    if (e->symbol != variable->symbol) return nullptr;
    Expr same = e->pool->number(1);
    for (std::size_t i = 0; i < e->args.size(); ++i) {
      same = logical_and(same, compare(Op::equal, e->args[i], variable->args[i]));
    }
    return same;
  });
  return derivative(root);
}

Stores differentiate(const Stores& stores, const Seed& seed) {
  Rewriter derivative = differentiator(seed);
  Stores result;
  for (const Store& store : stores) {
    const Expr value = derivative(store.value);
    if (!value->is(0)) result.push_back({store.target, value, store.loops});
  }
  return result;
}

std::vector<MatrixEntry> matrix_entries(const Stores& linear) {
  std::vector<MatrixEntry> entries;
  for (const Store& store : linear) {
    for (const LinearTerm& term : linear_terms(store.value, store.loops)) {
      entries.push_back({store.target, term.column, term.value, store.loops | term.summed});
    }
  }
  return entries;
}

}  // namespace epic::inline symbolic
