// Switches that depend on the time alone. Their changes are found ahead of the solver, by bisection with interval
// arithmetic (Moore, Kearfott & Cloud 2009), which cannot miss one however brief.
#pragma once

#include "compiler/model/values.hpp"
#include "compiler/passes/switches.hpp"

namespace epic::events {

/// For `IntervalEvaluator::override_element`: the time is anywhere in `span`.
std::function<std::optional<Interval>(Expr)> time_within(Interval span);

class TimeEventLocator {
 public:
  /// Calls `use` with the position of each of the switch's latches, and the setting it should have at `values.time`.
  void read(const passes::Switch& timed, const Values& values, const std::function<void(std::size_t, double)>& use);

  /// The first time after `values.time` at which a latch is out of date, or `until`.
  double next_change(const passes::Switch& timed, const Values& values, double until);

 private:
  Interval over(const passes::Switch& timed, double from, double to);
  double setting_at(const passes::Switch& timed, double t);
  double search(const passes::Switch& timed, double latch, double from, double until);

  IntervalEvaluator bounds_;
};

}  // namespace epic::events
