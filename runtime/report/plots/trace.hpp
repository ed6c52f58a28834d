// The curves of a run, read off its continuous solution, so that they are smooth whatever the output step.
#pragma once

#include "runtime/analysis/readout.hpp"
#include "runtime/report/chart/chart.hpp"

namespace epic {

/// Takes points in order of time, and keeps the first, lowest, highest and last of each narrow slice of it. However
/// long the run, it stays small and loses no spike.
class SlicedCurve {
 public:
  explicit SlicedCurve(const Timeline& timeline);
  void add(double t, double value);
  chart::Line finish();

 private:
  void close_slice();

  double start_, slice_width_, slice_ = -1;
  /// First, lowest, highest and last, each with its turn.
  std::array<std::pair<std::size_t, Point>, 4> extremes_{};
  std::size_t added_ = 0;
  chart::Line line_;
};

struct Trace {
  /// One for each cell that was asked for, with its readings.
  std::vector<chart::Line> curves;
  chart::Numbers reading_times;
  std::vector<chart::Rule> events;
  /// One cell against another, and the values where the second was highest.
  chart::Line path;
  Values summit;
  Point peak{};
  Values last;
  Diagnostics warnings;
};

/// Cells of a readout's row: for curves, for a path, and for a peak.
struct TraceRequest {
  std::vector<std::size_t> cells = {};
  std::optional<std::array<std::size_t, 2>> plane = {};
  std::optional<std::size_t> peak = {};
};

Trace trace_run(Readout& readout, const std::vector<Override>& overrides, const Tolerances& tolerances,
                const TraceRequest& request);

/// The events whose times are known before the run.
std::vector<chart::Rule> planned_events(const Model& model);

}  // namespace epic
