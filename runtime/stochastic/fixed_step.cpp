#include "runtime/stochastic/fixed_step.hpp"

#include "runtime/events/scheduler.hpp"
#include "runtime/ode/faults.hpp"

namespace epic::stochastic {
namespace {

Timeline with_step(Timeline timeline, double step) {
  timeline.step = step;
  return timeline;
}

}  // namespace

FixedStepper::FixedStepper(JumpProcess& process)
    : process_(&process),
      compiled_(process.compiled),
      marks_(with_step(compiled_.model.timeline, compiled_.dt())),
      slopes_(compiled_.slopes.size()) {}

double FixedStepper::mark(std::size_t number) const {
  if (number + 1 < marks_.size()) return marks_[number];
  return compiled_.model.timeline.start + static_cast<double>(number) * compiled_.dt();
}

void FixedStepper::restart(double stop) {
  stop_ = stop;
  const double steps_done = (process_->values.time - compiled_.model.timeline.start) / compiled_.dt();
  next_mark_ = static_cast<std::size_t>(std::max(steps_done - 1, 0.0));
  coming_mark_ = mark(next_mark_);
  plan(process_->values.time);
}

void FixedStepper::plan(double now) {
  const double slack = step_rounding * compiled_.dt();
  while (coming_mark_ <= now + slack) last_mark_ = std::exchange(coming_mark_, mark(++next_mark_));
  from_ = now;
  next_ = events::has_come(stop_, now) ? infinity : coming_mark_ < stop_ - slack ? coming_mark_ : stop_;
}

void FixedStepper::step() {
  process_->context.check_stop();
  const double dt = compiled_.dt(), length = next_ - from_;
  // A trigger such as `t > 30` stops just past a mark, and `t == 30` in a rate must still be seen.
  const double from = events::has_come(from_, last_mark_) ? last_mark_ : from_;
  const bool can_change = leap(from, std::abs(length - dt) < step_rounding * dt ? dt : length);
  process_->values.time = next_;
  plan(next_);
  if (!can_change) next_ = infinity;
}

const std::vector<double>& FixedStepper::slopes() {
  const Values& values = process_->values;
  compiled_.slopes(values.banks(), slopes_.data());
  if (all_finite(slopes_.data(), slopes_.size())) return slopes_;
  const auto culprit = std::ranges::find_if(slopes_, [](double slope) { return !std::isfinite(slope); });
  ode::report_failure(compiled_.model,
                      {ode::StepFailure::Cause::not_finite, values.time, values.state,
                       static_cast<std::size_t>(culprit - slopes_.begin())},
                      values);
}

}  // namespace epic::stochastic
