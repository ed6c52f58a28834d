// Runs by `discrete`, `ssa` or `tau`. A path follows from its start, the seed and its number: never from what is read
// off it, nor from the runs before it.
#pragma once

#include "runtime/events/window_sums.hpp"
#include "runtime/simulate/ode_simulation.hpp"
#include "runtime/stochastic/jump_delay_queue.hpp"

namespace epic {

class StochasticSimulation {
 public:
  /// Compiles the model, for any number of runs one after another. Refuses what the method cannot do.
  StochasticSimulation(const Model& model, const Method& method);

  /// `run` counts from 0.
  void start(const Values& initial, std::uint64_t run);
  /// Carries out all that happens up to and at `t`, which may lie past the model's end. `after_change` is told the time
  /// of each change.
  void advance_to(double t, const std::function<void(double)>& after_change = {});
  /// The values at the time reached, with the counts filled in; those without a window of their own count from `since`.
  /// A count is exact if the path was read or advanced to where its window starts, or is watched change by change.
  Values& read(double t, double since);
  /// Whether a step has ended at a moment whose events and switches have yet to happen.
  [[nodiscard]] bool is_break_due() const { return break_ <= now_; }

  /// Where the window of each count that has its own starts, as a time before the reading.
  [[nodiscard]] const std::vector<double>& count_windows() const { return windows_; }
  [[nodiscard]] const JumpProcess& state() const { return state_; }
  [[nodiscard]] double next_event() const { return scheduler_->next_time(); }
  [[nodiscard]] const Diagnostics& warnings() const { return state_.warnings.kept; }

 private:
  void settle(bool after_moving);
  void count_break(const Event* event);
  void react_to_step();
  bool is_latch_stale();
  [[nodiscard]] double next_stop();
  [[nodiscard]] double next_break();
  void empty_gauges(double t);

  const ReactionNetwork compiled_;
  const Model& model_;
  JumpProcess state_;
  std::unique_ptr<JumpStepper> stepper_;
  JumpDelayQueue rooms_;
  std::optional<Latches> latches_;
  std::optional<EventScheduler> scheduler_;
  /// The state before an event, kept only if some event touches a compartment with stages.
  bool has_staged_actions_ = false;
  std::vector<double> before_event_;
  /// The parameters that the channels were listed for.
  std::vector<double> listed_for_;

  /// The switches that follow the state, element by element; and those of them that `ssa` must also follow in time.
  std::vector<std::pair<const Switch*, std::size_t>> followers_;
  std::vector<const Switch*> drifting_;
  std::vector<double> switch_arguments_;
  TimeEventLocator locator_;

  std::vector<WindowSums> counts_;
  std::vector<double> windows_;

  /// The time of the last change, and of the next moment at which something other than the mover acts.
  double now_ = 0, stop_ = 0, break_ = 0;
  /// Times this close to a step are at it.
  double slack_;
  std::size_t breaks_ = 0;
};

/// Calls `emit` for each row in turn.
void for_each_row(StochasticSimulation& path, const RowTimes& times, const std::function<void(Values&)>& emit);

}  // namespace epic
