// Reading expressions off a run: at a moment, and at their highest.
#pragma once

#include "runtime/analysis/transmission.hpp"
#include "runtime/numerics/roots.hpp"
#include "runtime/simulate/ode_simulation.hpp"

namespace epic {

/// A model compiled together with some columns.
class Readout {
 public:
  /// The `searched` columns are those whose peaks are wanted. A run stops where they jump or bend, and they can be read
  /// only off a run.
  Readout(const Model& model, const std::vector<Column>& columns, const std::vector<std::size_t>& searched = {});

  const Dynamics dynamics;

  /// The columns at `values`, into which it puts `Rt` if they need it. Valid until the next call.
  const std::vector<double>& operator()(Values& values);

 private:
  std::unique_ptr<Transmission> transmission_;
  std::vector<double> row_;
};

/// The highest value of a function along a run, from the continuous solution. Of equal ones, the first.
class PeakFinder {
 public:
  /// A step is sampled at least every `spacing`, for functions that vary faster than the solution does.
  explicit PeakFinder(double spacing = infinity) : spacing_(spacing) {}
  void observe(double from, double to, const RealFunction& f);

  Point peak{0, -infinity};

 private:
  double spacing_;
};

}  // namespace epic
