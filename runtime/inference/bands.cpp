#include "runtime/inference/bands.hpp"

#include <map>
#include <set>

#include "runtime/inference/mcmc/diagnostics.hpp"
#include "runtime/inference/optimise/starts.hpp"
#include "runtime/inference/spectrum.hpp"

namespace epic::inference {
namespace {

/// The same observations at times close enough for a smooth curve.
Observed on_a_fine_grid(Observed streams) {
  constexpr std::size_t intervals = 100;
  for (ObservationSeries& stream : streams) {
    std::map<double, double> windows;
    std::set<std::size_t> elements;
    for (const Datum& datum : stream.data) windows[datum.time] = datum.window, elements.insert(datum.element);
    const auto [first, window] = *windows.begin();
    const double last = windows.rbegin()->first;
    // Calendar months have no window between their ends.
    if (windows.size() < intervals &&
        std::ranges::count(stream.data, window, &Datum::window) == std::ssize(stream.data)) {
      windows.clear();
      for (std::size_t i = 0; i <= intervals; ++i)
        windows[std::lerp(first, last, static_cast<double>(i) / intervals)] = window;
    }
    stream.data.clear();
    for (const auto& [time, length] : windows) {
      for (const std::size_t element : elements) stream.data.push_back({time, length, element, 0, {}});
    }
  }
  return streams;
}

class BandMaker {
 public:
  explicit BandMaker(const Objective& objective)
      : context_(objective.context),
        problem_(objective.problem),
        grid_(on_a_fine_grid(problem_.streams)),
        setup_(problem_.setup),
        predictor_(problem_.sensitivities ? exact_predictor(problem_, grid_, objective.tolerance)
                                          : differencing_predictor(problem_, grid_)),
        seeds_(std::clamp<std::size_t>(1'000'000 / count_data(grid_), 400, 2000)) {
    std::ranges::generate(seeds_, std::ref(random));
  }

  std::mt19937_64 random = random_stream(0, 0);
  [[nodiscard]] std::size_t samples() const { return seeds_.size(); }

  Predictions predict(const Vector& coordinates, bool slopes) {
    context_.check_stop();
    Predictions predictions{2 * (1 + problem_.size()), count_data(grid_)};
    setup_.move_to(coordinates);
    try {
      predictor_->predict(setup_, coordinates, slopes, predictions);
    } catch (const Unsolved&) {
      fail(Code::fit_failed, {}, "the fitted model cannot be solved between its data");
    }
    return predictions;
  }

  /// `arguments` gives those of one sample at one column of the predictions.
  std::vector<Band> make(const std::function<Pair(Family, std::size_t column, std::size_t sample)>& arguments) {
    std::vector<Band> bands;
    std::size_t column = 0;
    for (std::size_t s = 0; s < grid_.size(); ++s) {
      std::map<std::size_t, Band> by_element;
      for (const Datum& datum : problem_.streams[s].data) {
        Band& band = by_element.try_emplace(datum.element, Band{grid_[s].names[datum.element]}).first->second;
        band.data_times.push_back(datum.time), band.data.push_back(datum.value);
      }
      for (const Datum& point : grid_[s].data) {
        context_.check_stop();
        Vector typical, simulated;
        for (std::size_t sample = 0; sample < samples(); ++sample) {
          const Pair pair = arguments(grid_[s].family, column, sample);
          // A sample has the same random numbers at every time, so that the edges come out smooth.
          const double value = draw_value(grid_[s].family, pair, std::minstd_rand(seeds_[sample]));
          if (!std::isnan(value)) simulated.push_back(value), typical.push_back(typical_value(grid_[s].family, pair));
        }
        const auto quantile = [](Vector& numbers, double share) {
          return numbers.empty() ? Estimate::none : sample_quantile(numbers, share);
        };
        Band& band = by_element.at(point.element);
        band.times.push_back(point.time);
        band.lower.push_back(quantile(simulated, 0.025));
        band.middle.push_back(quantile(typical, 0.5));
        band.upper.push_back(quantile(simulated, 0.975));
        ++column;
      }
      for (auto& [element, band] : by_element) bands.push_back(std::move(band));
    }
    return bands;
  }

 private:
  const Context& context_;
  const Problem& problem_;
  Observed grid_;
  Setup setup_;
  std::unique_ptr<Predictor> predictor_;
  std::vector<std::uint64_t> seeds_;
};

}  // namespace

std::vector<Band> bands_around(Objective& objective, const Vector& optimum, const Matrix& root,
                               double residual_deviation) {
  BandMaker maker(objective);
  const Predictions centre = maker.predict(optimum, true);
  // In opposite pairs, so that their median is the fit itself.
  std::vector<Vector> shifts;
  while (shifts.size() < maker.samples()) {
    Vector away(root.columns);
    for (double& part : away) part = std::normal_distribution()(maker.random);
    for (const double side : {1.0, -1.0}) shifts.push_back(plus(Vector(root.rows), side, root * away));
  }
  return maker.make([&](Family family, std::size_t column, std::size_t sample) {
    const auto shifted = [&](std::size_t row, Range range) {
      double change = 0;
      for (std::size_t k = 0; k < optimum.size(); ++k) change += shifts[sample][k] * centre(2 * (k + 1) + row, column);
      const double value = centre(row, column);
      if (!(value > range.low && value < range.high)) return value;
      return range.value(range.coordinate(value) + change * range.stretch(value));
    };
    const Range positive{0, infinity};
    return Pair{shifted(0, is_for_counts(family) ? positive : Range{}),
                family == Family::least_squares ? residual_deviation
                                                : shifted(1, family == Family::binomial ? Range{0, 1} : positive)};
  });
}

std::vector<Band> bands_over(Objective& objective, const std::vector<Vector>& points) {
  BandMaker maker(objective);
  const std::size_t count = std::min<std::size_t>(points.size(), objective.problem.sensitivities ? 400 : 100);
  std::vector<std::vector<Pair>> drawn(count);
  Vector deviations(count);
  for (std::size_t i = 0; i < count; ++i) {
    const Vector& point = points[i * points.size() / count];
    const Predictions predictions = maker.predict(point, false);
    for (std::size_t column = 0; column < predictions.columns; ++column)
      drawn[i].push_back({predictions(0, column), predictions(1, column)});
    if (objective.squares() == 0) continue;
    objective(point);
    const double chi_squared = std::chi_squared_distribution(static_cast<double>(objective.squares()))(maker.random);
    deviations[i] = std::sqrt(objective.sum_of_squares() / chi_squared);
  }
  return maker.make([&](Family family, std::size_t column, std::size_t sample) {
    const Pair& pair = drawn[sample % count][column];
    return Pair{pair[0], family == Family::least_squares ? deviations[sample % count] : pair[1]};
  });
}

}  // namespace epic::inference
