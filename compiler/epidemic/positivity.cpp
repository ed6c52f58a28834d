#include "compiler/epidemic/positivity.hpp"

#include "compiler/symbolic/expand.hpp"
#include "compiler/symbolic/rewrite.hpp"
#include "compiler/symbolic/sparsity.hpp"
#include "compiler/symbolic/vanishing.hpp"

namespace epic::epidemic {
namespace {

class Proof {
 public:
  Proof(const Model& model, const Values& start, const Context& context)
      : model_(model), context_(context), parameters_(start.parameters), bounds_(start.banks(), context) {
    for (const Event& event : model.events) {
      for (const Action& action : event.actions) {
        if (action.target->symbol->bank == Bank::parameter)
          ranges_.try_emplace(action.target->symbol, span_of(start.parameters, *action.target->symbol));
      }
    }
    for (const auto& state : model.states)
      ranges_[state->symbol] = {span_of(start.state, *state->symbol).low >= 0 ? 0 : -infinity, infinity};
    for (const Memory& memory : model.memories) ranges_[memory.place->symbol] = {0, infinity};
    ranges_[model.pool->time()->symbol] = {start.time, infinity};
    if (model.age) ranges_[model.age->symbol] = {0, infinity};
    bounds_.override_element = [this](Expr e) {
      const auto found = ranges_.find(e->symbol);
      return found == ranges_.end() ? std::nullopt : std::optional(found->second);
    };
  }

  /// A fixed-point iteration: assume that every state that starts non-negative stays so, and widen the ranges that a
  /// flow or an event contradicts until none changes.
  std::vector<const Quantity*> run() {
    const Expr zero = model_.pool->number(0);
    Rewriter series_as_ranges([&](Expr e, Rewriter&) { return e->op == Op::named ? series_range(e) : nullptr; });
    // Intervals cannot see that `N - Q` is a sum of compartments.
    Rewriter cancelled([](Expr e, Rewriter&) {
      const auto subtracts = [](Expr term) { return coefficient_of(term) < 0 && term->has(trait::state); };
      return e->op == Op::add && is_affine(e) && std::ranges::any_of(e->args, subtracts) ? expand(e) : nullptr;
    });
    for (changed_ = true; std::exchange(changed_, false);) {
      bounds_.forget();
      for (const Flow& flow : model_.flows) {
        context_.check_stop();
        const bool ends_fixed_stay = std::ranges::any_of(
            model_.fixed_stays, [&](const FixedStay& stay) { return &model_.flows[stay.flow] == &flow; });
        const Stores stores = stores_of(flow);
        for (std::size_t k = ends_fixed_stay ? 1 : 0; k < stores.size(); ++k) {
          const Expr place =
              k < flow.sources.size() ? flow.sources[k].place : flow.targets[k - flow.sources.size()].place;
          const Expr when_empty = cancelled(replace(series_as_ranges(stores[k].value), {{place, zero}}));
          const bool stops = vanishes(when_empty, [](const Symbol*) { return false; });
          if (!stops && range_of(when_empty).low < 0 && range_of(expand(when_empty)).low < 0) widen(place->symbol, -1);
        }
      }
      for (const Memory& memory : model_.memories) {
        if (range_of(series_as_ranges(memory.signal)).low < 0 ||
            (memory.kind == Memory::Kind::convolution && range_of(memory.argument).low < 0))
          widen(memory.place->symbol, -1);
      }
      for (const Event& event : model_.events) {
        for (const Action& action : event.actions) {
          if (!action.source) widen(action.target->symbol, range_of(series_as_ranges(action.value)));
        }
      }
      ++rounds_;
    }
    std::vector<const Quantity*> proven;
    for (const auto& state : model_.states) {
      if (ranges_[state->symbol].low >= 0) proven.push_back(state.get());
    }
    return proven;
  }

 private:
  static Interval span_of(const std::vector<double>& bank, const Symbol& symbol) {
    const auto [low, high] = std::minmax_element(&bank[symbol.offset], &bank[symbol.offset] + symbol.size());
    return {*low, *high};
  }

  /// A series never leaves the range of its rows.
  Expr series_range(Expr e) {
    for (const Series& series : model_.series) {
      if (!e->name->starts_with("series") || !reads(e, series.piece)) continue;
      const Symbol* whole = model_.pool->add_symbol({*e->name, Bank::parameter, series.piece->offset});
      ranges_[whole] = {std::ranges::min(series.values), std::ranges::max(series.values)};
      return element(*model_.pool, whole);
    }
    return nullptr;
  }

  Interval range_of(Expr e) {
    std::optional<Interval> range;
    const auto over = [&](Shape loops) {
      bounds_.for_each(*model_.pool, loops, [&] { range = hull(range.value_or(bounds_(e)), bounds_(e)); });
    };
    const Expr factor = sparse_factor(e);
    const Sparsity* sparsity = factor ? model_.pool->sparsity(factor->symbol) : nullptr;
    if (!sparsity || parameters_[sparsity->holds->offset] != 1) return over(e->shape), *range;
    range = 0.0;
    const double* listed = &parameters_[sparsity->list->offset];
    for (std::int64_t k = 0; k < sparsity->count(); ++k, ++listed) {
      for (Expr subscript : factor->args) bounds_.set(subscript->index, static_cast<std::int64_t>(*listed++));
      over(e->shape & ~factor->shape);
    }
    return *range;
  }

  /// A range that keeps growing, as under `beta = 0.9*beta`, is widened to zero or infinity so that the iteration ends.
  void widen(const Symbol* symbol, Interval more) {
    Interval& range = ranges_[symbol];
    const bool jumps = rounds_ > 0 || symbol->bank == Bank::state || symbol->traits;
    Interval wider = hull(range, more);
    if (jumps && wider.low < range.low) wider.low = wider.low >= 0 ? 0 : -infinity;
    if (jumps && wider.high > range.high) wider.high = infinity;
    changed_ |= wider.low < range.low || wider.high > range.high;
    range = wider;
  }

  const Model& model_;
  const Context& context_;
  const std::vector<double>& parameters_;
  IntervalEvaluator bounds_;
  std::unordered_map<const Symbol*, Interval> ranges_;
  bool changed_ = false;
  int rounds_ = 0;
};

}  // namespace

std::vector<const Quantity*> nonnegative_states(const Model& model, const Values& start, const Context& context) {
  return Proof(model, start, context).run();
}

}  // namespace epic::epidemic
