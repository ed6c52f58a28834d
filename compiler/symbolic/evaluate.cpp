#include "compiler/symbolic/evaluate.hpp"

#include <bit>

#include "compiler/symbolic/algebra.hpp"
#include "compiler/symbolic/functions.hpp"

namespace epic::inline symbolic {
namespace {

constexpr std::uint64_t iterations_between_stop_checks = 256;

double raised(double base, double exponent) { return exponent == 2 ? base * base : std::pow(base, exponent); }
double applied(Function function, double a, double b) { return describe(function).value(a, b); }
double compared(Op op, double a, double b) {
  if (std::isnan(a) || std::isnan(b)) return a + b;
  return op == Op::less ? a < b : op == Op::equal ? a == b : a <= b;
}

/// Over all the levels that the subscripts from `axis` on may be at. Those before it have led to `flat`.
Interval bounds_of_element(IntervalEvaluator& bounds, Expr e, const double* bank, std::size_t axis = 0,
                           std::int64_t flat = 0) {
  if (axis == e->args.size()) return bank[e->symbol->offset + static_cast<std::size_t>(flat)];
  const Extent& extent = e->symbol->axes[axis];
  const Interval range = bounds(e->args[axis]);
  const double low = std::max(std::ceil(range.low), static_cast<double>(extent.first)),
               high = std::min(std::floor(range.high), static_cast<double>(extent.last()));
  if (low > high) return 0.0;
  const auto at = [&](std::int64_t level) {
    return bounds_of_element(bounds, e, bank, axis + 1, flat * extent.count + level - extent.first);
  };
  Interval all = at(std::llround(low));
  for (std::int64_t level = std::llround(low) + 1; level <= std::llround(high); ++level) all = hull(all, at(level));
  return range.low < low || range.high > high ? hull(all, 0.0) : all;
}

}  // namespace

Banks reading(const double& time, const double* state, const double* parameters) {
  return {{const_cast<double*>(&time), const_cast<double*>(state), const_cast<double*>(parameters)}};
}

template <class Number>
Number BasicEvaluator<Number>::operator()(Expr e) {
  if (e->args.empty()) return compute(e);
  if (e->id >= memos_.size()) memos_.resize(e->id + 1);
  std::uint64_t stale_before = forgotten_;
  for (Shape rest = e->shape; rest; rest &= rest - 1) {
    stale_before = std::max(stale_before, index_changed_[std::countr_zero(rest)]);
  }
  if (memos_[e->id].time < stale_before) {
    const Number value = compute(e);
    memos_[e->id] = {value, clock_};
  }
  return memos_[e->id].value;
}

template <class Number>
void BasicEvaluator<Number>::set(const Index* index, std::int64_t value) {
  index_values_[index->id] = value;
  index_changed_[index->id] = ++clock_;
}

template <class Number>
void BasicEvaluator<Number>::for_each(const std::vector<const Index*>& indices, const std::function<void()>& body,
                                      std::size_t from) {
  if (from == indices.size()) return body();
  const Index* index = indices[from];
  const std::int64_t outer = value_of(index);
  for (std::int64_t value = index->extent.first; value <= index->extent.last(); ++value) {
    set(index, value);
    if (++iterations_ % iterations_between_stop_checks == 0) context_->check_stop();
    for_each(indices, body, from + 1);
  }
  set(index, outer);
}

template <class Number>
std::optional<std::size_t> BasicEvaluator<Number>::position(Expr element) {
  std::int64_t flat = 0;
  for (std::size_t i = 0; i < element->args.size(); ++i) {
    const Extent& axis = element->symbol->axes[i];
    const double step = Interval((*this)(element->args[i])).low - static_cast<double>(axis.first);
    if (!(step >= 0 && step < static_cast<double>(axis.count)) || step != std::floor(step)) return std::nullopt;
    flat = flat * axis.count + static_cast<std::int64_t>(step);
  }
  return element->symbol->offset + static_cast<std::size_t>(flat);
}

template <class Number>
Number BasicEvaluator<Number>::compute(Expr e) {
  auto& value = *this;
  const Exprs& args = e->args;
  Number total = 0.0;
  switch (e->op) {
    case Op::constant: return e->value;
    case Op::index: return static_cast<double>(value_of(e->index));
    case Op::named: return value(args[0]);
    case Op::power: return raised(value(args[0]), value(args[1]));
    case Op::call: return applied(e->function, value(args[0]), value(args.back()));
    case Op::element: {
      if (override_element) {
        if (const auto given = override_element(e)) return *given;
      }
      if (args.empty()) return banks_[e->symbol->bank][e->symbol->offset];
      if constexpr (std::is_same_v<Number, Interval>) {
        return bounds_of_element(value, e, banks_[e->symbol->bank]);
      } else {
        const auto at = position(e);
        return at ? banks_[e->symbol->bank][*at] : 0.0;
      }
    }
    case Op::add:
      for (Expr term : args) total = total + value(term);
      return total;
    case Op::sum: for_each({e->index}, [&] { total = total + value(args[0]); }); return total;
    case Op::product:
      total = 1.0;
      for_each({e->index}, [&] { total = total * value(args[0]); });
      return total;
    case Op::multiply: {
      Number above = e->value, below = e->divisor;
      for (Expr factor : args) {
        const auto [base, exponent] = as_factor(factor);
        if (exponent == -1) {
          below = below * value(base);
        } else {
          above = above * value(factor);
        }
      }
      return above / below;
    }
    case Op::select: {
      const Interval condition = value(args[0]);
      if (condition.low == condition.high) return value(args[condition.low != 0 ? 1 : 2]);
      if constexpr (std::is_same_v<Number, Interval>) return hull(value(args[1]), value(args[2]));
      return std::nan("");
    }
    default: return compared(e->op, value(args[0]), value(args[1]));
  }
}

template class BasicEvaluator<double>;
template class BasicEvaluator<Interval>;

void evaluate(const Stores& stores, Banks banks, double* result) {
  Evaluator value(banks);
  for (const Store& store : stores) {
    value.for_each(*store.value->pool, store.loops, [&] {
      if (const auto at = value.position(store.target)) result[*at] += value(store.value);
    });
  }
}

}  // namespace epic::inline symbolic
