#include "runtime/simulate/lanes.hpp"

namespace epic::simulate {
namespace {

/// Lets an `OdeSimulation` read the steps that the batch takes for it.
class LaneStepper final : public ode::Stepper {
 public:
  LaneStepper(ode::LaneBatch& batch, std::size_t lane) : batch_(batch), lane_(lane) {}
  void restart(Values& /*now*/) override {}
  double step(double /*stop*/) override { throw std::logic_error("a lane cannot step alone"); }
  void sample(double t, Values& values) override { batch_.block.sample(batch_.parameters[0], lane_, t, values); }

 private:
  ode::LaneBatch& batch_;
  std::size_t lane_;
};

}  // namespace

bool Lanes::can_take(const Model& model, const ode::Readings& readings) {
  const auto needs_past = [](Expr e) { return e->has(trait::report | trait::memory); };
  return model.memories.empty() && model.state_size > 0 && model.timeline.end > model.timeline.start &&
         std::ranges::none_of(readings.finals, needs_past) && std::ranges::none_of(readings.peaks, needs_past);
}

Lanes::Lanes(const Model& model, const ode::Readings& readings, const Tolerances& tolerances,
             const ode::LaneCode* compiled, const Context& context)
    : model_(model),
      context_(context),
      piecewise_(passes::latch_switches(model, readings.peaks)),
      batch_(compiled ? *compiled : ode::LaneCode(model, piecewise_, readings, context), tolerances,
             events::time_scale(model.timeline)) {
  if (!piecewise_.switches.empty() || !model.events.empty() || !model.series.empty())
    dynamics_.emplace(model, piecewise_, context);
  // What reads the time may vary faster than the solution does.
  const bool own_pace = std::ranges::any_of(piecewise_.observed, [](Expr e) { return e->has(trait::time); });
  std::fill_n(batch_.block[Gauge::longest_step], batch_.lanes,
              own_pace ? events::time_scale(model.timeline) / 1000 : infinity);
}

std::vector<std::size_t> Lanes::solve(std::size_t count, const Start& start, double* results) {
  const FlushToZero fast;
  results_ = results;
  context_.check_stop();
  for (std::size_t next = 0; next < count || busy_;) {
    // Sets that start together tend to peak together, and share that work. So lanes are not refilled one by one.
    const bool refills = next < count && 2 * static_cast<std::size_t>(std::popcount(busy_)) <= batch_.lanes;
    for (std::size_t lane = 0; refills && lane < batch_.lanes && next < count; ++lane) {
      if (busy_ & ode::lane_bit(lane)) continue;
      lanes_[lane].set = next;
      try {
        load(lane, start(next++));
      } catch (const Failure&) {
        give_up(lane);
      } catch (const events::WouldSlide&) {
        give_up(lane);
      }
    }
    for (const Mask before = busy_; busy_ && busy_ == before;) {
      batch_.attempt(std::exchange(restarted_, 0));
      if (++attempts_ >= next_review_) review();
      if (const Mask flagged = batch_.raised(ode::LaneCode::any) & busy_) attend(flagged);
      batch_.remember();
    }
  }
  std::ranges::sort(left_over_);
  return std::exchange(left_over_, {});
}

void Lanes::load(std::size_t lane, const Values& start) {
  ode::LaneArray& parameters = batch_.parameters;
  busy_ |= ode::lane_bit(lane);
  restarted_ |= ode::lane_bit(lane);
  lanes_[lane].first_attempt = attempts_;
  next_review_ = std::min(next_review_, attempts_ + ode::StepBlock::review_interval);
  parameters[code().busy][lane] = 1;
  parameters[code().lowest_allowed][lane] = lowest_allowed(model_, start);
  for (std::size_t peak = 0; peak < code().peak_count; ++peak)
    parameters[code().memory + code().best(peak)][lane] = -infinity;
  batch_.block.begin(lane, start, model_.state_size);
  if (!dynamics_) {
    batch_.set_parameters(lane, start.parameters);
    batch_.block[Gauge::stop][lane] = model_.timeline.end;
    return;
  }
  OdeSimulation& run = lanes_[lane].run.emplace(*dynamics_, start, model_.timeline.end,
                                                std::make_unique<LaneStepper>(batch_, lane), context_);
  run.prepare_step() ? resume(lane) : give_up(lane);
}

void Lanes::resume(std::size_t lane) {
  OdeSimulation& run = *lanes_[lane].run;
  const Values& now = run.sample(run.to());
  batch_.set_parameters(lane, now.parameters);
  batch_.block.resume(lane, now);
  batch_.block[Gauge::stop][lane] = run.stop();
  restarted_ |= ode::lane_bit(lane);
}

void Lanes::attend(Mask flagged) {
  ode::StepBlock& block = batch_.block;
  const auto guarded = [&](Mask mask, const auto& work) {
    ode::for_each_lane(mask & busy_, [&](std::size_t lane) {
      try {
        work(lane);
      } catch (const Failure&) {
        give_up(lane);
      } catch (const events::WouldSlide&) {
        give_up(lane);
      }
    });
  };
  Mask arrived = 0, broken = 0;
  ode::for_each_lane(flagged,
                     [&](std::size_t lane) { arrived |= block[Gauge::arrived][lane] != 0 ? ode::lane_bit(lane) : 0; });
  std::array<double, ode::LaneBatch::most_lanes> ends{};
  std::copy_n(block[Gauge::reached], batch_.lanes, ends.begin());
  guarded(dynamics_ ? arrived | batch_.raised(ode::LaneCode::near_switch) : 0, [&](std::size_t lane) {
    OdeSimulation& run = *lanes_[lane].run;
    if (run.conclude_step(block[Gauge::time][lane], ends[lane])) broken |= ode::lane_bit(lane);
    ends[lane] = run.to();
  });
  // A step that overshoots a switch may go below zero out there. Its run has looked at the part that counts.
  guarded(batch_.raised(ode::LaneCode::below_zero) & ~broken, [&](std::size_t lane) { give_up(lane); });
  batch_.find_peaks(ends.data());
  if (dynamics_) return guarded(broken, [&](std::size_t lane) { pass_break(lane); });
  if (arrived) batch_.read_ends();
  ode::for_each_lane(arrived & busy_, [&](std::size_t lane) { finish_or_extend(lane); });
}

void Lanes::pass_break(std::size_t lane) {
  OdeSimulation& run = *lanes_[lane].run;
  if (code().peak_count > 0) batch_.read_lane(lane, run.sample(run.to()));
  for (std::size_t peak = 0; peak < code().peak_count; ++peak)
    batch_.offer(peak, lane, batch_.read[2 * peak][lane], run.to());
  const bool goes_on = run.prepare_step();
  if (!run.warnings().empty()) return give_up(lane);
  resume(lane);
  if (goes_on) return;
  batch_.read_lane(lane, run.sample(run.to()));
  finish(lane, run.to());
}

void Lanes::finish_or_extend(std::size_t lane) {
  // As far as `OutbreakTracker` looks.
  constexpr double longest_span = 1e15;
  double& stop = batch_.block[Gauge::stop][lane];
  if (batch_.read[code().trace_size + code().final_count][lane] == 1) return finish(lane, stop);
  stop += (stop - model_.timeline.start) / 2;
  if (stop - model_.timeline.start > longest_span) give_up(lane);
}

void Lanes::finish(std::size_t lane, double time) {
  double* const first = results_ + lanes_[lane].set * result_size();
  double* result = first;
  for (std::size_t i = 0; i < code().final_count; ++i) *result++ = batch_.read[code().trace_size + i][lane];
  for (std::size_t peak = 0; peak < code().peak_count; ++peak) {
    batch_.offer(peak, lane, batch_.read[2 * peak][lane], time);
    *result++ = batch_.watched[code().best(peak)][lane];
    *result++ = batch_.watched[code().best(peak) + 1][lane];
  }
  all_finite(first, result_size()) ? release(lane) : give_up(lane);
}

void Lanes::review() {
  context_.check_stop();
  next_review_ = SIZE_MAX;
  ode::for_each_lane(busy_, [&](std::size_t lane) {
    const std::size_t made = attempts_ - lanes_[lane].first_attempt, since = made % ode::StepBlock::review_interval;
    const double horizon = std::max(model_.timeline.end, batch_.block[Gauge::stop][lane]);
    if (since == 0 && batch_.block.should_give_up(lane, horizon, made)) return give_up(lane);
    next_review_ = std::min(next_review_, attempts_ + ode::StepBlock::review_interval - since);
  });
}

void Lanes::give_up(std::size_t lane) {
  left_over_.push_back(lanes_[lane].set);
  release(lane);
}

void Lanes::release(std::size_t lane) {
  busy_ &= ~ode::lane_bit(lane);
  batch_.parameters[code().busy][lane] = 0;
  lanes_[lane].run.reset();
}

}  // namespace epic::simulate
