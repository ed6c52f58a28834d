// One run of the model with its sensitivities, read at the two ends of each count's window.
#include "runtime/inference/likelihood/predictor.hpp"
#include "runtime/numerics/floating_point.hpp"
#include "runtime/simulate/ode_simulation.hpp"

namespace epic::inference {
namespace {

class ExactPredictor final : public Predictor {
 public:
  ExactPredictor(const Problem& problem, const Observed& observed, double tolerance)
      : problem_(problem),
        observed_(observed),
        dynamics_(*problem.sensitivities->dynamics),
        stepper_(*problem.sensitivities, tolerance),
        readings_(readings_of(observed)) {
    for (const Tally& count : problem.model.counts) add_counter(count);
    for (const Reading& reading : readings_) add_stops(reading, observed[reading.series]);
    std::ranges::stable_sort(stops_, {}, &Stop::time);
    Vector first_opened(counters_.size(), infinity);
    for (auto stop = stops_.rbegin(); stop != stops_.rend(); ++stop) {
      for (Window& window : stop->windows) {
        double& first = first_opened[window.counter];
        if (stop->reading) window.next_opened = std::exchange(first, std::min(first, window.opened));
      }
    }
    for (std::size_t s = 0; s < observed.size(); ++s)
      terms_.resize(std::max(terms_.size(), dynamics_.extras[s].size()));
    stepper_.on_clearing = [this](const Vector& state) {
      for (Counter& counter : counters_) {
        for (std::size_t i = 0; i < counter.totals.size(); ++i) counter.taken[i] -= state[counter.totals[i]];
      }
    };
  }

  void predict(Setup& setup, const Vector& coordinates, bool slopes, Predictions& predictions) override {
    for (Counter& counter : counters_) {
      counter.increments.clear();
      counter.taken_at = -infinity;
      std::ranges::fill(counter.taken, 0.0);
    }
    differences = false;
    const Model& model = problem_.model;
    const bool smooth = model.events.empty() && model.series.empty() && dynamics_.piecewise.switches.empty();
    if (smooth && slopes) return step_alone(setup.values(), predictions);
    try {
      step_in_run(setup.values(), predictions);
    } catch (const events::WouldSlide&) {
      if (!sliding_) sliding_ = differencing_predictor(problem_, observed_);
      sliding_->predict(setup, coordinates, slopes, predictions);
      warnings = sliding_->warnings;
      differences = true;
    }
  }

 private:
  /// A count, with its derivatives in the blocks that follow it.
  struct Counter {
    /// Element by element and block after block: its running total in the state, and its place in the parameter bank.
    std::vector<std::size_t> totals, places;
    /// What the totals have gained from one stop to the next, and the totals at the last stop.
    events::WindowSums increments;
    Vector taken, row = taken;
    double taken_at = -infinity;
  };
  struct Window {
    std::size_t counter;
    /// When it starts, and when the first of the counter's windows that end later does.
    double opened, next_opened = infinity;
  };
  /// Where a count's window starts, or where data are read.
  struct Stop {
    double time;
    const Reading* reading = nullptr;
    /// The windows that start or end here.
    std::vector<Window> windows = {};
  };

  void step_in_run(const Values& start, Predictions& predictions) {
    simulate::OdeSimulation run(dynamics_, start, problem_.model.timeline.end, stepper_.for_new_run(shortest_window_),
                                problem_.context);
    run.on_event = [&](const Event& event, double) { stepper_.note(event, run.scheduler().fired()); };

    Values* now = nullptr;
    for (std::size_t number = 0; number < stops_.size(); ++number) {
      if (is_new_time(number)) {
        run.advance_to(stops_[number].time);
        now = &run.sample(stops_[number].time);
      }
      pass(stops_[number], *now, predictions);
    }
    warnings = run.warnings();
  }

  /// Without breaks an `OdeSimulation` adds only its warnings, and would cost a small model as much as its steps.
  void step_alone(const Values& start, Predictions& predictions) {
    const FlushToZero for_all_steps;
    const std::unique_ptr<ode::Stepper> stepper = stepper_.for_new_run(shortest_window_);
    now_ = start;
    stepper->restart(now_);
    double reached = start.time;
    for (std::size_t number = 0; number < stops_.size(); ++number) {
      for (; reached < stops_[number].time; reached = stepper->step(problem_.model.timeline.end))
        problem_.context.check_stop();
      if (is_new_time(number) && reached > start.time) stepper->sample(stops_[number].time, now_);
      pass(stops_[number], now_, predictions);
    }
  }

  [[nodiscard]] bool is_new_time(std::size_t number) const {
    return number == 0 || stops_[number].time != stops_[number - 1].time;
  }
  void add_counter(const Tally& count) {
    const Tangents& tangents = problem_.tangents;
    const Symbol& total = *tangents.running_totals[counters_.size()]->symbol;
    std::vector<std::size_t> totals, places;
    for (std::size_t block = 0; block <= tangents.dynamic.size(); ++block) {
      const Symbol* array = count.place->symbol;
      if (block > 0) array = tangents.array(tangents.dynamic[block - 1], array);
      for (std::size_t i = 0; i < total.size(); ++i) {
        totals.push_back(block * tangents.block_size + total.offset + i);
        places.push_back(array->offset + i);
      }
    }
    counters_.push_back({totals, places, events::WindowSums(totals.size()), Vector(totals.size())});
  }

  void add_stops(const Reading& reading, const ObservationSeries& series) {
    const double start = problem_.model.timeline.start;
    Stop read{std::max(reading.time, start), &reading};
    for (std::size_t c = 0; c < counters_.size(); ++c) {
      const Tally& count = problem_.model.counts[c];
      if (!series.reads(count.place->symbol)) continue;
      const double length = count.window ? problem_.setup.values().of(count.window) : reading.window;
      shortest_window_ = std::min(shortest_window_, length);

      read.windows.push_back({c, std::max(reading.time - length, start)});
      stops_.push_back({read.windows.back().opened, nullptr, {read.windows.back()}});
    }
    stops_.push_back(read);
  }

  void pass(const Stop& stop, Values& now, Predictions& predictions) {
    for (const auto& [number, opened, next_opened] : stop.windows) {
      Counter& counter = counters_[number];
      Vector& row = counter.row;
      const double last_stop = std::exchange(counter.taken_at, stop.time);
      if (!stop.reading && last_stop == stop.time) continue;
      for (std::size_t i = 0; i < row.size(); ++i) {
        const double total = now.state[counter.totals[i]];
        row[i] = total - std::exchange(counter.taken[i], total);
      }
      // Most often the windows lie end to end, and each is one increment that no other needs.
      if (!stop.reading || opened != last_stop || next_opened < stop.time) {
        counter.increments.add(stop.time, row);
        if (!stop.reading) continue;
        std::ranges::fill(row, 0.0);
        counter.increments.add_rows_after(opened, row.data());
        counter.increments.forget_until(next_opened);
      }
      for (std::size_t i = 0; i < row.size(); ++i) now.parameters[counter.places[i]] = row[i];
    }
    if (stop.reading) read(stop, now, predictions);
  }

  void read(const Stop& stop, const Values& now, Predictions& predictions) {
    const codegen::Kernel& kernel = dynamics_.extras[stop.reading->series];
    kernel(now.banks(), terms_.data());
    const std::size_t elements = kernel.size() / predictions.rows;
    double* out = &predictions(0, stop.reading->column);
    for (const Datum& datum : stop.reading->data) {
      for (std::size_t row = 0; row < predictions.rows; ++row) *out++ = terms_[row * elements + datum.element];
    }
  }

  const Problem& problem_;
  const Observed& observed_;
  /// For the points at which the state slides, where there are no sensitivity equations.
  std::unique_ptr<Predictor> sliding_;
  const events::Dynamics& dynamics_;
  SensitivityStepper stepper_;
  std::vector<Reading> readings_;
  std::vector<Counter> counters_;

  std::vector<Stop> stops_;
  Vector terms_;
  Values now_;
  double shortest_window_ = infinity;
};

}  // namespace

std::vector<Reading> readings_of(const Observed& observed) {
  std::vector<Reading> readings;
  std::size_t column = 0;
  for (std::size_t s = 0; s < observed.size(); ++s) {
    const std::vector<Datum>& data = observed[s].data;
    for (auto first = data.begin(); first != data.end();) {
      const auto end = std::find_if(first, data.end(), [&](const Datum& datum) {
        return datum.time != first->time || datum.window != first->window;
      });
      readings.push_back({first->time, first->window, s, {first, end}, column});
      column += readings.back().data.size();
      first = end;
    }
  }
  std::ranges::stable_sort(readings, {}, &Reading::time);
  return readings;
}

std::unique_ptr<Predictor> exact_predictor(const Problem& problem, const Observed& observed, double tolerance) {
  return std::make_unique<ExactPredictor>(problem, observed, tolerance);
}

}  // namespace epic::inference
