#include "compiler/symbolic/unroll.hpp"

#include "compiler/symbolic/rewrite.hpp"

namespace epic::inline symbolic {

Expr element_number(Pool& pool, const Symbol* symbol, std::size_t position) {
  Exprs subscripts(symbol->axes.size());
  auto rest = static_cast<std::int64_t>(position - symbol->offset);
  for (std::size_t axis = subscripts.size(); axis-- > 0; rest /= symbol->axes[axis].count) {
    subscripts[axis] = pool.number(static_cast<double>(symbol->axes[axis].first + rest % symbol->axes[axis].count));
  }
  return element(pool, symbol, subscripts);
}

Exprs unrolled(Pool& pool, const Stores& stores, std::size_t size, Banks banks, const Context& context) {
  Evaluator at(banks);
  Rewriter written_out([&](Expr e, Rewriter& rewrite) -> Expr {
    if (e->op == Op::element && !has_moving_subscript(e)) {
      const auto position = at.position(e);
      return position ? element_number(pool, e->symbol, *position) : pool.number(0);
    }
    if (!e->is_reduction()) return nullptr;
    Exprs terms;
    for (std::int64_t value = e->index->extent.first; value <= e->index->extent.last(); ++value) {
      context.check_stop();
      terms.push_back(rewrite(substitute(e->args[0], {{e->index, pool.number(static_cast<double>(value))}})));
    }
    return reduced_like(e, terms);
  });
  std::vector<Exprs> terms(size);
  for (const Store& store : stores) {
    at.for_each(pool, store.loops, [&] {
      context.check_stop();
      const auto position = at.position(store.target);
      if (!position) return;
      IndexValues values;
      for (const Index* index : pool.indices(store.loops))
        values.emplace_back(index, pool.number(static_cast<double>(at.value_of(index))));
      terms[*position].push_back(written_out(substitute(store.value, values)));
    });
  }
  Exprs sums;
  for (const Exprs& each : terms) sums.push_back(add(pool, each));
  return sums;
}

}  // namespace epic::inline symbolic
