#include "runtime/results/curves.hpp"

#include "compiler/model/event_times.hpp"

#include "runtime/results/round_step.hpp"
#include "runtime/simulate/ode_simulation.hpp"
#include "runtime/simulate/peak_finder.hpp"

namespace epic::results {
namespace {

/// About twice the pixels across a plot.
constexpr double slices_in_run = 1500;

class EventMarks {
 public:
  void add(const Event& event, double time) {
    Vector& times = times_[&event];
    if (times.size() <= most_times && (times.empty() || times.back() != time)) times.push_back(time);
  }

  /// An event is named by its actions, and only once if it repeats often. One that is too frequent to tell apart is
  /// left out.
  [[nodiscard]] std::vector<EventMark> marks() const {
    std::vector<EventMark> marks;
    for (const auto& [event, times] : times_) {
      std::string label(event->actions.empty() ? "" : event->actions[0].span.to(event->actions.back().span).text());
      for (const double time : times.size() > most_times ? Vector{} : times)
        marks.push_back({time, time == times[0] || times.size() <= 4 ? label : ""});
    }
    std::ranges::stable_sort(marks, {}, &EventMark::time);
    return marks;
  }

  static constexpr std::size_t most_times = 100;

 private:
  std::map<const Event*, Vector> times_;
};

/// Keeps every point of a short path, and every second, fourth… of a long one.
class ThinnedPath {
 public:
  void add(double x, double y) {
    constexpr std::size_t most_points = 200'000;
    if (seen_++ % stride_) return;
    line.x.push_back(x), line.y.push_back(y);
    if (line.x.size() < most_points) return;
    for (std::size_t i = 0; i < most_points / 2; ++i) line.x[i] = line.x[2 * i], line.y[i] = line.y[2 * i];
    line.x.resize(most_points / 2), line.y.resize(most_points / 2);
    stride_ *= 2;
  }

  Polyline line;

 private:
  std::size_t seen_ = 0, stride_ = 1;
};

/// Round times, a few hundred of them, and both ends.
Vector reading_times(const Timeline& timeline) {
  if (!(timeline.end > timeline.start)) return {timeline.start};
  constexpr int most_times = 500;
  // A round time within this share of a step from an end is that end.
  constexpr double same_time = 1e-6;
  const double step = round_step((timeline.end - timeline.start) / most_times);
  Vector times{timeline.start};
  for (int k = 1; k <= most_times; ++k) {
    const double t = (std::floor(timeline.start / step + same_time) + k) * step;
    if (t > times.back() && t < timeline.end - same_time * step) times.push_back(t);
  }
  times.push_back(timeline.end);
  return times;
}

}  // namespace

SlicedCurve::SlicedCurve(const Timeline& timeline)
    : start_(timeline.start), slice_width_(events::time_scale(timeline) / slices_in_run) {}

void SlicedCurve::add(double t, double value) {
  const std::pair entry(++added_, Point{t, value});
  if (const double slice = std::floor((t - start_) / slice_width_); slice != slice_) {
    close_slice();
    slice_ = slice;
    extremes_.fill(entry);
  }
  if (value < extremes_[1].second.y) extremes_[1] = entry;
  if (value > extremes_[2].second.y) extremes_[2] = entry;
  extremes_[3] = entry;
}

void SlicedCurve::close_slice() {
  if (extremes_[2].first < extremes_[1].first) std::swap(extremes_[1], extremes_[2]);
  std::size_t last = 0;
  for (const auto& [turn, point] : extremes_) {
    if (std::exchange(last, turn) != turn) line_.x.push_back(point.x), line_.y.push_back(point.y);
  }
}

Polyline SlicedCurve::finish() {
  close_slice();
  return std::move(line_);
}

RunCurves sample_run(analysis::Readout& readout, const std::vector<Override>& overrides, const Tolerances& tolerances,
                     const CurveRequest& request, const Context& context) {
  const std::vector<std::size_t>& cells = request.cells;
  const auto& plane = request.plane;
  const Model& model = readout.compiled->model;
  const Timeline& timeline = model.timeline;
  RunCurves sampled{.reading_times = reading_times(timeline)};
  std::vector<SlicedCurve> curves(cells.size(), SlicedCurve(timeline));
  sampled.readings.resize(cells.size());
  ThinnedPath path;
  simulate::PeakFinder peak;
  double highest = -infinity;

  simulate::OdeSimulation run(readout.compiled->dynamics(), initial_values(model, overrides, context), timeline.end,
                              tolerances, context);
  EventMarks events;
  run.on_event = [&](const Event& event, double time) { events.add(event, time); };
  const auto sample = [&](double t, bool is_reading) {
    const Values& values = run.observe(t, timeline.step);
    const std::vector<double>& row = readout(values);
    for (std::size_t i = 0; i < cells.size(); ++i) {
      curves[i].add(t, row[cells[i]]);
      if (is_reading) sampled.readings[i].push_back(row[cells[i]]);
    }
    if (!plane) return;
    path.add(row[(*plane)[0]], row[(*plane)[1]]);
    if (row[(*plane)[1]] > highest) highest = row[(*plane)[1]], sampled.at_highest = values;
  };
  auto next = sampled.reading_times.begin();
  for (bool running = true; running;) {
    running = run.advance();
    // Steps are short where the solution turns, and both ends of each show the two sides of a jump.
    sample(run.from(), false);
    const bool is_narrow = run.to() - run.from() < (timeline.end - timeline.start) / (2 * slices_in_run) && !plane;
    for (const double until : {(run.from() + run.to()) / 2, run.to()}) {
      for (; next != sampled.reading_times.end() && (!running || !events::has_come(until, *next)); ++next)
        sample(*next, true);
      if (!is_narrow || until == run.to()) sample(until, false);
    }
    if (!request.peak) continue;
    peak.observe(run.from(), run.to(), [&](double t) { return readout(run.observe(t, timeline.step))[*request.peak]; });
  }
  for (SlicedCurve& curve : curves) sampled.curves.push_back(curve.finish());
  sampled.peak = peak.peak;
  sampled.last = run.sample(timeline.end);
  sampled.events = events.marks();
  sampled.trajectory = std::move(path.line);
  sampled.warnings = run.warnings();
  return sampled;
}

std::vector<EventMark> planned_events(const Model& model) {
  const Values start = initial_values(model);
  EventMarks planned;
  Evaluator value(start.banks());
  for (const Event& event : model.events) {
    if (!event.first) continue;
    value.for_each(*model.pool, event.loops, [&] {
      const double first = value(event.first), period = event.period ? value(event.period) : 0,
                   last = std::min(event.last ? value(event.last) : infinity, model.timeline.end);
      for (std::size_t k = 0; k <= (period > 0 ? EventMarks::most_times : 0); ++k) {
        const double time = repeat_time(model.timeline, event, first, period, static_cast<double>(k));
        if (!(time <= last)) break;
        planned.add(event, time);
      }
    });
  }
  return planned.marks();
}

}  // namespace epic::results
