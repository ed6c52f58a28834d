#include "runtime/events/scheduler.hpp"

#include "compiler/model/event_times.hpp"
#include "compiler/model/naming.hpp"
#include "compiler/support/limits.hpp"
#include "compiler/support/wording.hpp"
#include "compiler/symbolic/calendar.hpp"

namespace epic::events {
namespace {

/// A condition that turns true again within this share of the time elapsed was never truly false. It is the solver's
/// relative tolerance.
constexpr double flicker_span = 1e-10;

/// Zeno behaviour is a gap between firings that shrinks by a steady ratio, down to a tiny share of the run.
constexpr double largest_zeno_ratio = 0.999, zeno_ratio_tolerance = 0.01, largest_zeno_gap = 1e-6;

}  // namespace

EventScheduler::EventScheduler(const Dynamics& dynamics, const Values& start, Motion motion)
    : dynamics_(&dynamics), motion_(motion), earliest_(dynamics.model.events.size(), infinity) {
  Exprs times;
  for (const Event& event : dynamics.model.events) {
    if (event.condition) triggers_.push_back(instances_.size());
    instances_.emplace_back(static_cast<std::size_t>(dynamics.model.pool->combinations(event.loops)));
    for (Expr time : {event.first, event.period, event.last}) {
      if (time && !time->is_constant()) times.push_back(time);
    }
  }
  visit(times, [&](Expr e) {
    if (e->symbol) timing_.insert(e->symbol);
    return true;
  });
  plan_all(start);
}

void EventScheduler::plan_all(const Values& values) {
  value_.use(values.banks());
  for (std::size_t number = 0; number < instances_.size(); ++number) plan(number, values.time);
}

void EventScheduler::plan(std::size_t number, double now) {
  const Model& model = dynamics_->model;
  const Event& event = model.events[number];
  if (event.condition) return;
  double& earliest = earliest_[number];
  queue_.erase({std::exchange(earliest, infinity), number});
  auto instance = instances_[number].begin();
  value_.for_each(*model.pool, event.loops, [&] {
    const double first = value_(event.first), last = event.last ? value_(event.last) : infinity;
    const auto is_over = [&](double time) { return !has_come(now, time) || has_come(time, instance->last_fired); };
    double time = first;
    if (event.period && is_over(time)) {
      const double period = value_(event.period);
      if (!(period > 0) || (std::min(model.timeline.end, last) - now) / period > limits::events) {
        fail(Code::limit, event.span,
             fmt::format("this repeats more often than the limit of {} events", limits::events));
      }
      const double count = whole_periods(model.timeline, event, first, period, now);
      // The quotient may have been rounded to just below a whole number.
      for (int later = 0; later < 3 && is_over(time); ++later)
        time = repeat_time(model.timeline, event, first, period, count + later);
    }
    instance->next = is_over(time) || !has_come(time, last) ? infinity : time;
    earliest = std::min(earliest, (instance++)->next);
  });
  if (earliest < infinity) queue_.emplace(earliest, number);
}

std::optional<std::size_t> EventScheduler::first_due(double now) const {
  std::optional<std::size_t> first;
  const auto is_pending = [&](std::size_t number) {
    return std::ranges::any_of(instances_[number], &Instance::pending);
  };
  if (const auto trigger = std::ranges::find_if(triggers_, is_pending); trigger != triggers_.end()) first = *trigger;
  // Of those at exactly one time, the first in the queue is the first in the file.
  for (auto due = queue_.begin(); due != queue_.end() && has_come(due->first, now);
       due = queue_.upper_bound({due->first, instances_.size()})) {
    first = std::min(first.value_or(due->second), due->second);
  }
  return first;
}

bool EventScheduler::flickers(const Event& event, const Instance& instance, double now) const {
  const double blur = flicker_span * std::abs(now - dynamics_->model.timeline.start) + time_rounding * std::abs(now);
  if (motion_ == Motion::jumps || instance.firings_at_lapse != firings_ || now - instance.lapsed_at > blur)
    return false;
  // `mod(t, 7) > 0` is truly false for an instant.
  return !contains(event.condition, [](Expr e) {
    return e->op == Op::call && (e->function == Function::floor || e->function == Function::ceil ||
                                 e->function == Function::mod || reads_calendar(e));
  });
}

void EventScheduler::watch(const Values& values) {
  const Model& model = dynamics_->model;
  value_.use(values.banks());
  for (const std::size_t e : triggers_) {
    const Event& event = model.events[e];
    auto instance = instances_[e].begin();
    value_.for_each(*model.pool, event.loops, [&] {
      const double holds = value_(dynamics_->piecewise.triggers[e]);
      if (std::isnan(holds)) {
        fail(Code::not_a_number, event.span,
             fmt::format("at {}, this condition compares something that is not a number",
                         moment_name(model.timeline, values.time)));
      }
      const bool spent = event.once && instance->last_fired > -infinity;
      const bool held = std::exchange(instance->holds, holds != 0);
      if (held && holds == 0) instance->lapsed_at = values.time, instance->firings_at_lapse = firings_;
      instance->pending |= !held && holds != 0 && !spent && !flickers(event, *instance, values.time);
      ++instance;
    });
  }
}

void EventScheduler::note_firing(const Event& event, Instance& instance, double now) const {
  const Timeline& timeline = dynamics_->model.timeline;
  const double gap = now - instance.last_fired, shrinkage = gap / instance.gap;
  const bool steady =
      shrinkage < largest_zeno_ratio && std::abs(shrinkage - instance.shrinkage) < zeno_ratio_tolerance * shrinkage;
  instance = {.last_fired = now,
              .holds = instance.holds,
              .gap = gap,
              .shrinkage = shrinkage,
              .steady_shrinkings = steady ? instance.steady_shrinkings + 1 : 0};
  if (motion_ == Motion::jumps || instance.steady_shrinkings < 2 ||
      gap > largest_zeno_gap * (timeline.end - timeline.start))
    return;
  // Other simulators of SBML go on from where rounding ends the firings, and its published results count on that.
  if (is_translation(event.span)) return;
  fail(Code::chatter, event.span,
       fmt::format("at {}, this event fires ever faster, without end", moment_name(timeline, now)),
       "the model does not say what happens after that; give the condition a threshold below which it stops");
}

const Event* EventScheduler::fire_next(Values& values, const Rounding& rounding, std::vector<Transfer>& transfers) {
  const std::optional<std::size_t> number = first_due(values.time);
  if (!number) return nullptr;
  const Model& model = dynamics_->model;
  const Event& event = model.events[*number];
  const bool takes_turns = event.takes_turns();
  fired_.clear();
  for (std::size_t i = 0; i < instances_[*number].size() && (!takes_turns || fired_.empty()); ++i) {
    Instance& instance = instances_[*number][i];
    if (!instance.pending && !has_come(instance.next, values.time)) continue;
    was_first_turn_ = takes_turns && instance.last_fired < values.time;
    note_firing(event, instance, values.time);
    fired_.push_back(i);
  }
  transfers = dynamics_->actions.apply(*number, fired_, values, rounding);
  ++firings_;
  if (std::ranges::any_of(event.actions,
                          [&](const Action& action) { return timing_.contains(action.target->symbol); })) {
    plan_all(values);
  } else {
    value_.use(values.banks());
    plan(*number, values.time);
  }
  return &event;
}

double EventScheduler::next_time() const { return queue_.empty() ? infinity : queue_.begin()->first; }

}  // namespace epic::events
