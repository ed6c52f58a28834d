// One run of the model with its sensitivities, read at the two ends of each count's window.
#include "runtime/inference/likelihood/predictor.hpp"

namespace epic::inference {
namespace {

class ExactPredictor final : public Predictor {
 public:
  ExactPredictor(const Problem& problem, const Observed& streams, double tolerance)
      : problem_(problem),
        dynamics_(*problem.sensitivities->dynamics),
        stepper_(*problem.sensitivities, tolerance),
        readings_(readings_of(streams)) {
    for (const Tally& count : problem.model.counts) add_counter(count);
    for (std::size_t r = 0; r < readings_.size(); ++r) add_stops(r, streams[readings_[r].stream]);
    std::ranges::stable_sort(stops_, {}, &Stop::time);
    for (const Stop& stop : stops_) times_.push_back(stop.time);
    for (std::size_t s = 0; s < streams.size(); ++s) terms_.resize(std::max(terms_.size(), dynamics_.extras[s].size()));
    stepper_.on_clearing = [this](const Vector& state) {
      for (Window& window : windows_) {
        if (window.open)
          for_each_total(window, state, [](double& start, double total, std::size_t) { start -= total; });
      }
    };
  }

  void predict(Setup& setup, const Vector& /*coordinates*/, bool slopes, Predictions& predictions) override {
    for (Window& window : windows_) window.open = false;
    const Model& model = problem_.model;
    const bool smooth = model.events.empty() && model.series.empty() && dynamics_.piecewise.switches.empty();
    smooth&& slopes ? step_alone(setup.values(), predictions) : step_in_run(setup.values(), predictions);
  }

 private:
  struct Counter {
    /// The position of its running total in a block, and the number of its elements.
    std::size_t total, size;
    /// For each block, where the count goes in the parameter bank.
    std::vector<std::size_t> places;
  };
  struct Window {
    std::size_t counter;
    /// The running totals when it opened, block after block.
    Vector starts;
    bool open = false;
  };
  /// Where a window opens, or a reading closes some.
  struct Stop {
    double time;
    const Reading* reading;
    std::size_t first_window, end_window;
  };

  void step_in_run(const Values& start, Predictions& predictions) {
    OdeSimulation run(dynamics_, start, problem_.model.timeline.end, stepper_.for_new_run(shortest_window_));
    run.on_event = [&](const Event& event, double) { stepper_.note(event, run.scheduler().fired()); };
    Values* now = nullptr;
    pass_times(run, times_, [&](std::size_t number) {
      if (is_new_time(number)) now = &run.at(times_[number]);
      pass(stops_[number], *now, predictions);
    });
    warnings = run.warnings();
  }

  /// Without breaks a `OdeSimulation` adds only its warnings, and would cost a small model as much as its steps.
  void step_alone(const Values& start, Predictions& predictions) {
    const std::unique_ptr<Stepper> stepper = stepper_.for_new_run(shortest_window_);
    now_ = start;
    stepper->restart(now_);
    double reached = start.time;
    for (std::size_t number = 0, steps = 0; number < stops_.size(); ++number) {
      for (; reached < times_[number]; reached = stepper->step(problem_.model.timeline.end)) {
        if (++steps > most_steps) throw Unsolved();
      }
      if (is_new_time(number) && steps > 0) stepper->sample(times_[number], now_);
      pass(stops_[number], now_, predictions);
    }
  }

  [[nodiscard]] bool is_new_time(std::size_t number) const {
    return number == 0 || times_[number] != times_[number - 1];
  }
  void pass(const Stop& stop, Values& now, Predictions& predictions) {
    stop.reading ? read(stop, now, predictions) : open(windows_[stop.first_window], now);
  }

  void add_counter(const Tally& count) {
    const Tangents& tangents = problem_.tangents;
    const Symbol& total = *tangents.running_totals[counters_.size()]->symbol;
    Counter& counter = counters_.emplace_back(Counter{total.offset, total.size(), {count.place->symbol->offset}});
    for (const std::size_t k : tangents.dynamic)
      counter.places.push_back(tangents.array(k, count.place->symbol)->offset);
  }

  void add_stops(std::size_t number, const ObservationSeries& stream) {
    const Reading& reading = readings_[number];
    const std::size_t first = windows_.size();
    for (std::size_t c = 0; c < counters_.size(); ++c) {
      const Tally& count = problem_.model.counts[c];
      if (!stream.reads(count.place->symbol)) continue;
      const double length = count.window ? problem_.setup.values().of(count.window) : reading.window;
      shortest_window_ = std::min(shortest_window_, length);
      stops_.push_back({std::max(reading.time - length, problem_.model.timeline.start), nullptr, windows_.size(), 0});
      windows_.push_back({c, Vector(counters_[c].size * counters_[c].places.size())});
    }
    stops_.push_back({std::max(reading.time, problem_.model.timeline.start), &reading, first, windows_.size()});
  }

  template <class Use>
  void for_each_total(Window& window, const Vector& state, Use use) {
    const Counter& counter = counters_[window.counter];
    for (std::size_t block = 0; block < counter.places.size(); ++block) {
      const double* totals = &state[block * problem_.tangents.block_size + counter.total];
      for (std::size_t i = 0; i < counter.size; ++i)
        use(window.starts[block * counter.size + i], totals[i], counter.places[block] + i);
    }
  }

  void open(Window& window, const Values& now) {
    window.open = true;
    for_each_total(window, now.state, [](double& start, double total, std::size_t) { start = total; });
  }

  void read(const Stop& stop, Values& now, Predictions& predictions) {
    for (std::size_t w = stop.first_window; w < stop.end_window; ++w) {
      windows_[w].open = false;
      for_each_total(windows_[w], now.state,
                     [&](double start, double total, std::size_t place) { now.parameters[place] = total - start; });
    }
    const Kernel& kernel = dynamics_.extras[stop.reading->stream];
    kernel(now.banks(), terms_.data());
    const std::size_t elements = kernel.size() / predictions.rows;
    double* out = &predictions(0, stop.reading->column);
    for (const Datum& datum : stop.reading->data) {
      for (std::size_t row = 0; row < predictions.rows; ++row) *out++ = terms_[row * elements + datum.element];
    }
  }

  const Problem& problem_;
  const Dynamics dynamics_;
  SensitivityStepper stepper_;
  std::vector<Reading> readings_;
  std::vector<Counter> counters_;
  std::vector<Window> windows_;
  std::vector<Stop> stops_;
  Vector times_, terms_;
  Values now_;
  double shortest_window_ = infinity;
};

}  // namespace

std::vector<Reading> readings_of(const Observed& streams) {
  std::vector<Reading> readings;
  std::size_t column = 0;
  for (std::size_t s = 0; s < streams.size(); ++s) {
    const std::vector<Datum>& data = streams[s].data;
    for (auto first = data.begin(); first != data.end();) {
      const auto end = std::find_if(first, data.end(), [&](const Datum& datum) { return datum.time != first->time; });
      readings.push_back({first->time, first->window, s, {first, end}, column});
      column += readings.back().data.size();
      first = end;
    }
  }
  std::ranges::stable_sort(readings, {}, &Reading::time);
  return readings;
}

std::unique_ptr<Predictor> exact_predictor(const Problem& problem, const Observed& streams, double tolerance) {
  return std::make_unique<ExactPredictor>(problem, streams, tolerance);
}

}  // namespace epic::inference
