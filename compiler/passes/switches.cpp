#include "compiler/passes/switches.hpp"

#include <cmath>
#include <map>

#include "compiler/support/limits.hpp"
#include "compiler/symbolic/calendar.hpp"
#include "compiler/symbolic/differentiate.hpp"

namespace epic::passes {
namespace {

class Latcher {
 public:
  Latcher(Pool& pool, std::size_t parameter_size) : size(parameter_size), pool_(pool) {}

  /// A rate needs no latch on `I == 0`: that holds at an instant or throughout, so it is evaluated directly.
  Expr in_rate(Expr e) { return rates_(e); }
  Expr in_trigger(Expr e) { return triggers_(e); }
  /// The corners of `min` and `max` are found too, since a peak may be a plateau that begins at one.
  Expr in_observed(Expr e) { return observed_(e); }

  std::vector<Switch> switches;
  std::size_t size;

 private:
  static bool in_time_alone(Expr e) { return e->has(trait::time) && !e->has(trait::state | trait::memory); }
  static bool moves(Expr e) { return e->has(trait::time | trait::state | trait::memory); }

  /// A subscript such as `min(floor(t/7) + 1, 10)` is latched as a whole, or its `floor` would go on stopping the
  /// solver after the last level. No fit can move its jumps: the parameters of one that had to be clamped are
  /// structural.
  static bool is_held_subscript(Expr e) {
    if (!is_timed_subscript(e) || e->has(trait::latch)) return false;
    const auto is_limit = [](Expr part) {
      return part->op == Op::call && (part->function == Function::min || part->function == Function::max);
    };
    return e->args[0] != e->args[1] || (!e->has(trait::parameter) && contains(e, is_limit));
  }

  /// A `slope` is a time derivative made to find turning points. Its own are not sought, or the search would not end.
  enum class Use { rate, trigger, observed, slope };

  Expr rule(Expr original, Rewriter& rewrite, Use use) {
    if (!moves(original)) return original;
    if (is_held_subscript(original)) return latch(Switch::Kind::floor, original->args[0], original);
    const Expr e = rewrite.inside(original);
    // Counts and `Rt` exist only at output rows, so root finding cannot use them.
    if (!moves(e) || e->has(trait::report)) return e;
    const Exprs& args = e->args;
    if (e->op == Op::equal && use != Use::trigger && !in_time_alone(e)) return e;
    const Expr stepped = in_steps(e, [&](Switch::Kind kind, Expr argument) {
      if (kind == Switch::Kind::sign && use != Use::slope) stop_at_turns_of_waves(argument);
      return latch(kind, argument, original);
    });
    if (stepped) return stepped;
    if (e->op == Op::power && use != Use::slope) stop_at_pulses_of_power(e, original);
    if (e->op != Op::call) return e;
    const auto is_negative = [&](Expr x) {
      return compare(Op::less, latch(Switch::Kind::sign, x, original), pool_.number(0));
    };
    if (reads_calendar(e)) return calendar_value(e, latch(Switch::Kind::floor, calendar_clock(e), original));
    switch (e->function) {
      case Function::exp:
      case Function::cosh:
        if (use != Use::slope) stop_at_turns(args[0]);
        return e;
      case Function::tanh:
      case Function::atan:
      case Function::erf:
      case Function::abs:
      case Function::min:
      case Function::max:
        // These bend, or rise steeply, at one moment. Two such moments make a pulse, which must not be stepped over.
        if (in_time_alone(e) || (use == Use::observed && args.size() == 2))
          is_negative(args.size() == 2 ? subtract(args[0], args[1]) : args[0]);
        return e;
      default: return e;
    }
  }

  /// A bell such as `exp(-((t - 100)/0.01)^2)` is smooth, but as easily missed as a square pulse: stop at its top.
  void stop_at_turns(Expr e) {
    if (!in_time_alone(e)) return;
    const Expr slope = slopes_(partial(e, pool_.time()));
    if (slope->has(trait::time)) latch(Switch::Kind::sign, slope, e);
  }

  /// A high or negative power sharpens a turning point of its base into a pulse. Two logistic ramps `1/(1 + exp(…))`
  /// make a pulse too, so the solver stops at the middle of each.
  void stop_at_pulses_of_power(Expr e, Expr original) {
    constexpr double sharp_power = 8;
    const Expr base = e->args[0], exponent = e->args[1];
    if (!exponent->is_constant() || exponent->value < 0 || exponent->value >= sharp_power) stop_at_turns(base);
    stop_at_turns(exponent);
    if (base->op != Op::add || as_factor(e).exponent >= 0) return;
    for (Expr term : base->args) {
      for (Expr factor : factors_of(term)) {
        while (factor->op == Op::named) factor = factor->args[0];
        if (factor->op == Op::call && factor->function == Function::exp && in_time_alone(factor))
          latch(Switch::Kind::sign, factor->args[0], original);
      }
    }
  }

  /// Near an equilibrium the solver's steps grow longer than any period, and would miss the crossings of a condition
  /// such as `I > sin(t)`. So it stops at each crest and trough.
  void stop_at_turns_of_waves(Expr gap) {
    if (in_time_alone(gap)) return;
    visit({gap}, [&](Expr e) {
      if (e->op == Op::call && (e->function == Function::sin || e->function == Function::cos)) stop_at_turns(e);
      return e->has(trait::time);
    });
  }

  Expr latch(Switch::Kind kind, Expr argument, Expr original) {
    Expr& known = latches_[{kind, argument}];
    if (known) return known;
    if (pool_.combinations(argument->shape) + static_cast<double>(size) > static_cast<double>(limits::values)) {
      fail(Code::limit, {}, fmt::format("the model's conditions are past the limit of {} values", limits::values));
    }
    Symbol array{"latch", Bank::parameter, size, {}, trait::latch};
    for (const Index* index : pool_.indices(argument->shape)) array.axes.push_back(index->extent);
    size += array.size();
    known = element(pool_, pool_.add_symbol(array), index_values(pool_, argument->shape));
    switches.push_back({kind, argument, known, original});
    return known;
  }

  Pool& pool_;
  std::map<std::pair<Switch::Kind, Expr>, Expr> latches_;
  Rewriter rates_{[this](Expr e, Rewriter& rewrite) { return rule(e, rewrite, Use::rate); }};
  Rewriter triggers_{[this](Expr e, Rewriter& rewrite) { return rule(e, rewrite, Use::trigger); }};
  Rewriter observed_{[this](Expr e, Rewriter& rewrite) { return rule(e, rewrite, Use::observed); }};
  Rewriter slopes_{[this](Expr e, Rewriter& rewrite) { return rule(e, rewrite, Use::slope); }};
};

/// `max(0, beds - H)` stays at zero all along one side of its threshold, where no slope shows how near that is. Its
/// sign is the greater of those of its two arguments, of which only one is left to find.
Expr sign_of(Expr gap, const StepFunction& step) {
  const auto bare = [](Expr e) {
    while (e->op == Op::named) e = e->args[0];
    return e;
  };
  const Expr whole = gap->has(trait::state) ? bare(gap) : gap;
  for (Expr term : terms_of(whole)) {
    if (factors_of(term).size() != 1) continue;
    const Expr bound = bare(factors_of(term)[0]);
    const bool is_bound =
        bound->op == Op::call && (bound->function == Function::min || bound->function == Function::max);
    if (!is_bound || !bound->has(trait::state)) continue;
    const auto with = [&](std::size_t i) {
      return add(subtract(whole, term), scale(bound->args[i], coefficient_of(term)));
    };
    for (const std::size_t flat : {0, 1}) {
      if (!with(flat)->is(0) || !with(1 - flat)->has(trait::state)) continue;
      const bool is_max = (bound->function == Function::max) == (coefficient_of(term) > 0);
      return call(is_max ? Function::max : Function::min, {with(flat), sign_of(with(1 - flat), step)});
    }
  }
  return step(Switch::Kind::sign, gap);
}

}  // namespace

Expr in_steps(Expr e, const StepFunction& step) {
  const Exprs& args = e->args;
  if (e->is_comparison()) return compare(e->op, sign_of(subtract(args[0], args[1]), step), e->pool->number(0));
  if (e->op != Op::call) return nullptr;
  switch (e->function) {
    case Function::floor: return step(Switch::Kind::floor, args[0]);
    case Function::ceil: return negate(step(Switch::Kind::floor, negate(args[0])));
    case Function::mod:
      return subtract(args[0], multiply(args[1], step(Switch::Kind::floor, divide(args[0], args[1]))));
    default: return nullptr;
  }
}

double Switch::setting_for(double value) const {
  if (kind == Kind::floor || std::isnan(value)) return std::floor(value);
  return value > 0 ? 1 : value < 0 ? -1 : 0;
}

Piecewise latch_switches(const Model& model, const Exprs& observed) {
  Latcher latcher(*model.pool, model.tables.size());
  Piecewise result{right_hand_side(model)};
  for (Store& store : result.derivatives) store.value = latcher.in_rate(store.value);
  for (const Event& event : model.events)
    result.triggers.push_back(event.condition ? latcher.in_trigger(event.condition) : nullptr);
  for (const Memory& memory : model.memories) {
    result.signals.push_back(latcher.in_rate(memory.signal));
    result.lags.push_back(memory.kind == Memory::Kind::convolution ? nullptr : latcher.in_rate(memory.argument));
  }
  for (const Tally& count : model.counts) result.counted_rates.push_back(latcher.in_rate(count.rate));
  for (Expr e : observed) result.observed.push_back(latcher.in_observed(e));
  result.switches = std::move(latcher.switches);
  result.parameter_size = latcher.size;
  return result;
}

PiecewiseFunction latch_switches(Expr function, Expr variable, std::size_t parameter_size) {
  Pool& pool = *function->pool;
  Latcher latcher(pool, parameter_size);
  const Expr smooth = latcher.in_rate(replace(function, {{variable, pool.time()}}));
  return {smooth, std::move(latcher.switches), latcher.size};
}

}  // namespace epic::passes
