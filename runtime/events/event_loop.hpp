// Event iteration, for every method. At a break in a run it sets the latches and fires what is due, over and over until
// nothing more is. It also says where the next break is, if that can be known ahead.
#pragma once

#include "compiler/support/context.hpp"
#include "runtime/events/latches.hpp"
#include "runtime/events/scheduler.hpp"

namespace epic::events {

/// What a method adds to each round of the iteration. Any may be empty.
struct EventHooks {
  std::function<void()> before_latches = {}, after_latches = {};
  std::function<void(const Event&, const std::vector<Transfer>&)> after_event = {};
  Rounding rounding = {};
};

/// Of the event, flow or equation in which `part` is written.
Span place_of(const Model& model, Expr part);

/// A value: a copy goes on as the original would.
class EventLoop {
 public:
  EventLoop(const Dynamics& dynamics, const Values& start, Motion motion);

  /// Carries out all that is due at `values.time`.
  void iterate(Values& values, const EventHooks& hooks, const Context& context);

  /// Fails on chatter, which is breaks that follow one another while time stands still, and on too many breaks in all.
  /// `iterate` counts the events that it fires, and the caller counts the breaks that have another cause.
  void count_break(double now, const Event* event = nullptr);

  /// The next timed event or change of a switch in time, but no later than `horizon`.
  double next_stop(const Values& values, double horizon);
  /// The time of the next row of any series, where its slope changes.
  [[nodiscard]] double next_series_row(double now) const;

  /// Whether the break at `time` is only that of a strict condition such as `t > 5`. A reading at 5 comes before it.
  [[nodiscard]] bool is_at_left_limit(const Values& values, double time) const {
    return !has_come(scheduler.next_time(), time) && latches.is_at_left_limit(values);
  }

  Latches latches;
  EventScheduler scheduler;

 private:
  const Model* model_;
  Motion motion_;
  bool has_started_ = false;
  /// The breaks so far, and the time at the last check for chatter.
  std::size_t breaks_ = 0;
  double last_checked_ = -infinity;
};

}  // namespace epic::events
