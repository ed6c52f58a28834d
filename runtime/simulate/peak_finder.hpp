#pragma once

#include "compiler/symbolic/interval.hpp"
#include "runtime/numerics/roots.hpp"

namespace epic {

/// The highest value of a function along a run, and when it came. Of equal ones, the first.
class PeakFinder {
 public:
  /// A step is sampled at least every `spacing`, for functions that vary faster than the solution does.
  explicit PeakFinder(double spacing = infinity) : spacing_(spacing) {}

  /// Takes the stretches that a `Simulation::Observer` is told of.
  void observe(double from, double to, const RealFunction& f);

  Point peak{0, -infinity};

 private:
  void offer(Point point);

  double spacing_;
};

}  // namespace epic
