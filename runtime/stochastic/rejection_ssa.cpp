#include "runtime/stochastic/rejection_ssa.hpp"

#include "compiler/model/naming.hpp"
#include "compiler/support/option_names.hpp"

namespace epic::stochastic {
namespace {

constexpr std::size_t most_unbounded_windows = 100'000;

/// A few units in the last place of `t`, or near zero of a small time.
double narrowest_window(double t) {
  constexpr double share = 1e-15, small_time = 1e-3;
  return share * std::max(std::abs(t), small_time);
}

}  // namespace

RejectionSsa::RejectionSsa(JumpProcess& process)
    : process_(&process),
      channels_(*process.channels),
      bounds_(process),
      upper_(channels_.random.size()),
      lower_(std::bit_ceil(channels_.random.size())) {}

void RejectionSsa::begin() {
  width_ = 1;
  affordable_evaluations_ = 4;
  window_evaluations_ = unbounded_windows_ = 0;
  take_overhead();
}

double RejectionSsa::take_overhead() {
  return 25 * static_cast<double>(std::exchange(bounds_.work, 0) + std::exchange(evaluations_, 0));
}

void RejectionSsa::restart(double stop) {
  const double now = process_->values.time;
  stop_ = stop;
  window_ = {now, bounds_.reads_time() ? std::min(now + std::max(width_, narrowest_window(now)), stop) : stop};
  bounds_.reset(window_);
  publish();
  draw_after(now);
}

std::size_t RejectionSsa::run(double t, std::size_t most) {
  Values& values = process_->values;
  double* const state = values.state.data();
  const Interval* const brackets = bounds_.brackets.data();
  std::size_t steps = 0;
  for (; steps < most; ++steps) {
    double now = next_;
    if (!(now <= window_.high)) {
      if (window_.high >= stop_ || window_.high > t) break;
      now = values.time = window_.high;
      open_window(window_evaluations_ < affordable_evaluations_ ? 2 * width_ : width_);
    } else {
      if (now > t) break;
      values.time = now;
      double point = pick_ * upper_.total();
      const std::size_t k = upper_.find(point);
      if (point < lower_[k] || accepts(k, point)) {
        const Channel& channel = channels_.random[k];
        bool inside = true;
        for (const auto& [position, amount] : channels_.changes_of(channel)) {
          const double x = state[position] += amount;
          inside &= (x >= brackets[position].low) & (x <= brackets[position].high);
        }
        if (!inside) follow(channel);
      }
    }
    draw_after(now);
  }
  return steps;
}

double RejectionSsa::rate_of(std::size_t channel) {
  const Channel& it = channels_.random[channel];
  Banks banks = process_->values.banks();
  banks[Bank::direction] = const_cast<double*>(channels_.levels.data()) + it.levels;
  double rate = 0;
  process_->compiled.rates[it.flow].at_levels(banks, &rate);
  ++evaluations_;
  return checked_rate(process_->compiled, channels_, it, process_->values, rate);
}

/// Decides a candidate by its true rate. Either way, bounds that waste many candidates are narrowed for those to come.
bool RejectionSsa::accepts(std::size_t channel, double point) {
  const double bound = upper_.weight(channel);
  if (bound == 0) return false;
  const double rate = rate_of(channel);
  const bool is_wasteful = rate < bound / 8;
  if (bounds_.reads_time()) {
    const double left = window_.high - process_->values.time, most = 4 * static_cast<double>(affordable_evaluations_);
    if (static_cast<double>(++window_evaluations_) > most || (is_wasteful && bound * left > most)) {
      open_window((window_.high - window_.low) / 2);
      // It should not double again at once.
      window_evaluations_ = affordable_evaluations_;
    }
  }
  if (point < rate) return true;
  if (is_wasteful) {
    bounds_.pin(channel);
    publish();
  }
  return false;
}

void RejectionSsa::follow(const Channel& channel) {
  for (const Change& change : channels_.changes_of(channel)) bounds_.follow(change.position);
  publish();
}

void RejectionSsa::open_window(double width) {
  const double now = process_->values.time;
  width_ = std::max(width, narrowest_window(now));
  window_ = {now, std::min(now + width_, stop_)};
  const std::size_t work_before = bounds_.work;
  bounds_.set_window(window_);
  publish();
  affordable_evaluations_ = 4 + bounds_.work - work_before;
  window_evaluations_ = 0;
}

void RejectionSsa::publish() {
  process_->context.check_stop();
  bounds_.update();
  std::vector<std::uint32_t>& changed = bounds_.changed;
  while (!changed.empty()) {
    const std::uint32_t k = changed.back();
    changed.pop_back();
    Interval rate = bounds_.of_flow(k);
    if (rate.high == infinity) rate = finite_bounds(k);
    // A rate below zero brings no candidates, and must not pass unnoticed.
    if (rate.low < 0) rate_of(k);
    const double weight = channels_.random[k].weight;
    lower_[k] = std::max(rate.low, 0.0) * weight;
    upper_.set(k, std::max(rate.high, 0.0) * weight);
  }
  mean_wait_ = 1 / upper_.total();
}

Interval RejectionSsa::finite_bounds(std::size_t channel) {
  const auto is_unbounded = [&] {
    bounds_.update();
    std::erase(bounds_.changed, channel);
    return bounds_.of_flow(channel).high == infinity;
  };
  const double now = process_->values.time;
  bounds_.pin(channel);
  if (!is_unbounded()) return bounds_.of_flow(channel);
  const Channel& it = channels_.random[channel];
  const bool timed = process_->compiled.rates[it.flow].value->has(trait::time);
  while (timed && window_.high - now > narrowest_window(now)) {
    width_ = (window_.high - now) / 2;
    bounds_.set_window(window_ = {now, now + width_});
    bounds_.pin(channel);
    if (!is_unbounded()) return bounds_.of_flow(channel);
  }
  // Nothing that the rate reads can move by more than rounding, so its value is its bound.
  if (timed && ++unbounded_windows_ > most_unbounded_windows) {
    const Model& model = process_->compiled.model;
    fail(Code::method_refused, model.flows[it.flow].span,
         fmt::format("at {}, `ssa` can find no upper bound on the rate of {}", moment_name(model.timeline, now),
                     channel_name(process_->compiled, channels_, it)),
         fmt::format("give it one with `min`, or use `{}`", option("method", "tau")));
  }
  if (timed) process_->values.time = window_.high;
  const double rate = rate_of(channel) / it.weight;
  process_->values.time = now;
  return {0, rate};
}

}  // namespace epic::stochastic
