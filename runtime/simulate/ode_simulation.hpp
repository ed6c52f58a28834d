// One run of a model, pulled forward a step at a time. Steps never depend on what is read from them.
#pragma once

#include <set>

#include "runtime/delay/delay_queue.hpp"
#include "runtime/events/row_times.hpp"
#include "runtime/ode/underflow_monitor.hpp"

namespace epic {

class OdeSimulation {
 public:
  OdeSimulation(const Dynamics& dynamics, Values start, double end, const Tolerances& tolerances = {});
  /// With steps that `stepper` takes.
  OdeSimulation(const Dynamics& dynamics, Values start, double end, std::unique_ptr<Stepper> stepper);

  /// Carries out the events that are due and takes a step. At the end it takes none, and returns false.
  bool advance();

  /// The two halves of `advance`, for a caller that takes the steps itself, up to `stop()`. Steps in which no switch
  /// can change need not be reported. The second returns whether the step ended a smooth piece.
  bool prepare_step();
  bool conclude_step(double from, double to);
  [[nodiscard]] double stop() const { return stop_; }
  [[nodiscard]] const EventScheduler& scheduler() const { return scheduler_; }

  std::function<void(const Event&, double time)> on_event;
  /// Called at `to()` when a strict condition on the time, such as `t > 5`, is about to turn true.
  std::function<void()> on_left_limit;

  /// The last step, within which the solution is smooth. What happens at `to` belongs to the next.
  [[nodiscard]] double from() const { return from_; }
  [[nodiscard]] double to() const { return to_; }
  [[nodiscard]] bool is_at_break() const { return at_break_; }
  Values& at(double t);
  /// The same with the counts filled in. Those without a window of their own take `window`.
  Values& counted_at(double t, double window);

  /// Whether something other than a smooth change in time is still to come, as far as can be known ahead.
  [[nodiscard]] bool expects_events() const { return stop_ < end_; }
  [[nodiscard]] const Diagnostics& warnings() const { return warnings_; }

 private:
  Ode equations();
  /// Zeroes what is below zero by no more than rounding: in the compartments, or in every state.
  void forgive_rounding(std::vector<double>& state, bool everywhere) const;
  void settle();
  void guard_against_chatter(const Event* event);
  [[nodiscard]] double next_stop();
  void watch_signs();

  const Dynamics& dynamics_;
  const Model& model_;
  Values values_;
  double end_, start_, lowest_allowed_;
  Latches latches_;
  EventScheduler scheduler_;
  Counts counts_;
  DelayQueue cohorts_;
  std::unique_ptr<Stepper> stepper_;
  /// Only for steps that CVODE takes.
  std::optional<UnderflowMonitor> underflow_;

  double from_, to_, stop_ = 0;
  bool at_break_ = true, started_ = false, stepped_ = false;
  /// Breaks so far, and the time of the last hundredth one.
  std::size_t breaks_ = 0;
  double checkpoint_ = -infinity;
  std::set<const void*> warned_of_;
  Diagnostics warnings_;
};

/// Calls `emit` for each row in turn. A row at the time of an event shows the state after it.
void for_each_row(OdeSimulation& run, const RowTimes& times, const std::function<void(Values&)>& emit,
                  const std::function<void()>& after_step = {});

}  // namespace epic
