#include "compiler/epidemic/passing.hpp"

#include "compiler/symbolic/calendar.hpp"
#include "compiler/symbolic/rewrite.hpp"

namespace epic::epidemic {
namespace {

constexpr Traits of_solution = trait::state | trait::memory | trait::report;
/// No run goes further than the first. At the second, even a slow power of time has vanished.
constexpr double longest_run = 1e15, remotest_time = 1e200;

/// Samples at growing times can miss what these do in between.
bool goes_in_phases(Expr e) {
  using enum Function;
  return e->op == Op::call && (e->function == sin || e->function == cos || e->function == tan || e->function == mod ||
                               e->function == floor || e->function == ceil || reads_calendar(e));
}

/// Whether the state chooses among the arguments, so that one state would hide some of them.
bool branches_on_solution(Expr e) {
  if (e->op == Op::select) return e->args[0]->has(of_solution);
  return e->has(of_solution) &&
         (e->is_comparison() || (e->op == Op::call && e->args.size() == 2 && !reads_calendar(e)));
}

}  // namespace

PassingChanges::PassingChanges(const Model& model, const Context& context)
    : model_(model), context_(context), phase_(in_bank(model.pool->time(), Bank::scratch)) {
  Pool& pool = *model.pool;
  Rewriter at_generic_state([&](Expr e, Rewriter& self) -> Expr {
    // Different parts get different numbers, so that they do not cancel.
    constexpr std::uint64_t choices = 1021;
    if (!e->has(of_solution)) return e;
    if (!e->has(trait::time)) return pool.number(1 + static_cast<double>(e->hash % choices) / choices);
    if (!branches_on_solution(e)) return nullptr;
    Exprs parts;
    for (Expr argument : e->args) parts.push_back(scale(self(argument), static_cast<double>(parts.size() + 1)));
    return add(pool, parts);
  });
  Rewriter in_phases([&](Expr e, Rewriter&) -> Expr {
    return !e->has(trait::time) ? e : goes_in_phases(e) ? replace(e, {{pool.time(), phase_}}) : nullptr;
  });
  const auto note = [&](Expr e) {
    if (e && e->has(trait::time)) terms_.push_back(in_phases(at_generic_state(e)));
  };
  for (const Flow& flow : model.flows) {
    note(flow.rate);
    for (const auto* ends : {&flow.sources, &flow.targets}) {
      for (const End& each : *ends) note(each.count);
    }
  }
  for (const Memory& memory : model.memories) note(memory.signal);
  for (const Event& event : model.events) note(event.condition);
  visit(terms_, [&](Expr e) { return work_ += pool.combinations(e->shape), true; });
}

std::optional<std::vector<double>> PassingChanges::bounds_at(const Values& values, double time) const {
  Banks banks = reading(time, values.state.data(), values.parameters.data());
  banks[Bank::scratch] = banks[Bank::time];
  Evaluator value(banks, context_);
  IntervalEvaluator range(banks, context_);
  range.override_element = [&](Expr e) { return e == phase_ ? std::optional(Interval(time, infinity)) : std::nullopt; };
  std::vector<double> bounds;
  bool is_number = true;
  for (Expr term : terms_) {
    value.for_each(*model_.pool, term->shape, [&] { is_number &= !std::isnan(value(term)); });
    range.for_each(*model_.pool, term->shape,
                   [&] { bounds.insert(bounds.end(), {range(term).low, range(term).high}); });
  }
  return is_number ? std::optional(bounds) : std::nullopt;
}

bool PassingChanges::repeats_events() const {
  return std::ranges::any_of(model_.events, [](const Event& event) { return event.period && !event.last; });
}

std::optional<Values> PassingChanges::limit(Values values) const {
  if (repeats_events()) return std::nullopt;
  if (terms_.empty() && model_.series.empty()) return values;
  values.time = remotest_time;
  select_series_pieces(model_, values);
  // A ramp such as exp(t)/(1 + exp(t)) overflows long after it has levelled off. So the limit is taken at the third
  // latest time at which the rates are numbers, which leaves room to multiply them by a state.
  constexpr double long_stride = 1e10, relative = 1e-9, absolute = 1e-30;
  std::vector<double> last;
  int agreeing = 0;
  for (double elapsed = remotest_time; elapsed > 1; elapsed /= elapsed > long_stride * longest_run ? long_stride : 2) {
    values.time = model_.timeline.start + elapsed;
    const auto bounds = bounds_at(values, values.time);
    if (!bounds) continue;
    if (agreeing == 0) last = *bounds;
    for (std::size_t i = 0; i < last.size(); ++i) {
      const double low = last[i - i % 2];
      if (!(std::abs((*bounds)[i] - low) <= relative * std::abs(low) + absolute)) return std::nullopt;
    }
    if (++agreeing == 3) return values;
  }
  return std::nullopt;
}

double PassingChanges::end(const Values& values) const {
  const std::optional<Values> settled = limit(values);
  if (!settled) return infinity;
  const double start = model_.timeline.start;
  double end = start;
  for (const Series& series : model_.series) end = std::max(end, series.times.back());
  if (terms_.empty()) return end;

  // Eight samples to each doubling of the time, and fewer where they would take long.
  constexpr double affordable_work = 1e5, first_elapsed = 1e-3, remainder = 1e-6, rounding = 1e-14;
  const double stride = std::exp2(std::clamp(work_ / affordable_work, 0.125, 10.0));
  const std::vector<double> last = bounds_at(*settled, settled->time).value();
  std::vector<double> largest_gaps(last.size());
  for (double elapsed = first_elapsed; elapsed < longest_run && start + elapsed < settled->time; elapsed *= stride) {
    const std::vector<double> bounds = bounds_at(*settled, start + elapsed).value_or(last);
    for (std::size_t i = 0; i < last.size(); ++i) {
      const double gap = std::abs(bounds[i] - last[i]);
      if (std::isfinite(gap)) largest_gaps[i] = std::max(largest_gaps[i], gap);
      if (gap > remainder * largest_gaps[i] + rounding * std::abs(last[i]))
        end = std::max(end, start + elapsed * stride);
    }
  }
  return end;
}

}  // namespace epic::epidemic
