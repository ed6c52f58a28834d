// `count(flow)`, for every method: how many moved in a window of time. It is the integral of the flow's rate plus the
// jumps in the window. A difference of running totals would lose every digit in an epidemic's tail.
#pragma once

#include "runtime/events/history.hpp"
#include "runtime/events/latches.hpp"
#include "runtime/events/window_sums.hpp"

namespace epic::events {

class Counts {
 public:
  /// A jump within `slack` after the start of a window is at its start, and so outside it.
  Counts(const Model& model, const Values& start, double slack = 0);

  /// Records a step of a continuous solution. `rates` is `Dynamics::counted_rates`.
  void record_rates(double from, double to, const codegen::Kernel& rates, const Latches::Sampler& sample);
  /// Records those who moved at `t`, for the elements of one count from `first` on.
  void record_jumps(double t, std::size_t count, std::span<const double> amounts, std::size_t first = 0);
  /// Notes that the jumps recorded at `to` may have happened at any time since `from`, so that no window can start
  /// in between.
  void note_lumped(double from, double to);

  /// Puts the counts at `values.time` into their places. Those without a window of their own take `window`, which is
  /// at most the model's step.
  void fill(Values& values, double window);

  /// Sets the counts in `values` to NaN, so that those of an earlier time cannot pass for new ones.
  void blank(Values& values) const;

  /// For each count, its own window or else 0.
  [[nodiscard]] const std::vector<double>& own_windows() const { return windows_; }

 private:
  const Model* model_;
  double slack_, longest_reach_ = 0;
  /// For each count, its own window and how far back it can be asked for.
  std::vector<double> windows_, reaches_;
  History rates_;
  std::vector<WindowSums> jumps_;
  std::deque<Interval> lumped_;
};

}  // namespace epic::events
