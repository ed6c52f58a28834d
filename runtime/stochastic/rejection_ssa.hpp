// Rejection SSA (Thanh, Priami & Zunino 2014), which is exact. Candidates come at the upper bounds of the rates, and
// each is kept with the chance that the true rate bears to its bound: mostly the lower bound decides that, and no rate
// is worked out at all. It makes no difference whether a rate varies with the state or with time.
#pragma once

#include "runtime/numerics/sum_tree.hpp"
#include "runtime/stochastic/jump_stepper.hpp"
#include "runtime/stochastic/rate_bounds.hpp"

namespace epic::stochastic {

class RejectionSsa {
 public:
  explicit RejectionSsa(JumpProcess& process);

  /// Makes a copy work on another process with the same channels.
  void attach(JumpProcess& process) {
    process_ = &process;
    bounds_.attach(process.values);
  }

  void begin();
  /// Goes on from the time of the process's values.
  void restart(double stop);
  /// Of the next candidate, or of the end of the window. Infinite if neither comes by the stop.
  [[nodiscard]] double next_time() const {
    return next_ <= window_.high ? next_ : window_.high < stop_ ? window_.high : infinity;
  }
  /// Takes up to `most` steps, as far as `t`, and returns how many.
  std::size_t run(double t, std::size_t most);

  /// The rough cost, in nanoseconds, of all but the candidates themselves since the last call.
  double take_overhead();

 private:
  bool accepts(std::size_t channel, double point);
  double rate_of(std::size_t channel);
  void follow(const Channel& channel);
  void open_window(double width);
  /// Brings `lower_` and `upper_` up to date with `bounds_`.
  void publish();
  void draw_after(double now) {
    const auto [wait, pick] = process_->random.draw();
    next_ = now + wait * mean_wait_;
    pick_ = pick;
  }
  Interval finite_bounds(std::size_t channel);

  JumpProcess* process_;
  const Channels& channels_;
  RateBounds bounds_;
  SumTree upper_;
  std::vector<double> lower_;
  double next_ = 0, pick_ = 0, stop_ = 0, mean_wait_ = 0;
  /// The span of time over which the bounds hold.
  Interval window_;
  double width_ = 0;
  /// Rates worked out in this window, and how many would cost as much as moving it.
  std::size_t window_evaluations_ = 0, affordable_evaluations_ = 0;
  std::size_t evaluations_ = 0, unbounded_windows_ = 0;
};

}  // namespace epic::stochastic
