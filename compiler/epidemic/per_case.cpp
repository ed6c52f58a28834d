#include "compiler/epidemic/per_case.hpp"

#include <algorithm>

#include "compiler/symbolic/differentiate.hpp"
#include "compiler/symbolic/vanishing.hpp"

namespace epic::epidemic {
namespace {

/// It decides comparisons with zero, and is too small to decide any other.
constexpr double trace_amount = 1e-200;
/// A chord shorter than this share of its ends has lost more digits to cancellation than the tangent is off by.
constexpr double shortest_chord = 1e-8;

Expr is_close(Expr x, Expr origin) {
  return compare(Op::at_most, call(Function::abs, {subtract(x, origin)}),
                 scale(call(Function::abs, {origin}), shortest_chord));
}

}  // namespace

PerCase::PerCase(Picker is_carrier, Picker is_total)
    : is_carrier_(std::move(is_carrier)),
      is_total_(std::move(is_total)),
      barely_present_([this](Expr e, Rewriter&) -> Expr {
        return e->symbol && is_carrier_(e) ? named(e->symbol->name, offset(e, trace_amount), e->args) : nullptr;
      }),
      from_above_([this](Expr e, Rewriter&) -> Expr {
        return !e->has(trait::state) ? e : e->is_comparison() ? barely_present_(e) : nullptr;
      }),
      emptied_([this](Expr e, Rewriter&) -> Expr {
        if (e->symbol) return is_carrier_(e) ? e->pool->number(0) : e;
        return !e->has(trait::state) || is_total_(e) ? e : nullptr;
      }),
      linear_([this](Expr e, Rewriter&) { return linear_part(e); }) {}

bool PerCase::varies(Expr e) { return emptied_(e) != e; }

Expr PerCase::linear_part(Expr e) {
  if (!varies(e)) return e->pool->number(0);
  switch (e->op) {
    case Op::element: return in_bank(e, Bank::direction);
    case Op::named: return linear_(e->args[0]);
    case Op::add:
    case Op::sum: return linear_.inside(e);
    case Op::multiply: return of_product(e);
    case Op::product: {
      // The factors are emptied one after another, so that the differences add up to that of the whole.
      const Index* other = e->pool->spare_index(e->index, e->args[0]->shape);
      const Expr own = index_value(*e->pool, e->index), level = index_value(*e->pool, other);
      const Expr factor = substitute(e->args[0], {{e->index, level}});
      const Expr rest = select(compare(Op::less, level, own), emptied_(factor),
                               select(compare(Op::less, own, level), factor, e->pool->number(1)));
      return sum_over(e->index, multiply(linear_(e->args[0]), product_over(other, rest)));
    }
    case Op::select: {
      const Expr condition = e->args[0], jump = subtract(emptied_(e->args[1]), emptied_(e->args[2]));
      return add(select(condition, linear_(e->args[1]), linear_(e->args[2])), multiply(jump, linear_(condition)));
    }
    default: return by_secants(e);
  }
}

Expr PerCase::of_product(Expr product) {
  // A factor that vanishes carries the whole product. Of several, a state itself is preferred.
  Exprs factors = product->args;
  std::ranges::stable_sort(factors, std::greater<>(), [&](Expr factor) {
    const bool vanishes = as_factor(factor).exponent > 0 && varies(factor) && vanishes_with(factor, is_carrier_);
    return vanishes ? (factor->op == Op::element ? 2 : 1) : 0;
  });
  Exprs terms;
  for (Expr& factor : factors) {
    const Expr own = factor;
    if (!varies(own)) continue;
    factor = linear_(own);
    terms.push_back(multiply(*product->pool, factors, product->value, product->divisor));
    if (as_factor(own).exponent > 0 && vanishes_with(own, is_carrier_)) break;
    factor = emptied_(own);
  }
  return add(*product->pool, terms);
}

Expr PerCase::by_secants(Expr e) {
  Pool& pool = *e->pool;
  if (e->op == Op::power && vanishes_with(e->args[0], is_carrier_))
    return multiply(power(e->args[0], offset(e->args[1], -1)), linear_(e->args[0]));
  Exprs args = e->args, terms;
  for (Expr& arg : args) {
    const Expr now = arg, origin = emptied_(now);
    if (now == origin) continue;
    const Expr high = rebuilt(e, args);
    arg = origin;
    const Expr low = rebuilt(e, args);
    const Expr tangent = differentiator([&](Expr part) {
      return part == now                                                ? pool.number(1)
             : contains(part, [&](Expr inner) { return inner == now; }) ? nullptr
                                                                        : pool.number(0);
    })(high);
    const Expr chord = divide(subtract(high, low), subtract(now, origin));
    const Expr slope = select(logical_or(is_close(now, origin), is_close(high, low)), from_above_(tangent), chord);
    terms.push_back(multiply(slope, linear_(now)));
  }
  return add(pool, terms);
}

}  // namespace epic::epidemic
