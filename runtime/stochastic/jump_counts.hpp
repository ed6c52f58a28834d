// The counts that rates and events read in a jump process: each jump is in a count until it leaves the window.
#pragma once

#include <deque>

#include "runtime/events/window_sums.hpp"
#include "runtime/stochastic/jump_stepper.hpp"

namespace epic::stochastic {

class JumpCounts {
 public:
  explicit JumpCounts(const JumpProcess& process);

  /// Takes what the gauges hold as jumps at `values.time`, drops those that have left their window by `t`, and puts the
  /// counts into their places. Returns whether any changed.
  bool update(Values& values, double t);

  /// When the next jump leaves a window.
  [[nodiscard]] double next_time() const;
  [[nodiscard]] bool empty() const { return counts_.empty(); }

 private:
  struct Count {
    const Symbol *place, *gauge;
    double window;
    events::WindowSums sums;
    /// Of the jumps in the window.
    std::deque<double> times = {};
  };
  std::vector<Count> counts_;
};

}  // namespace epic::stochastic
