// A run by `discrete`, `ssa` or `tau`: a jump process, whose state stands still between changes.
#pragma once

#include "runtime/events/counts.hpp"
#include "runtime/events/event_loop.hpp"
#include "runtime/simulate/simulation.hpp"
#include "runtime/stochastic/jump_counts.hpp"
#include "runtime/stochastic/jump_delay_queue.hpp"

namespace epic::simulate {

class StochasticSimulation final : public Simulation {
 public:
  StochasticSimulation(const stochastic::ReactionNetwork& network, const Context& context);

  void start(const Values& initial, std::uint64_t run) override;
  void advance_to(double t, const Observer& observer = {}) override;
  const Values& values_at(double t) override;
  const Values& observe(double t, double window) override;
  [[nodiscard]] std::span<const double> windows_to_open() const override { return run_.value().counts.own_windows(); }
  [[nodiscard]] Snapshot save() const override;
  void restore(const Snapshot& snapshot) override;
  void reseed(std::uint64_t seed, std::uint64_t run) override;
  [[nodiscard]] double next_event() const override { return run_.value().events.scheduler.next_time(); }
  [[nodiscard]] const Diagnostics& warnings() const override { return process_.warnings.kept; }

  [[nodiscard]] const stochastic::JumpProcess& process() const { return process_; }

 private:
  /// All that changes in a run, but for its process and stepper.
  struct Run {
    stochastic::JumpDelayQueue delay_queue;
    stochastic::JumpCounts current_counts;
    events::EventLoop events;
    events::Counts counts;
    /// The time of the last change, and the time last advanced to.
    double now, reached;
    /// The next break that was known ahead, which no step may cross; and the next of any kind.
    double stop = 0, next_break = 0;
  };
  struct Saved;

  events::EventHooks event_hooks();
  void pass_break();
  void react_to_step();
  [[nodiscard]] double find_next_break();
  /// The values, with their time and series set to `t`.
  Values& dated(double t);
  /// The same for a reader, who may ask only for `readable_at_`.
  Values& checked_values(double t);
  /// Moves what the count gauges hold into the counts, as jumps at `t`.
  void empty_gauges(double t);

  const stochastic::ReactionNetwork& network_;
  const Model& model_;
  /// Times this close to the end of a fixed step are at it.
  const double slack_;
  /// The switches that read both the state and the time, which under `ssa` can change between two random events.
  std::vector<const passes::Switch*> drifting_;
  events::TimeEventLocator locator_;
  events::EventHooks hooks_ = event_hooks();

  stochastic::JumpProcess process_;
  std::unique_ptr<stochastic::JumpStepper> stepper_;
  std::optional<Run> run_;
  /// The parameters that the channels were listed for. Empty if that is not known.
  std::optional<std::vector<double>> listed_for_;
  /// The state before an event, kept only if some event touches a compartment with stages.
  std::vector<double> before_event_;
  /// The one time at which it can be read.
  std::optional<double> readable_at_;
  /// Whether the observer is looking at the end of a step whose events have yet to fire.
  bool is_before_events_ = false;
};

}  // namespace epic::simulate
