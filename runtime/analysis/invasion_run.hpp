// Runs an `epidemic::Invasion` from any state, any number of times over the same stretch. A `Simulation` cannot: only
// its own events may change its state.
#pragma once

#include "compiler/epidemic/invasion.hpp"
#include "runtime/events/event_loop.hpp"
#include "runtime/ode/stepper.hpp"

namespace epic::analysis {

class InvasionRun {
 public:
  /// A value, from which a run can go on.
  struct Moment {
    Values values;
    events::EventLoop events;
  };

  InvasionRun(const epidemic::CanonicalGraph& graph, const epidemic::Roles& roles, const Context& context);
  InvasionRun(const InvasionRun&) = delete;
  InvasionRun& operator=(const InvasionRun&) = delete;

  const epidemic::Invasion invasion;

  /// From values without infected, after the events at their time. It renews the budget of work.
  Moment start(Values values);
  /// Puts the passing changes at their limits.
  void skip_to_limit(Moment& moment, double late);

  using Observer = std::function<void(double from, double to, const events::Latches::Sampler&)>;
  /// Goes on for `length`. The infected are rescaled on the way, so that they neither overflow nor vanish, and the
  /// result is the log of all that they were divided by. Fails with the reason if the run does, or the budget is spent.
  double advance(Moment& moment, double length, double tolerance, const Observer& observer = {});

  /// Multiplies the infected by `factor`.
  void scale_infected(Values& values, double factor) const;

 private:
  void pass_break(Moment& moment);
  [[nodiscard]] double most_infected(const Values& values) const;
  void count_step();

  const epidemic::CanonicalGraph& graph_;
  const epidemic::Roles& roles_;
  const Context& context_;
  events::Dynamics dynamics_;
  double work_ = 0;
};

}  // namespace epic::analysis
