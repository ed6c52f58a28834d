#include "compiler/passes/clocks.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "compiler/symbolic/calendar.hpp"

namespace epic::passes {
namespace {

bool is_call_of(Expr e, std::initializer_list<Function> functions) {
  return e->op == Op::call && std::ranges::count(functions, e->function) > 0;
}

bool is_choice(Expr e) { return e->op == Op::select || is_call_of(e, {Function::min, Function::max}); }

/// A series reads the time through its present piece, and is held after its last row.
bool is_series_value(Expr e) { return e->op == Op::named && e->name->starts_with("series"); }

/// Zero if the terms are numbers that cancel but for rounding.
Expr net_drift(Pool& pool, const Exprs& terms) {
  constexpr double rounding = 1e-14;
  const Expr sum = add(pool, terms);
  const auto swamps = [&](Expr term) {
    return term->is_constant() && std::abs(sum->value) < rounding * std::abs(term->value);
  };
  return sum->is_constant() && std::ranges::any_of(terms, swamps) ? pool.number(0) : sum;
}

}  // namespace

Clocks::Clocks(Expr late) : slow_time(select(late, late, late->pool->time())) {}

Expr Clocks::takes_first(Expr e) {
  if (e->op == Op::select) return split_(e->args[0]);
  const Expr is_less = split_(compare(Op::less, e->args[0], e->args[1]));
  return e->function == Function::min ? is_less : logical_not(is_less);
}

Expr Clocks::find_drift(Expr e) {
  Pool& pool = *e->pool;
  if (e == pool.time()) return pool.number(1);
  if (!e->has(trait::time) || is_series_value(e)) return pool.number(0);
  if (e->op == Op::named || is_call_of(e, {Function::floor, Function::ceil})) return drift_(e->args[0]);
  if (is_choice(e)) {
    const Expr first = drift_(e->args[e->args.size() - 2]), second = drift_(e->args.back());
    return first == second ? first : select(takes_first(e), first, second);
  }
  const bool is_linear = e->op == Op::add || (e->op == Op::multiply &&
                                              std::ranges::count_if(e->args, [&](Expr x) { return drifts(x); }) == 1);
  if (!is_linear) return pool.number(0);
  Exprs parts;
  for (Expr arg : e->args) parts.push_back(e->op == Op::add || drifts(arg) ? drift_(arg) : split_(arg));
  return e->op == Op::add ? net_drift(pool, parts) : rebuilt(e, parts);
}

Expr Clocks::keep_drifting(Expr e) {
  if (!drifts(e)) return split_(e);
  if (is_choice(e)) return select(takes_first(e), drifting_(e->args[e->args.size() - 2]), drifting_(e->args.back()));
  const Expr kept = drifting_.inside(e);
  if (is_call_of(e, {Function::floor, Function::ceil})) periods[kept] = power(drift_(e), -1);
  return kept;
}

Expr Clocks::split(Expr e) {
  Pool& pool = *e->pool;
  if (!e->has(trait::time) || is_series_value(e)) return e;
  if (e == pool.time()) return slow_time;
  if (std::ranges::none_of(e->args, [&](Expr arg) { return drifts(arg); })) return nullptr;
  const bool is_modulus = is_call_of(e, {Function::mod}) && !e->args[1]->has(trait::time);
  if (is_modulus || reads_calendar(e) || is_call_of(e, {Function::sin, Function::cos, Function::tan})) {
    const Expr turn = is_modulus          ? e->args[1]
                      : reads_calendar(e) ? pool.number(calendar_period(e))
                                          : pool.number(std::numbers::pi * (e->function == Function::tan ? 1 : 2));
    const Expr wave = drifting_.inside(e);
    periods[wave] = divide(turn, drift_(e->args[0]));
    return wave;
  }
  if (e->op == Op::add && !drifts(e)) return drifting_.inside(e);
  if (!e->is_comparison()) return nullptr;
  if (net_drift(pool, {drift_(e->args[0]), negate(drift_(e->args[1]))})->is(0)) return drifting_.inside(e);
  return *thresholds.insert(split_.inside(e)).first;
}

}  // namespace epic::passes
