// `count(flow)`: the flow's rate integrated over a window. A difference of running totals would lose every digit in
// an epidemic's tail.
#pragma once

#include "runtime/events/history.hpp"
#include "runtime/events/latches.hpp"

namespace epic {

class Counts {
 public:
  Counts(const Dynamics& dynamics, const Values& start);

  void record(double from, double to, const Latches::Sampler& sample);
  /// People who moved all at once. `position` is that of the count's place.
  void record_jump(double t, std::size_t position, double amount) { jumps_.push_back({t, position, amount}); }
  /// Puts the counts at `values.time` into their places. Those without a window of their own take `window`.
  void fill(Values& values, double window) const;

 private:
  struct Jump {
    double time;
    std::size_t position;
    double amount;
  };
  const Dynamics& dynamics_;
  double longest_window_;
  History history_;
  std::vector<Jump> jumps_;
};

}  // namespace epic
