#include "runtime/inference/bands.hpp"

#include <map>
#include <set>

#include "runtime/inference/mcmc/diagnostics.hpp"
#include "runtime/numerics/random.hpp"

namespace epic::inference {
namespace {

/// The same observations at times close enough for a smooth curve.
Observed on_a_fine_grid(Observed observed) {
  constexpr std::size_t intervals = 100;
  for (ObservationSeries& series : observed) {
    std::set<std::pair<double, double>> windows;
    std::set<std::size_t> elements;
    for (const Datum& datum : series.data) windows.emplace(datum.time, datum.window), elements.insert(datum.element);
    const auto [first, window] = *windows.begin();
    const double last = windows.rbegin()->first;
    // Windows of unequal length, such as calendar months, have no meaning between their own times.
    if (std::ranges::count(series.data, window, &Datum::window) < std::ssize(series.data)) continue;
    if (windows.size() < intervals) {
      windows.clear();
      for (std::size_t i = 0; i <= intervals; ++i)
        windows.emplace(std::lerp(first, last, static_cast<double>(i) / intervals), window);
    }
    series.data.clear();
    for (const auto& [time, length] : windows) {
      for (const std::size_t element : elements) series.data.push_back({time, length, element, 0, {}});
    }
  }
  return observed;
}

class BandMaker {
 public:
  explicit BandMaker(const Objective& objective)
      : problem_(objective.problem),
        grid_(on_a_fine_grid(problem_.observed)),
        setup_(problem_.setup),
        predictor_(problem_.sensitivities ? exact_predictor(problem_, grid_, objective.tolerance)
                                          : differencing_predictor(problem_, grid_)),
        samples_(std::clamp(most_draws / count_data(grid_), least_samples, most_samples)) {}

  /// For the uncertainty of the fit. The noise of each sample has a stream of its own.
  RandomStream random;
  [[nodiscard]] std::size_t samples() const { return samples_; }

  Predictions predict(const Vector& coordinates, bool slopes) {
    problem_.context.check_stop();
    Predictions predictions{2 * (1 + problem_.size()), count_data(grid_)};
    setup_.move_to(coordinates);
    try {
      predictor_->predict(setup_, coordinates, slopes, predictions);
    } catch (const Unsolved&) {
      fail(Code::fit_failed, {}, "the fitted model cannot be solved between its data");
    }
    return predictions;
  }

  /// `arguments` gives the noise distribution's arguments, for one sample at one column of the predictions.
  std::vector<Band> make(const std::function<Pair(NoiseFamily, std::size_t column, std::size_t sample)>& arguments) {
    std::vector<Band> bands;
    std::size_t column = 0;
    for (std::size_t s = 0; s < grid_.size(); ++s) {
      std::map<std::size_t, Band> by_element;
      for (const Datum& datum : problem_.observed[s].data) {
        Band& band = by_element.try_emplace(datum.element, Band{grid_[s].names[datum.element]}).first->second;
        band.data_times.push_back(datum.time), band.data.push_back(datum.value);
      }
      for (const Datum& point : grid_[s].data) {
        problem_.context.check_stop();
        Vector typical, simulated;
        for (std::size_t sample = 0; sample < samples(); ++sample) {
          const Pair pair = arguments(grid_[s].family, column, sample);
          // Common random numbers: a sample has the same ones at every time, so that the edges come out smooth.
          RandomStream noise(0, 1 + sample);
          const double value = draw_value(grid_[s].family, pair, noise);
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
  static constexpr std::size_t most_draws = 1'000'000, least_samples = 400, most_samples = 2000;

  const Problem& problem_;
  Observed grid_;
  Setup setup_;
  std::unique_ptr<Predictor> predictor_;
  std::size_t samples_;
};

}  // namespace

std::vector<Band> bands_around(Objective& objective, const Vector& optimum, const Matrix& root,
                               double residual_deviation) {
  BandMaker maker(objective);
  const Predictions centre = maker.predict(optimum, true);
  // In antithetic pairs, so that their median is the fit itself.
  std::vector<Vector> shifts;
  while (shifts.size() < maker.samples()) {
    Vector away(root.columns);
    for (double& part : away) part = maker.random.normal();
    for (const double side : {1.0, -1.0}) shifts.push_back(plus(Vector(root.rows), side, root * away));
  }
  return maker.make([&](NoiseFamily family, std::size_t column, std::size_t sample) {
    const auto shifted = [&](std::size_t row, Range range) {
      double change = 0;
      for (std::size_t k = 0; k < optimum.size(); ++k) change += shifts[sample][k] * centre(2 * (k + 1) + row, column);
      const double value = centre(row, column);
      if (!(value > range.low && value < range.high)) return value;
      return range.value(range.coordinate(value) + change * range.stretch(value));
    };
    const Range positive{0, infinity};
    return Pair{shifted(0, is_for_counts(family) ? positive : Range{}),
                family == NoiseFamily::least_squares
                    ? residual_deviation
                    : shifted(1, family == NoiseFamily::binomial ? Range{0, 1} : positive)};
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
    const double chi_squared = 2 * maker.random.gamma(static_cast<double>(objective.squares()) / 2);
    deviations[i] = std::sqrt(objective.sum_of_squares() / chi_squared);
  }
  return maker.make([&](NoiseFamily family, std::size_t column, std::size_t sample) {
    const Pair& pair = drawn[sample % count][column];
    return Pair{pair[0], family == NoiseFamily::least_squares ? deviations[sample % count] : pair[1]};
  });
}

}  // namespace epic::inference
