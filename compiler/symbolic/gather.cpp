#include "compiler/symbolic/gather.hpp"

#include "compiler/symbolic/rewrite.hpp"

namespace epic::inline symbolic {
namespace {

Expr contribution(const Store& store, Expr place) {
  Pool& pool = *place->pool;
  IndexValues values;
  Shape solved = 0;
  Expr applies = pool.number(1);
  std::vector<std::size_t> unsolved;
  for (std::size_t axis = 0; axis < place->args.size(); ++axis) {
    const auto shifted = as_shifted(store.target->args[axis]);
    if (!shifted || !shifted->index || (solved & shifted->index->shape())) {
      unsolved.push_back(axis);
      continue;
    }
    const Expr value = offset(place->args[axis], -static_cast<double>(shifted->shift));
    const Extent& extent = shifted->index->extent;
    if (shifted->shift > 0) {
      applies = logical_and(
          applies,
          compare(Op::at_most, pool.number(static_cast<double>(extent.first + shifted->shift)), place->args[axis]));
    } else if (shifted->shift < 0) {
      applies = logical_and(applies, compare(Op::at_most, place->args[axis],
                                             pool.number(static_cast<double>(extent.last() + shifted->shift))));
    }
    values.emplace_back(shifted->index, value);
    solved |= shifted->index->shape();
  }
  Shape summed = 0;
  for (const Index* index : pool.indices(store.loops & ~solved)) {
    const Index* spare = pool.spare_index(index, place->shape | summed);
    values.emplace_back(index, index_value(pool, spare));
    summed |= spare->shape();
  }
  for (const std::size_t axis : unsolved) {
    applies = logical_and(applies, compare(Op::equal, place->args[axis], substitute(store.target->args[axis], values)));
  }
  const Expr value = substitute(store.value, values);
  const bool negative = coefficient_of(value) < 0;
  return scale(sum_over(summed, only_if(applies, negative ? negate(value) : value)), negative ? -1 : 1);
}

}  // namespace

Expr gathered(const Stores& stores, Expr place) {
  Exprs terms;
  for (const Store& store : stores) {
    if (store.target->symbol == place->symbol) terms.push_back(contribution(store, place));
  }
  return add(*place->pool, terms);
}

}  // namespace epic::inline symbolic
