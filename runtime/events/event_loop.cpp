#include "runtime/events/event_loop.hpp"

#include <fmt/format.h>

#include "compiler/model/naming.hpp"
#include "compiler/support/limits.hpp"
#include "compiler/symbolic/rewrite.hpp"

namespace epic::events {
namespace {

/// A continuous solution chatters if a burst of breaks covers less than this share of the run. A jump process may truly
/// be that quick, and chatters only if no time passes at all.
constexpr double least_progress = 1e-7;

/// An event makes up to four breaks: the switch that sets it off, its firing, and two as the switch goes back.
constexpr std::size_t most_breaks = 4 * limits::events;

}  // namespace

Span place_of(const Model& model, Expr part) {
  const auto holds_it = [&](Expr e) { return e && contains(e, [&](Expr inner) { return inner == part; }); };
  const auto event = std::ranges::find_if(model.events, holds_it, &Event::condition);
  if (event != model.events.end()) return event->span;
  const auto flow = std::ranges::find_if(model.flows, holds_it, &Flow::rate);
  if (flow != model.flows.end()) return flow->span;
  for (const Equation& equation : model.equations) {
    if (holds_it(equation.store.value)) return equation.span;
  }
  return {};
}

EventLoop::EventLoop(const Dynamics& dynamics, const Values& start, Motion motion)
    : latches(dynamics), scheduler(dynamics, start, motion), model_(&dynamics.model), motion_(motion) {}

void EventLoop::iterate(Values& values, const EventHooks& hooks, const Context& context) {
  // A trigger such as `S == 100` holds only at the instant of crossing.
  if (std::exchange(has_started_, true) && latches.pass_through_zero(values)) scheduler.watch(values);

  for (std::vector<Transfer> transfers;;) {
    context.check_stop();
    if (hooks.before_latches) hooks.before_latches();
    select_series_pieces(*model_, values);
    latches.update(values);
    if (hooks.after_latches) hooks.after_latches();
    // The hook has filled in the delayed values, which read latches and are read by them.
    if (!model_->memories.empty()) latches.update(values);

    scheduler.watch(values);
    const Event* event = scheduler.fire_next(values, hooks.rounding, transfers);
    if (!event) return;
    if (hooks.after_event) hooks.after_event(*event, transfers);
    latches.forget_stops();
    if (!scheduler.was_first_turn()) count_break(values.time, event);
  }
}

void EventLoop::count_break(double now, const Event* event) {
  const std::size_t burst = 1000 + 10 * model_->events.size();
  ++breaks_;
  if (breaks_ % burst != 0 && breaks_ < most_breaks) return;
  const bool is_continuous = motion_ == Motion::continuous;
  const double progress = now - std::exchange(last_checked_, now);
  if (progress > (is_continuous ? least_progress * time_scale(model_->timeline) : 0) && breaks_ < most_breaks) return;

  const passes::Switch* culprit = latches.last_changed();
  const Span span = event ? event->span : culprit ? place_of(*model_, culprit->original) : Span{};
  const std::string what = event || !culprit ? "this event" : "`" + print(culprit->original, style_for(*model_)) + "`";
  const std::string moment = moment_name(model_->timeline, now);
  if (breaks_ >= most_breaks) {
    fail(Code::limit, span,
         fmt::format("by {}, {} has taken the run past the limit of {} events and switches", moment, what,
                     limits::events));
  }
  const char* help = "events at one moment set each other off; use two thresholds apart";
  if (is_continuous) {
    help = !event && culprit && culprit->argument->has(trait::memory)
               ? "the state cannot slide along a condition that reads the past; use a rate that changes gradually"
               : "each side of the threshold pushes towards the other; use two thresholds apart, or write the "
                 "condition in the rate, as in `where H < beds`, so that the state slides along it";
  }
  fail(Code::chatter, span, fmt::format("at {}, {} switches on and off without end", moment, what), help);
}

double EventLoop::next_stop(const Values& values, double horizon) {
  return std::min(latches.next_stop(values, horizon), scheduler.next_time());
}

double EventLoop::next_series_row(double now) const {
  double next = infinity;
  for (const Series& series : model_->series) {
    if (const auto row = std::ranges::upper_bound(series.times, now); row != series.times.end())
      next = std::min(next, *row);
  }
  return next;
}

}  // namespace epic::events
