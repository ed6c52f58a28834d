#include "runtime/simulate/ode_simulation.hpp"

#include "compiler/model/naming.hpp"
#include "compiler/support/deadline.hpp"
#include "compiler/support/limits.hpp"
#include "compiler/support/wording.hpp"
#include "runtime/delay/collocation.hpp"
#include "runtime/ode/faults.hpp"

namespace epic {
namespace {

Values with_latches(const Dynamics& dynamics, Values values) {
  values.parameters.resize(dynamics.piecewise.parameter_size);
  return values;
}

Span place_of(const Model& model, Expr part) {
  const auto holds_it = [&](Expr e) { return e && contains(e, [&](Expr inner) { return inner == part; }); };
  const auto event = std::ranges::find_if(model.events, holds_it, &Event::condition);
  if (event != model.events.end()) return event->span;
  const auto flow = std::ranges::find_if(model.flows, holds_it, &Flow::rate);
  return flow == model.flows.end() ? Span{} : flow->span;
}

}  // namespace

OdeSimulation::OdeSimulation(const Dynamics& dynamics, Values start, double end, const Tolerances& tolerances)
    : OdeSimulation(dynamics, std::move(start), end, nullptr) {
  stepper_ = model_.memories.empty() ? make_cvode(equations(), tolerances)
                                     : make_collocation(equations(), tolerances, dynamics, cohorts_, values_);
  if (model_.memories.empty()) underflow_.emplace(*dynamics.field, model_.state_size, time_scale(model_.timeline));
}

OdeSimulation::OdeSimulation(const Dynamics& dynamics, Values start, double end, std::unique_ptr<Stepper> stepper)
    : dynamics_(dynamics),
      model_(dynamics.model),
      values_(with_latches(dynamics, std::move(start))),
      end_(end),
      start_(values_.time),
      lowest_allowed_(lowest_allowed(model_, values_)),
      latches_(dynamics),
      scheduler_(dynamics, values_),
      counts_(dynamics, values_),
      cohorts_(model_, values_),
      stepper_(std::move(stepper)),
      from_(start_),
      to_(start_) {}

Ode OdeSimulation::equations() {
  Ode ode = ode_of(*dynamics_.field, values_.parameters, time_scale(model_.timeline), end_);
  for (const auto& state : model_.states) ode.array_ends.push_back(state->symbol->offset + state->symbol->size());
  // A step may overshoot to where a rate has no value: past the switch of `if S > 1 then sqrt(S - 1) else 0`, or just
  // below the zero at which `sqrt(S)` comes to rest.
  ode.derivative = [this, latched = ode.derivative](double t, const double* state, double* derivative) {
    if (latched(t, state, derivative)) return true;
    Values beyond{t, {state, state + model_.state_size}, values_.parameters};
    forgive_rounding(beyond.state, true);
    latches_.update(beyond);
    (*dynamics_.field)(beyond.banks(), derivative);
    return all_finite(derivative, model_.state_size);
  };
  return ode;
}

void OdeSimulation::forgive_rounding(std::vector<double>& state, bool everywhere) const {
  for (const auto& quantity : model_.states) {
    if (!everywhere && quantity->kind != Quantity::Kind::compartment) continue;
    double* first = &state[quantity->symbol->offset];
    std::replace_if(first, first + quantity->symbol->size(), [&](double x) { return x < 0 && x > lowest_allowed_; }, 0);
  }
}

Values& OdeSimulation::at(double t) {
  if (stepped_) stepper_->sample(std::clamp(t, from_, to_), values_);
  values_.time = t;
  return values_;
}

Values& OdeSimulation::counted_at(double t, double window) {
  counts_.fill(at(t), window);
  return values_;
}

void OdeSimulation::guard_against_chatter(const Event* event) {
  constexpr std::size_t burst = 1000;
  if (++breaks_ % burst) return;
  const double advanced = values_.time - std::exchange(checkpoint_, values_.time);
  if (advanced > 1e-7 * time_scale(model_.timeline) && breaks_ < 4 * limits::events) return;
  const Switch* culprit = latches_.last_changed();
  const Span span = event ? event->span : culprit ? place_of(model_, culprit->original) : Span{};
  const std::string what = event || !culprit ? "this event" : "`" + print(culprit->original, style_for(model_)) + "`";
  const std::string moment = moment_name(model_.timeline, values_.time);
  if (breaks_ >= 4 * limits::events) {
    fail(Code::limit, span,
         fmt::format("by {}, {} has taken the run past the limit of {} events and switches", moment, what,
                     limits::events));
  }
  fail(Code::chatter, span, fmt::format("at {}, {} switches on and off without end", moment, what),
       "each side of the threshold pushes towards the other; use two thresholds apart, or a rate that changes "
       "gradually, such as `min(doses, S/1 day)`");
}

void OdeSimulation::settle() {
  at(to_);
  stepped_ = false;
  if (std::exchange(started_, true) && latches_.pass_through_zero(values_)) scheduler_.watch(values_);
  const Event* last_event = nullptr;
  for (std::vector<Transfer> transfers;;) {
    if (!last_event || !scheduler_.was_first_turn()) guard_against_chatter(last_event);
    const Flow* exit = cohorts_.release(values_, counts_);
    if (exit && warned_of_.insert(exit).second) {
      if (const auto warning = unseen_cohort_warning(model_, *exit)) warnings_.push_back(*warning);
    }
    select_series_pieces(model_, values_);
    latches_.update(values_);
    stepper_->restart(values_);
    // What is recalled may read latches, and latches what is recalled.
    if (!model_.memories.empty()) latches_.update(values_);
    scheduler_.watch(values_);
    last_event = scheduler_.fire_next(values_, transfers);
    if (!last_event) break;
    if (on_event) on_event(*last_event, values_.time);
    cohorts_.note(transfers, values_);
    latches_.forget_stops();
  }
}

double OdeSimulation::next_stop() {
  double stop = std::min({latches_.next_stop(values_, end_), scheduler_.next_time(), cohorts_.next_time()});
  for (const Series& series : model_.series) {
    if (const auto row = std::ranges::upper_bound(series.times, values_.time); row != series.times.end())
      stop = std::min(stop, *row);
  }
  return stop;
}

bool OdeSimulation::prepare_step() {
  from_ = to_;
  while (at_break_) {
    settle();
    watch_signs();
    if (to_ >= end_) return false;
    stop_ = next_stop();
    // A piece as short as rounding is not worth a step.
    at_break_ = stop_ - to_ <= 1e-14 * std::abs(to_) + 1e-25 * time_scale(model_.timeline);
    if (at_break_ && on_left_limit && !has_come(scheduler_.next_time(), stop_) && latches_.is_at_left_limit(values_))
      on_left_limit();
    if (at_break_) from_ = to_ = stop_;
  }
  return true;
}

bool OdeSimulation::conclude_step(double from, double to) {
  from_ = from;
  to_ = to;
  stepped_ = true;
  const Latches::Sampler sample = [this](double t) -> const Values& { return at(t); };
  const auto crossing = latches_.first_crossing(from_, to_, sample);
  to_ = crossing.value_or(to_);
  at_break_ = crossing || to_ >= stop_;
  counts_.record(from_, to_, [this](double t) -> const Values& {
    forgive_rounding(at(t).state, false);
    return values_;
  });
  watch_signs();
  return at_break_;
}

bool OdeSimulation::advance() {
  Deadline::check();
  try {
    if (!prepare_step()) return false;
    conclude_step(from_, stepper_->step(stop_));
    if (const auto lost = underflow_ ? underflow_->watch(values_, to_ - from_) : std::nullopt)
      warnings_.push_back(underflow_warning(model_, *lost, to_));
    return true;
  } catch (const StepFailure& failure) {
    report_failure(model_, failure, values_);
  }
}

void OdeSimulation::watch_signs() {
  at(to_);
  for (const auto& state : model_.states) {
    if (state->kind != Quantity::Kind::compartment) continue;
    const double* first = &values_.state[state->symbol->offset];
    const double* found =
        std::find_if(first, first + state->symbol->size(), [this](double x) { return x < lowest_allowed_; });
    if (found == first + state->symbol->size() || !warned_of_.insert(state.get()).second) continue;
    const auto position = static_cast<std::size_t>(found - values_.state.data());
    double before = from_, after = to_;
    for (int round = 0; round < 50; ++round) {
      const double middle = (before + after) / 2;
      (at(middle).state[position] < lowest_allowed_ ? after : before) = middle;
    }
    warnings_.push_back(negative_warning(model_, position, at(after)));
    at(to_);
  }
}

void for_each_row(OdeSimulation& run, const RowTimes& times, const std::function<void(Values&)>& emit,
                  const std::function<void()>& after_step) {
  std::size_t row = 0;
  const auto emit_while = [&](const auto& is_due) {
    for (; row < times.size() && is_due(times[row]); ++row) {
      // The last row may come after less than a step, and must not count anyone twice.
      emit(run.counted_at(times[row], row > 0 ? times[row] - times[row - 1] : 0));
    }
  };
  run.on_left_limit = [&] { emit_while([&](double t) { return t <= run.to(); }); };
  for (bool running = true; running;) {
    running = run.advance();
    if (after_step) after_step();
    // A row within rounding of a break waits for what happens there. A first step can be as short as rounding too.
    emit_while([&](double t) { return !running || !has_come(run.to(), t) || (t <= run.from() && !run.is_at_break()); });
  }
  run.on_left_limit = nullptr;
}

}  // namespace epic
