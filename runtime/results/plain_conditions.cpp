#include "runtime/results/plain_conditions.hpp"

#include <algorithm>
#include <bit>

#include "compiler/symbolic/evaluate.hpp"
#include "compiler/symbolic/rewrite.hpp"

namespace epic::results {
namespace {

bool is_on_one_index(Expr condition) { return condition->traits == 0 && std::has_single_bit(condition->shape); }

bool is_guarded(Expr e) { return e->op == Op::select && e->args[2]->is(0) && is_on_one_index(e->args[0]); }

/// The condition as it is, unless the levels at which it holds are consecutive.
Expr as_range(Expr condition) {
  Pool& pool = *condition->pool;
  const Index* index = pool.indices(condition->shape)[0];
  Evaluator value;
  std::int64_t first = 0, last = 0, count = 0;
  value.for_each({index}, [&] {
    if (value(condition) == 0) return;
    last = value.value_of(index);
    if (count++ == 0) first = last;
  });
  if (count == 0 || count == index->extent.count) return pool.number(count > 0);
  if (last - first + 1 != count) return condition;
  const Expr level = index_value(pool, index), low = pool.number(static_cast<double>(first)),
             high = pool.number(static_cast<double>(last));
  if (count == 1) return compare(Op::equal, level, low);
  const Expr from = compare(Op::at_most, low, level), to = compare(Op::at_most, level, high);
  return first == index->extent.first ? to : last == index->extent.last() ? from : logical_and(from, to);
}

Expr grouped_by_condition(Expr sum) {
  Exprs terms;
  std::vector<std::pair<Expr, Expr>> groups;
  for (Expr term : sum->args) {
    const Exprs factors = factors_of(term);
    if (factors.size() != 1 || !is_guarded(factors[0])) {
      terms.push_back(term);
      continue;
    }
    const Expr condition = factors[0]->args[0], body = scale(factors[0]->args[1], coefficient_of(term));
    const auto group = std::ranges::find(groups, condition, &std::pair<Expr, Expr>::first);
    if (group == groups.end()) {
      groups.emplace_back(condition, body);
    } else {
      group->second = add(group->second, body);
    }
  }
  for (const auto& [condition, body] : groups)
    terms.push_back(coefficient_of(body) < 0 ? negate(only_if(condition, negate(body))) : only_if(condition, body));
  return add(*sum->pool, terms);
}

}  // namespace

Expr with_plain_conditions(Expr root) {
  return Rewriter([](Expr original, Rewriter& rewrite) -> Expr {
    if (original->op == Op::named || original->op == Op::element) return original;
    const Expr e = rewrite.inside(original);
    if (e->op == Op::add) return grouped_by_condition(e);
    if (!is_guarded(e)) return e;
    const Expr condition = e->args[0], body = e->args[1];
    return is_guarded(body) && body->args[0]->shape == condition->shape
               ? only_if(as_range(logical_and(condition, body->args[0])), body->args[1])
               : only_if(as_range(condition), body);
  })(root);
}

}  // namespace epic::results
