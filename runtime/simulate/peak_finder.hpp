#pragma once

#include "compiler/symbolic/interval.hpp"
#include "runtime/events/peak.hpp"
#include "runtime/numerics/roots.hpp"

namespace epic::simulate {

/// The highest value of a function along a run, and when it came. Of equal ones, the first.
class PeakFinder {
 public:
  /// A step is sampled at least every `spacing`, for functions that vary faster than the solution does.
  explicit PeakFinder(double spacing = infinity) : spacing_(spacing) {}

  /// Takes the stretches that a `Simulation::Observer` is told of.
  template <class Function>
  void observe(double from, double to, const Function& f) {
    from == to ? offer({to, f(to)}) : search(from, to, std::cref(f));
  }

  /// Takes one value, where the caller knows that none since the last was higher than both.
  void offer(Point point) {
    if (events::is_new_peak(point.y, peak.y, has_fallen_)) peak = point, has_fallen_ = false;
    has_fallen_ |= events::is_fall(point.y, peak.y);
  }

  Point peak{0, -infinity};

 private:
  void search(double from, double to, const RealFunction& f);

  double spacing_;
  bool has_fallen_ = false;
};

}  // namespace epic::simulate
