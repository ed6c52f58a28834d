#include "runtime/analysis/monodromy.hpp"

#include <numeric>

#include "runtime/numerics/krylov.hpp"
#include "runtime/numerics/roots.hpp"

namespace epic::analysis {
namespace {

/// The solver's tolerance: for a small model, for a large one, and where a period is so short that little happens in
/// it.
constexpr double small_map_tolerance = 1e-11, large_map_tolerance = 1e-10, finest_map_tolerance = 1e-13;
constexpr std::size_t largest_small_map = 200;
/// As a share of the largest: the least entry of a vector that the solver still follows to a relative error.
constexpr double least_mode_entry = 1e-17;

}  // namespace

Monodromy::Monodromy(InvasionRun& run, const DiseaseFreeOrbit& orbit)
    : run_(run),
      orbit_(orbit),
      positions_(run.invasion.infected),
      tolerance_(positions_.size() > largest_small_map ? large_map_tolerance : small_map_tolerance),
      mode_(positions_.size(), 1) {}

double Monodromy::accuracy() const {
  // The error of a run, against that of one of its steps.
  constexpr double accumulation = 100;
  return accumulation * tolerance_;
}

Monodromy::Image Monodromy::times(const Vector& cases) {
  InvasionRun::Moment moment = orbit_.start;
  Vector& state = moment.values.state;
  const double people = largest_magnitude(state), size = people > 0 ? people : 1;
  for (std::size_t i = 0; i < cases.size(); ++i) state[positions_[i]] = size * cases[i];
  moment.values.parameters[run_.invasion.weight] = weight_;
  Image image{{}, run_.advance(moment, orbit_.period, tolerance_, std::exchange(observer_, {}))};
  for (const std::size_t position : positions_) image.shape.push_back(state[position]);
  const double largest = largest_magnitude(image.shape);
  for (double& entry : image.shape) entry = largest > 0 ? entry / largest : 0;
  image.log_size += std::log(largest / size);
  return image;
}

void Monodromy::keep_reached_from(const Vector& state) {
  Vector reached;
  for (const std::size_t position : positions_) reached.push_back(state[position] > 0 ? 1 : 0);
  for (bool grew = true; std::exchange(grew, false);) {
    const Image image = times(reached);
    for (std::size_t i = 0; i < reached.size(); ++i) {
      if (image.shape[i] > 0 && reached[i] == 0) reached[i] = 1, grew = true;
    }
  }
  std::vector<std::size_t> kept;
  for (std::size_t i = 0; i < reached.size(); ++i) {
    if (reached[i] > 0) kept.push_back(positions_[i]);
  }
  positions_ = std::move(kept);
  mode_.assign(positions_.size(), 1);
}

void Monodromy::take_as_mode(Vector cases) {
  const double largest = largest_magnitude(cases);
  for (double& entry : cases) entry = std::max(std::abs(entry) / largest, least_mode_entry);
  mode_ = std::move(cases);
}

/// Power iteration, while the least and the largest ratio of new entry to old (the Collatz–Wielandt bounds) close fast.
/// They do not if the period is short against a generation, or some strains or strata hardly mix.
double Monodromy::log_radius(double weight) {
  constexpr int most_products = 100;
  constexpr double brisk = 0.1;
  weight_ = weight;
  double before = infinity;
  for (int product = 0; product < most_products; ++product) {
    const Image image = times(mode_);
    if (image.log_size == -infinity) return -infinity;
    double low = infinity, high = 0;
    for (std::size_t i = 0; i < mode_.size(); ++i) {
      const double ratio = image.shape[i] / mode_[i];
      high = std::max(high, ratio);
      if (image.shape[i] > least_mode_entry) low = std::min(low, ratio);
    }
    if (!(high > 0)) break;
    const double gap = std::log(high / low);
    if (gap <= accuracy()) return image.log_size + std::log((low + high) / 2);
    if (gap < brisk * std::exchange(before, gap)) {
      take_as_mode(image.shape);
    } else if (const auto found = log_radius_by_arnoldi(image)) {
      return *found;
    } else {
      before = infinity;
    }
  }
  fail(Code::solver_failed, {}, "the growth of a few cases over one period does not converge");
}

/// Each entry is measured against that of `mode_`, and each product is taken as the difference between those of two
/// positive vectors. So small entries keep their digits, and no event meets a negative number of people.
std::optional<double> Monodromy::log_radius_by_arnoldi(const Image& image) {
  constexpr std::size_t most_products = 100;
  const std::size_t size = mode_.size();
  Vector ratios(size);
  for (std::size_t i = 0; i < size; ++i) ratios[i] = image.shape[i] / mode_[i];
  KrylovSpace space(Vector(size, 1));
  const auto scaled_product = [&](const Vector& direction) {
    if (space.size() == 0) return plus(Vector(size), direction[0], ratios);
    const double nudge = 0.5 / largest_magnitude(direction);
    Vector cases = mode_;
    for (std::size_t i = 0; i < size; ++i) cases[i] *= 1 + nudge * direction[i];
    const Image moved = times(cases);
    const double growth = std::exp(moved.log_size - image.log_size);
    for (std::size_t i = 0; i < size; ++i) cases[i] = (growth * moved.shape[i] / mode_[i] - ratios[i]) / nudge;
    return cases;
  };
  while (true) {
    space.extend(scaled_product);
    const auto spectrum = eigenvalues(space.projection());
    if (spectrum.empty()) break;
    // No eigenvalue of a matrix without negative entries has a larger real part than its spectral radius. A step of
    // inverse iteration, from just beside it, gives its eigenvector.
    const double radius = spectrum[0].real();
    Vector first(space.size());
    first[0] = 1;
    const auto coordinates = solve(space.projection(radius * (1 + tolerance_)), first);
    const bool is_whole = space.remainder() <= tolerance_ * radius || space.remainder() == 0;
    const bool has_converged =
        radius > 0 && (is_whole || (coordinates && spectrum[0].imag() == 0 &&
                                    space.remainder() * std::abs(coordinates->back()) <=
                                        accuracy() * radius * std::sqrt(dot(*coordinates, *coordinates))));
    if (!has_converged && !is_whole && space.size() < most_products) continue;
    Vector mode = coordinates ? space.vector_at(*coordinates) : ratios;
    for (std::size_t i = 0; i < size; ++i) mode[i] *= mode_[i];
    take_as_mode(std::move(mode));
    return has_converged ? std::optional(image.log_size + std::log(radius)) : std::nullopt;
  }
  take_as_mode(image.shape);
  return std::nullopt;
}

std::pair<double, double> Monodromy::find_log_weight(double first) {
  // In the log of the weight. Upward steps are kept short, since fast growth takes many steps of the solver. Beyond
  // `farthest` from the guess, the threshold counts as zero or infinite.
  constexpr double first_step = 0.02, longest_rise = 1.5, lengthening = 8, farthest = 30;
  // The secant aims a little past the root, to bracket it.
  constexpr double overshoot = 1.05, least_step = 1e-6, root_tolerance = 1e-9;
  // Cases that neither leave nor infect hold the radius at 1 below the threshold, which must count as below it.
  const double margin = 2 * accuracy();
  const RealFunction excess = [&](double weight) { return log_radius(weight) - margin; };
  Point near{std::exp(first), excess(std::exp(first))};
  if (near.y == -infinity) return {infinity, infinity};
  const double sign = near.y > 0 ? -1 : 1;
  for (double step = first_step; std::abs(std::log(near.x) - first) < farthest;) {
    const double weight = near.x * std::exp(sign * step);
    const Point far{weight, excess(weight)};
    if ((far.y > 0) != (near.y > 0)) {
      const double slope = std::abs(far.y - near.y) / step;
      return {std::log(find_root(excess, near, far, root_tolerance)) - margin / slope, slope};
    }
    const double aim = far.x - far.y * (far.x - near.x) / (far.y - near.y), wanted = sign * std::log(aim / far.x);
    step = std::min(lengthening * step, wanted > 0 ? overshoot * wanted + least_step : infinity);
    if (sign > 0) step = std::min(step, longest_rise);
    near = far;
  }
  return {sign * infinity, infinity};
}

double Monodromy::threshold(double guess, const InvasionRun::Observer& observer) {
  // The error of the threshold is that of the log radius over its slope.
  constexpr double largest_error = 1e-7;
  if (positions_.empty()) return 0;
  observer_ = observer;
  const auto [log_weight, slope] = find_log_weight(-std::log(guess));
  if (accuracy() <= largest_error * slope) return std::exp(-log_weight);
  tolerance_ = finest_map_tolerance;
  return std::exp(-find_log_weight(log_weight).first);
}

}  // namespace epic::analysis
