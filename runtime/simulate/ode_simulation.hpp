// A run of differential or delay equations: smooth pieces, which a `Stepper` integrates, between breaks, at which
// events fire and latches move.
#pragma once

#include <set>

#include "runtime/delay/delay_queue.hpp"
#include "runtime/events/event_loop.hpp"
#include "runtime/events/sliding.hpp"
#include "runtime/ode/underflow_monitor.hpp"
#include "runtime/simulate/simulation.hpp"

namespace epic::simulate {

class OdeSimulation final : public Simulation {
 public:
  /// By CVODE, or by collocation if the model has delays. No step crosses `end`.
  OdeSimulation(const events::Dynamics& dynamics, double end, const Tolerances& tolerances, const Context& context);
  /// The same, already started.
  OdeSimulation(const events::Dynamics& dynamics, const Values& initial, double end, const Tolerances& tolerances,
                const Context& context);
  /// For one run, with steps that `stepper` takes. It throws `events::WouldSlide` where the state begins to slide.
  OdeSimulation(const events::Dynamics& dynamics, const Values& initial, double end,
                std::unique_ptr<ode::Stepper> stepper, const Context& context);

  void start(const Values& initial, std::uint64_t run) override;
  void advance_to(double t, const Observer& observer = {}) override;
  const Values& values_at(double t) override;
  const Values& observe(double t, double window) override;
  [[nodiscard]] Snapshot save() const override;
  void restore(const Snapshot& snapshot) override;
  void reseed(std::uint64_t /*seed*/, std::uint64_t /*run*/) override {}
  [[nodiscard]] double next_event() const override { return run_.value().events.scheduler.next_time(); }
  [[nodiscard]] const Diagnostics& warnings() const override { return warnings_; }

  // The rest is for callers that follow the solver step by step.

  /// Carries out the events that are due and takes a step. At the end it takes none, and returns false.
  bool advance() { return take_step(infinity); }

  /// The two halves of `advance`, for a caller that takes the steps itself, up to `stop()`. Steps in which no switch
  /// can change need not be reported. The second returns whether the step ended a smooth piece.
  bool prepare_step(double reading = infinity);
  bool conclude_step(double from, double to);
  [[nodiscard]] double stop() const { return run_->stop; }

  /// The values at a time in the last step, unchecked and without their counts.
  Values& sample(double t);

  /// The last step, within which the solution is smooth. What happens at `to` belongs to the next.
  [[nodiscard]] double from() const { return run_->from; }
  [[nodiscard]] double to() const { return run_->to; }

  /// Whether a break is still to come, as far as can be known ahead.
  [[nodiscard]] bool expects_events() const { return run_->stop < run_->end; }
  [[nodiscard]] const events::EventScheduler& scheduler() const { return run_->events.scheduler; }
  [[nodiscard]] const events::SlidingField& sliding_field() const { return run_->sliding.field; }
  std::function<void(const Event&, double time)> on_event;

 private:
  /// All that changes in a run, but for its stepper and warnings.
  struct Run {
    Values values;
    events::EventLoop events;
    events::Sliding sliding;
    events::Counts counts;
    delay::DelayQueue delay_queue;
    events::BackwardFlowWatch backward_flows;
    /// Only for steps that CVODE takes.
    std::optional<ode::UnderflowMonitor> underflow = {};
    /// The compartments, flows and events that a warning has named.
    std::set<const void*> warned_of = {};
    double lowest_allowed, end, from, to;
    /// The time last advanced to, and where the smooth piece ends at the latest.
    double reached, stop = 0;
    /// Where the stepper has got to. While the state slides, one of its steps may be handed on in parts.
    double stepped = 0;

    enum class Phase {
      /// `to` ends a step, and the next step goes on from there.
      in_piece,
      /// `to` is a break whose events have yet to fire.
      at_break,
      /// Those have fired, but a strict condition on the time, such as `t > 5`, has yet to turn true.
      at_left_limit,
      at_end,
    };
    Phase phase = Phase::at_break;
    /// Whether `from` and `to` are those of a step that the stepper can interpolate.
    bool has_step = false;
  };
  struct Saved;

  void make_stepper();
  ode::Ode equations();
  events::EventHooks event_hooks();
  /// The end of the next step, or of the next part of one.
  double next_part();
  /// As `advance`, but it pauses at a left limit if a `reading` is waiting for that moment.
  bool take_step(double reading);
  /// `sample`, after the checks that `values_at` and `observe` share.
  Values& checked_sample(double t);
  /// Whether all that happens up to and at `t` has.
  [[nodiscard]] bool has_passed(double t) const;
  /// Zeroes what is below zero by no more than rounding: in the compartments, or in every state.
  void forgive_rounding(std::vector<double>& state, bool everywhere) const;
  void warn_of_negatives();
  void warn_if_one_sided(const Event& event);

  const events::Dynamics& dynamics_;
  const Model& model_;
  const Context& context_;
  double end_;
  /// Empty if the stepper is the caller's.
  std::optional<Tolerances> tolerances_;
  events::EventHooks hooks_ = event_hooks();

  std::optional<Run> run_;
  std::unique_ptr<ode::Stepper> stepper_;
  Diagnostics warnings_;
};

}  // namespace epic::simulate
