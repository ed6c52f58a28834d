// The curves of a run, read off its continuous solution, so that they are smooth whatever the output step.
#pragma once

#include "compiler/support/context.hpp"
#include "runtime/analysis/readout.hpp"
#include "runtime/numerics/roots.hpp"

namespace epic::results {

struct Polyline {
  std::vector<double> x = {}, y = {};
};

/// Takes points in order of time, and keeps the first, lowest, highest and last of each narrow slice of it (M4
/// aggregation; Jugel et al. 2014). However long the run, it stays small and loses no spike.
class SlicedCurve {
 public:
  explicit SlicedCurve(const Timeline& timeline);
  void add(double t, double value);
  Polyline finish();

 private:
  void close_slice();

  double start_, slice_width_, slice_ = -1;
  /// First, lowest, highest and last, each with its number in the order of arrival.
  std::array<std::pair<std::size_t, Point>, 4> extremes_{};
  std::size_t added_ = 0;
  Polyline line_;
};

struct EventMark {
  double time;
  /// Empty for the repeats of a frequent event.
  std::string label;
};

/// Cells of a readout's row: for curves over time, for a trajectory in a plane, and for a peak.
struct CurveRequest {
  std::vector<std::size_t> cells = {};
  std::optional<std::array<std::size_t, 2>> plane = {};
  std::optional<std::size_t> peak = {};
};

struct RunCurves {
  /// For each cell that was asked for: its curve, and its values at `reading_times`.
  std::vector<Polyline> curves;
  std::vector<std::vector<double>> readings;
  std::vector<double> reading_times;
  std::vector<EventMark> events;
  /// One cell against another, and the values where the second was highest.
  Polyline trajectory;
  Values at_highest;
  Point peak{};
  Values last;
  Diagnostics warnings;
};

RunCurves sample_run(analysis::Readout& readout, const std::vector<Override>& overrides, const Tolerances& tolerances,
                     const CurveRequest& request, const Context& context);

/// The events whose times are known before the run.
std::vector<EventMark> planned_events(const Model& model);

}  // namespace epic::results
