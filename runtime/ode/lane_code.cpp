#include "runtime/ode/lane_code.hpp"

#include "compiler/epidemic/flow_signs.hpp"
#include "compiler/symbolic/differentiate.hpp"
#include "runtime/events/peak.hpp"
#include "runtime/ode/hoisting.hpp"

namespace epic::ode {
namespace {

int lanes_for(const Model& model, const passes::Piecewise& piecewise) {
  // A large model fills the vectors by itself, and a copy of its tables for each lane would overflow the cache.
  if (model.state_size + piecewise.parameter_size > 3000) return 1;
  // Each stage of a small model waits for the one before. A second vector gives the processor work meanwhile.
  return codegen::host_vector_width() * (model.state_size <= 16 ? 2 : 1);
}

Expr lesser(Expr a, Expr b) { return call(Function::min, {a, b}); }
Expr greater(Expr a, Expr b) { return call(Function::max, {a, b}); }
Expr magnitude(Expr a) { return call(Function::abs, {a}); }
Expr is_positive(Expr a) { return compare(Op::less, a->pool->number(0), a); }

Expr failures_among(Pool& pool, const std::vector<epidemic::SignTest>& tests) {
  Exprs counts;
  for (const epidemic::SignTest& test : tests) counts.push_back(test.failures);
  return add(pool, counts);
}

/// An expression over one step, as the cubic through its values and slopes at the ends.
struct StepCubic {
  Expr before, after;
  /// The Bernstein coefficients of the cubic's slope, which changes sign no more often than they do.
  Expr early, middle, late;

  [[nodiscard]] Expr reach() const { return greater(magnitude(middle), greater(magnitude(early), magnitude(late))); }
  /// Positive where the cubic may have a maximum, and where it may have any extremum.
  [[nodiscard]] Expr rises_then_falls() const {
    return greater(lesser(early, negate(lesser(middle, late))), lesser(middle, negate(late)));
  }
  [[nodiscard]] Expr turns() const {
    return lesser(greater(early, greater(middle, late)), negate(lesser(early, lesser(middle, late))));
  }
};

class WatchBuilder {
  using Gauge = codegen::StepLayout::Gauge;

 public:
  WatchBuilder(Pool& pool, LaneCode& code) : pool_(pool), code_(code), accepted_(gauge(Gauge::accepted)) {}

  codegen::KernelSource read{"read"}, watch{"watch"};

  StepCubic trace(Expr value, const std::vector<const Index*>& indices) {
    const Expr slope = in_time_(value), step = gauge(Gauge::step);
    const auto keep = [&](Expr now) {
      const Expr before = remembered(read.append(now, indices), indices);
      watch.append(select(accepted_, now, before), indices);
      return before;
    };
    const Expr before = keep(value), early = multiply(step, keep(slope)), late = multiply(step, slope);
    const Expr rise = named("rise", subtract(value, before));
    return {before, value, early, add(pool_, {scale(rise, 3), negate(early), negate(late)}), late};
  }

  /// The end of a step may lie beyond an event, so it counts only as the start of the next.
  void keep_best(std::size_t peak, const StepCubic& trace) {
    const Expr best = remembered(code_.best(peak)), best_time = remembered(code_.best(peak) + 1);
    const Expr size = magnitude(trace.before);
    const Expr has_fallen = remembered(code_.best(peak) + 2), wide_tie = scale(size, events::separate_peak_tie);
    const Expr tie = select(has_fallen, wide_tie, scale(size, events::peak_tie));
    const Expr higher = compare(Op::less, add(best, tie), trace.before);
    watch.append(select(higher, trace.before, best));
    watch.append(select(higher, gauge(Gauge::time), best_time));
    const Expr falls = compare(Op::less, trace.before, subtract(best, wide_tie));
    watch.append(select(higher, pool_.number(0), greater(has_fallen, falls)));
    const Expr room = subtract(add(greater(trace.before, trace.after), trace.reach()), best);
    raise(LaneCode::first_peak + peak,
          is_positive(lesser(subtract(trace.rises_then_falls(), scale(size, events::peak_tie)), room)));
  }

  void watch_switch(const passes::Switch& each, const StepCubic& trace) {
    const bool by_sign = each.kind == passes::Switch::Kind::sign;
    const Expr setting = by_sign ? subtract(is_positive(trace.after), is_positive(negate(trace.after)))
                                 : call(Function::floor, {trace.after});
    const Expr above = subtract(trace.after, each.latch);
    const Expr margin = by_sign ? magnitude(trace.after) : lesser(above, offset(negate(above), 1));
    const Expr may_touch = is_positive(lesser(trace.turns(), subtract(trace.reach(), margin)));
    raise(LaneCode::near_switch, add(magnitude(subtract(setting, each.latch)), may_touch));
  }

  void raise(std::size_t flag, Expr amount) { raised_.emplace_back(flag, amount); }

  void finish_flags() {
    raise(LaneCode::any, gauge(Gauge::arrived));
    const Expr counts = multiply(accepted_, place(Bank::parameter, code_.busy));
    for (const auto& [flag, amount] : raised_) {
      const Expr value = select(is_positive(counts), amount, pool_.number(0));
      watch.stores.push_back({place(Bank::result, code_.flag(LaneCode::any)), value, value->shape});
      if (flag != LaneCode::any) watch.stores.push_back({place(Bank::result, code_.flag(flag)), value, value->shape});
    }
    watch.size = code_.flag(LaneCode::first_peak + code_.peak_count);
  }

  Expr place(Bank bank, std::size_t position, const std::vector<const Index*>& indices = {}) {
    Symbol array{"watch", bank, position};
    for (const Index* index : indices) array.axes.push_back(index->extent);
    return element_at(pool_, pool_.add_symbol(array), indices);
  }

 private:
  Expr remembered(std::size_t position, const std::vector<const Index*>& indices = {}) {
    return place(Bank::parameter, code_.memory + position, indices);
  }
  /// The `time` bank is the step's block, which starts with the time reached.
  Expr gauge(Gauge which) {
    static_assert(static_cast<int>(Gauge::reached) == 0);
    return place(Bank::time, code_.step.layout.at(which) / code_.step.layout.lanes);
  }

  Pool& pool_;
  LaneCode& code_;
  Expr accepted_;
  std::vector<std::pair<std::size_t, Expr>> raised_;
  Rewriter in_time_ = differentiator([this](Expr e) -> Expr {
    if (e == pool_.time()) return pool_.number(1);
    return e->op == Op::element ? along_direction(e) : nullptr;
  });
};

}  // namespace

LaneCode::LaneCode(const Model& model, const passes::Piecewise& piecewise, const Readings& readings,
                   const Context& context)
    : peak_count(readings.peaks.size()),
      final_count(readings.finals.size()),
      busy(piecewise.parameter_size),
      lowest_allowed(busy + 1),
      first_constant(busy + 2) {
  Pool& pool = *model.pool;
  Hoisted hoisted = hoist_constants(model, piecewise.derivatives, first_constant);
  const epidemic::SignTests signs = epidemic::sign_tests(model);
  const std::size_t wrong_signs = first_constant + hoisted.constants.append(failures_among(pool, signs.fixed));
  memory = first_constant + hoisted.constants.size;
  step = codegen::compile_step(hoisted.derivatives, model.state_size, lanes_for(model, piecewise), context);
  WatchBuilder builder(pool, *this);
  std::vector<StepCubic> peaks;
  for (const Expr value : piecewise.observed) peaks.push_back(builder.trace(value, {}));
  for (const passes::Switch& each : piecewise.switches) {
    if (each.follows_solution())
      builder.watch_switch(each, builder.trace(each.argument, pool.indices(each.latch->shape)));
  }
  trace_size = builder.read.size;
  for (std::size_t peak = 0; peak < peak_count; ++peak) builder.keep_best(peak, peaks[peak]);
  // A set that takes a compartment below zero is left to CVODE, whose run gives the warning.
  const Expr lowest = builder.place(Bank::parameter, lowest_allowed);
  Expr least = lowest;
  for (const auto& state : model.states) {
    if (state->kind != Quantity::Kind::compartment) continue;
    const Expr amount = every_element(pool, *state);
    if (amount->shape) builder.raise(below_zero, compare(Op::less, amount, lowest));
    if (!amount->shape) least = lesser(amount, least);
  }
  builder.raise(below_zero, compare(Op::less, least, lowest));
  // So is one in which a flow may run backwards.
  builder.raise(below_zero, add(builder.place(Bank::parameter, wrong_signs), failures_among(pool, signs.moving)));
  builder.finish_flags();

  for (const Expr value : readings.finals) builder.read.append(value);
  builder.read.append(readings.is_over ? readings.is_over : pool.number(1));
  const auto kernels = codegen::compile_kernels({builder.read, builder.watch, hoisted.constants},
                                                static_cast<int>(step.layout.lanes), context);
  read = kernels[0];
  watch = kernels[1];
  constants = kernels[2];
}

}  // namespace epic::ode
