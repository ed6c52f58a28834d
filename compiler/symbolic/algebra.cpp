#include "compiler/symbolic/algebra.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "compiler/symbolic/functions.hpp"

namespace epic::inline symbolic {
namespace {

/// Below 2^53, so that whole numbers and their neighbours are exact as doubles.
constexpr double largest_whole = 1e15;
/// A divisor beyond this, or below its reciprocal, is divided out before repeated products overflow it.
constexpr double largest_divisor = 1e100;
/// A product is raised factor by factor up to this power. Higher powers of its coefficient might overflow.
constexpr double highest_distributed_power = 4;
/// No model can declare it.
constexpr const char* timed_subscript_name = "[t]";

bool is_whole(double x) { return x == std::floor(x) && std::abs(x) < largest_whole; }

/// A coefficient, kept as a quotient while that is exact.
struct Ratio {
  double times = 1, over = 1;

  void reduce() {
    if (over < 0) times = -times, over = -over;
    if (is_whole(times) && is_whole(over) && over != 0) {
      const auto common = static_cast<double>(std::gcd(std::llround(times), std::llround(over)));
      times /= common, over /= common;
    } else if (times == over || times == -over || !(over > 1 / largest_divisor && over < largest_divisor)) {
      times /= over, over = 1;
    }
  }
  void operator+=(const Ratio& other) {
    *this = over == other.over ? Ratio{times + other.times, over}
                               : Ratio{times * other.over + other.times * over, over * other.over};
    reduce();
  }
};

/// The factors must already be simplified and in canonical order.
Expr bare_product(Pool& pool, Exprs factors, Ratio ratio = {}) {
  if (factors.empty()) return pool.number(ratio.times / ratio.over);
  if (factors.size() == 1 && ratio.times == 1 && ratio.over == 1) return factors[0];
  return pool.intern({.op = Op::multiply, .value = ratio.times, .divisor = ratio.over, .args = std::move(factors)});
}

bool is_condition(Expr e) {
  if (e->op == Op::select) return is_condition(e->args[1]) && is_condition(e->args[2]);
  return e->is_comparison() || e->is(0) || e->is(1);
}

}  // namespace

Expr index_value(Pool& pool, const Index* index) { return pool.intern({.op = Op::index, .index = index}); }

Exprs index_values(Pool& pool, Shape shape) {
  Exprs values;
  for (const Index* index : pool.indices(shape)) values.push_back(index_value(pool, index));
  return values;
}

Expr element(Pool& pool, const Symbol* symbol, Exprs subscripts) {
  return pool.intern({.op = Op::element, .symbol = symbol, .args = std::move(subscripts)});
}

Expr in_bank(Expr place, Bank bank) {
  return element(*place->pool, place->pool->mirror(place->symbol, bank), place->args);
}

Expr named(const std::string& name, Expr body, const Exprs& subscripts) {
  if (body->is_constant()) return body;
  Exprs args{body};
  args.insert(args.end(), subscripts.begin(), subscripts.end());
  return body->pool->intern({.op = Op::named, .name = body->pool->intern_name(name), .args = std::move(args)});
}

Expr add(Pool& pool, const Exprs& terms) {
  std::map<Expr, Ratio, CanonicalOrder> like;
  double constant = 0;
  const auto collect = [&](Expr term, double sign) {
    if (term->is_constant()) {
      constant += sign * term->value;
      return;
    }
    const bool product = term->op == Op::multiply;
    like.try_emplace(product ? bare_product(pool, term->args) : term, Ratio{0, 1}).first->second +=
        product ? Ratio{sign * term->value, term->divisor} : Ratio{sign, 1};
  };
  for (Expr term : terms) {
    // -(a + b) becomes -a - b, since negation is exact. Other coefficients are not distributed.
    const bool negated = term->op == Op::multiply && term->args.size() == 1 && coefficient_of(term) == -1;
    for (Expr part : terms_of(negated ? term->args[0] : term)) collect(part, negated ? -1 : 1);
  }
  Exprs args;
  for (const auto& [rest, ratio] : like) {
    if (ratio.times != 0) args.push_back(bare_product(pool, factors_of(rest), ratio));
  }
  if (constant != 0 || args.empty()) args.push_back(pool.number(constant));
  return args.size() == 1 ? args[0] : pool.intern({.op = Op::add, .args = std::move(args)});
}

Expr multiply(Pool& pool, const Exprs& factors, double times, double over) {
  Ratio ratio{times, over};
  std::map<Expr, double, CanonicalOrder> exponents;
  for (Expr factor : factors) {
    if (factor->is(0)) return factor;
    if (factor->is_constant() || factor->op == Op::multiply) {
      ratio = {ratio.times * factor->value, ratio.over * factor->divisor};
      ratio.reduce();
    }
    for (Expr part : factors_of(factor)) {
      const auto [base, exponent] = as_factor(part);
      exponents[base] += exponent;
    }
  }
  ratio.reduce();
  if (ratio.times == 0) return pool.number(0);
  Exprs args;
  bool opened = false;
  for (const auto& [base, exponent] : exponents) {
    if (exponent == 0) continue;
    args.push_back(power(base, exponent));
    opened |= args.back()->op == Op::multiply;
  }
  return opened ? multiply(pool, args, ratio.times, ratio.over) : bare_product(pool, std::move(args), ratio);
}

Expr add(Expr a, Expr b) { return add(*a->pool, {a, b}); }
Expr subtract(Expr a, Expr b) { return add(a, negate(b)); }
Expr multiply(Expr a, Expr b) { return multiply(*a->pool, {a, b}); }
Expr scale(Expr a, double times, double over) { return multiply(*a->pool, {a}, times, over); }
Expr offset(Expr a, double by) { return add(a, a->pool->number(by)); }
Expr negate(Expr a) { return scale(a, -1); }

Expr divide(Expr a, Expr b) {
  if (a->is_constant() && b->is_constant()) return a->pool->number(a->value / b->value);
  return b->is_constant() ? scale(a, 1, b->value) : multiply(a, power(b, -1));
}

Expr power(Expr base, double exponent) { return power(base, base->pool->number(exponent)); }

Expr power(Expr base, Expr exponent) {
  Pool& pool = *base->pool;
  if (exponent->is(1)) return base;
  if (exponent->is(0) || base->is(1)) return pool.number(1);
  if (exponent->is_constant()) {
    const double n = exponent->value;
    if (base->is_constant()) return pool.number(std::pow(base->value, n));
    // Only whole powers distribute: (x^2)^0.5 is not x.
    if (is_whole(n) && base->op == Op::power && base->args[1]->is_constant()) {
      return power(base->args[0], base->args[1]->value * n);
    }
    if (is_whole(n) && std::abs(n) <= highest_distributed_power && base->op == Op::multiply) {
      Exprs parts;
      for (Expr factor : base->args) parts.push_back(power(factor, n));
      const double times = std::pow(base->value, std::abs(n)), over = std::pow(base->divisor, std::abs(n));
      return n > 0 ? multiply(pool, parts, times, over) : multiply(pool, parts, over, times);
    }
  }
  return pool.intern({.op = Op::power, .args = {base, exponent}});
}

Expr call(Function function, const Exprs& arguments) {
  Pool& pool = *arguments[0]->pool;
  if (std::ranges::all_of(arguments, &Node::is_constant)) {
    return pool.number(describe(function).value(arguments[0]->value, arguments.back()->value));
  }
  if ((function == Function::min || function == Function::max) && arguments[0] == arguments[1]) return arguments[0];
  return pool.intern({.op = Op::call, .function = function, .args = arguments});
}

Expr compare(Op op, Expr a, Expr b) {
  Pool& pool = *a->pool;
  if (a->is_constant() && b->is_constant() && !std::isnan(a->value) && !std::isnan(b->value)) {
    return pool.number(op == Op::less    ? a->value < b->value
                       : op == Op::equal ? a->value == b->value
                                         : a->value <= b->value);
  }
  return a == b ? pool.number(op != Op::less) : pool.intern({.op = op, .args = {a, b}});
}

Expr select(Expr condition, Expr then, Expr otherwise) {
  if (condition->is_constant()) return std::isnan(condition->value) ? condition : condition->is(0) ? otherwise : then;
  if (then == otherwise) return then;
  if (then->is(1) && otherwise->is(0) && is_condition(condition)) return condition;
  if (condition->op == Op::select && condition->args[1]->is(0) && condition->args[2]->is(1)) {
    return select(condition->args[0], otherwise, then);
  }
  return then->pool->intern({.op = Op::select, .args = {truth(condition), then, otherwise}});
}

Expr only_if(Expr condition, Expr value) { return select(condition, value, value->pool->number(0)); }
Expr logical_not(Expr a) { return select(a, a->pool->number(0), a->pool->number(1)); }
Expr logical_and(Expr a, Expr b) { return only_if(a, truth(b)); }
Expr logical_or(Expr a, Expr b) { return select(a, a->pool->number(1), truth(b)); }
Expr truth(Expr a) { return is_condition(a) ? a : logical_not(compare(Op::equal, a, a->pool->number(0))); }

Expr sum_over(const Index* index, Expr body) {
  Pool& pool = *body->pool;
  if (!(body->shape & index->shape())) return scale(body, static_cast<double>(index->extent.count));
  Exprs inside, outside;
  for (Expr factor : factors_of(body)) (factor->shape & index->shape() ? inside : outside).push_back(factor);
  outside.push_back(pool.intern({.op = Op::sum, .index = index, .args = {bare_product(pool, inside)}}));
  return body->op == Op::multiply ? multiply(pool, outside, body->value, body->divisor) : outside[0];
}

Expr sum_over(Shape indices, Expr body) {
  const auto list = body->pool->indices(indices);
  for (auto index = list.rbegin(); index != list.rend(); ++index) body = sum_over(*index, body);
  return body;
}

Expr product_over(const Index* index, Expr body) {
  if (!(body->shape & index->shape())) return power(body, static_cast<double>(index->extent.count));
  return body->pool->intern({.op = Op::product, .index = index, .args = {body}});
}

Expr product_over(Shape indices, Expr body) {
  const auto list = body->pool->indices(indices);
  for (auto index = list.rbegin(); index != list.rend(); ++index) body = product_over(*index, body);
  return body;
}

Expr reduced_like(Expr like, const Index* index, Expr body) {
  return like->op == Op::sum ? sum_over(index, body) : product_over(index, body);
}

Expr reduced_like(Expr like, const Exprs& terms) {
  return like->op == Op::sum ? add(*like->pool, terms) : multiply(*like->pool, terms);
}

Expr timed_subscript(Expr level, Expr written, std::size_t site) {
  return named(timed_subscript_name, level, {written, level->pool->number(static_cast<double>(site))});
}

bool is_timed_subscript(Expr e) { return e->op == Op::named && *e->name == timed_subscript_name; }

bool has_moving_subscript(Expr e) {
  if (e->op != Op::element && e->op != Op::named) return false;
  return std::any_of(e->args.begin() + (e->op == Op::named ? 1 : 0), e->args.end(),
                     [](Expr subscript) { return subscript->has(trait::varying); });
}

Expr rebuilt(Expr node, const Exprs& args) {
  if (args == node->args) return node;
  Pool& pool = *node->pool;
  switch (node->op) {
    case Op::element: return element(pool, node->symbol, args);
    case Op::named: return named(*node->name, args[0], {args.begin() + 1, args.end()});
    case Op::add: return add(pool, args);
    case Op::multiply: return multiply(pool, args, node->value, node->divisor);
    case Op::power: return power(args[0], args[1]);
    case Op::call: return call(node->function, args);
    case Op::select: return select(args[0], args[1], args[2]);
    case Op::sum:
    case Op::product: return reduced_like(node, node->index, args[0]);
    default: return compare(node->op, args[0], args[1]);
  }
}

Factor as_factor(Expr e) {
  return e->op == Op::power && e->args[1]->is_constant() ? Factor{e->args[0], e->args[1]->value} : Factor{e, 1};
}

Exprs factors_of(Expr e) { return e->op == Op::multiply ? e->args : e->is_constant() ? Exprs{} : Exprs{e}; }
double coefficient_of(Expr e) { return e->op == Op::multiply || e->is_constant() ? e->value / e->divisor : 1; }
Exprs terms_of(Expr e) { return e->op == Op::add ? e->args : Exprs{e}; }

std::optional<Shifted> as_shifted(Expr subscript) {
  if (subscript->op == Op::index) return Shifted{subscript->index, 0};
  if (subscript->is_constant() && is_whole(subscript->value)) return Shifted{nullptr, std::llround(subscript->value)};
  const Exprs& args = subscript->args;
  if (subscript->op == Op::add && args.size() == 2 && args[0]->op == Op::index && args[1]->is_constant() &&
      is_whole(args[1]->value)) {
    return Shifted{args[0]->index, std::llround(args[1]->value)};
  }
  return std::nullopt;
}

}  // namespace epic::inline symbolic
