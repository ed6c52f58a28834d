#include "runtime/inference/mcmc/nuts.hpp"

#include <array>
#include <cmath>
#include "runtime/numerics/spectrum.hpp"

namespace epic::inference {
namespace {

/// Dual averaging of the logarithm of the step size (Hoffman & Gelman 2014).
class StepTuner {
 public:
  explicit StepTuner(double step) : centre_(std::log(2 * step)), average_(std::log(step)) {}

  double next(double shortfall) {
    // The paper's t0, gamma and kappa.
    constexpr double delay = 10, shrinkage = 0.05, decay = 0.75;
    ++count_;
    mean_shortfall_ += (shortfall - mean_shortfall_) / (count_ + delay);
    const double log_step = centre_ - std::sqrt(count_) / shrinkage * mean_shortfall_;
    average_ += (log_step - average_) * std::pow(count_, -decay);
    return std::exp(log_step);
  }
  [[nodiscard]] double averaged_step() const { return std::exp(average_); }

 private:
  double centre_, average_, count_ = 0, mean_shortfall_ = 0;
};

/// Momenta and forces are along the metric's axes, in which the density should be close to a standard normal.
class Sampler {
 public:
  struct Position {
    Vector point, force;
    double log_density;
  };

  Sampler(const LogDensity& density, const ChainPlan& plan, RandomStream& random)
      : here{plan.start, {}, 0}, density_(density), random_(random) {
    use_axes(plan.root);
  }

  Position here;
  Matrix axes;
  double step = 0.5;
  /// Of the last trajectory.
  bool diverged = false, cut_short = false;
  [[nodiscard]] double acceptance() const { return accepted_ / leapfrog_steps_; }

  void use_axes(Matrix root) {
    axes = std::move(root);
    evaluate(here);
  }

  void move() {
    constexpr int largest_depth = 10;
    Vector momentum(here.point.size());
    for (double& part : momentum) part = random_.normal();
    energy_ = dot(momentum, momentum) / 2 - here.log_density;
    accepted_ = leapfrog_steps_ = 0;
    diverged = false;
    std::array<Particle, 2> ends{Particle{here, momentum}, Particle{here, momentum}};
    Tree whole{momentum, momentum, momentum, here, 0};
    bool growing = true;
    for (int depth = 0; growing && depth < largest_depth; ++depth) {
      const bool forward = random_.uniform() < 0.5;
      std::optional<Tree> added = grow(ends[forward], depth, forward ? step : -step);
      if (!forward) std::swap(whole.first, whole.last);
      growing = added && join(whole, *added, true);
      if (!forward) std::swap(whole.first, whole.last);
    }
    cut_short = growing;
    here = std::move(whole.pick);
  }

 private:
  struct Particle {
    Position position;
    Vector momentum;
  };
  /// A subtree of the trajectory: the momenta at its ends and their sum over all of it, and the point drawn from it.
  struct Tree {
    Vector first, last, sum;
    Position pick;
    double log_weight;
  };

  void evaluate(Position& position) {
    position.log_density = density_(position.point, gradient_);
    position.force = transposed_times(axes, gradient_);
  }

  std::optional<Tree> leapfrog(Particle& particle, double length) {
    constexpr double largest_energy_error = 1000;
    auto& [position, momentum] = particle;
    momentum = plus(std::move(momentum), length / 2, position.force);
    position.point = plus(std::move(position.point), length, axes * momentum);
    evaluate(position);
    momentum = plus(std::move(momentum), length / 2, position.force);
    const double log_weight = energy_ + position.log_density - dot(momentum, momentum) / 2;
    ++leapfrog_steps_;
    diverged = !(log_weight > -largest_energy_error);
    if (diverged) return std::nullopt;
    accepted_ += std::exp(std::min(log_weight, 0.0));
    return Tree{momentum, momentum, momentum, position, log_weight};
  }

  /// Nothing if it diverges or makes a U-turn.
  std::optional<Tree> grow(Particle& particle, int depth, double length) {
    if (depth == 0) return leapfrog(particle, length);
    std::optional<Tree> tree = grow(particle, depth - 1, length);
    std::optional<Tree> rest = tree ? grow(particle, depth - 1, length) : std::nullopt;
    return rest && join(*tree, *rest, false) ? std::move(tree) : std::nullopt;
  }

  /// False if the two together make a U-turn. `favour_new` is biased progressive sampling, which moves the chain
  /// further.
  bool join(Tree& tree, Tree& added, bool favour_new) {
    const auto goes_on = [](const Vector& first, const Vector& last, const Vector& part, const Vector& rest) {
      return dot(first, part) + dot(first, rest) > 0 && dot(last, part) + dot(last, rest) > 0;
    };
    // The last two catch a U-turn between the subtrees, which the test of the whole can miss.
    const bool straight = goes_on(tree.first, added.last, tree.sum, added.sum) &&
                          goes_on(tree.first, added.first, tree.sum, added.first) &&
                          goes_on(tree.last, added.last, tree.last, added.sum);
    const double gap = added.log_weight - tree.log_weight;
    const double log_weight = std::max(tree.log_weight, added.log_weight) + std::log1p(std::exp(-std::abs(gap)));
    if (random_.uniform() < std::exp(favour_new ? gap : added.log_weight - log_weight))
      tree.pick = std::move(added.pick);
    tree.log_weight = log_weight;
    tree.sum = plus(std::move(tree.sum), 1, added.sum);
    tree.last = std::move(added.last);
    return straight;
  }

  const LogDensity& density_;
  RandomStream& random_;

  Vector gradient_;
  double energy_ = 0, accepted_ = 0, leapfrog_steps_ = 0;
};

/// A square root of the sample covariance, shrunk towards the present metric with the weight of a few points.
Matrix learned_axes(const std::vector<Vector>& points, const Matrix& axes) {
  const auto count = static_cast<double>(points.size()), trust = 5 + static_cast<double>(axes.rows);
  Vector mean(axes.rows);
  for (const Vector& point : points) mean = plus(mean, 1 / count, point);
  Matrix covariance = plus(Matrix{axes.rows, axes.rows}, trust / (count + trust), axes * transposed(axes));
  for (const Vector& point : points) {
    const Matrix apart{axes.rows, 1, plus(point, -1, mean)};
    covariance = plus(std::move(covariance), 1 / (count + trust), apart * transposed(apart));
  }
  return Spectrum(covariance).root();
}

void warm_up(Sampler& sampler, const ChainPlan& plan) {
  // The adaptation windows, as shares of the warm-up. The first and the last tune only the step size.
  constexpr std::array stage_ends{0.075, 0.25, 0.7, 1.0};
  std::size_t done = 0;
  for (const double end : stage_ends) {
    StepTuner tuner(sampler.step);
    std::vector<Vector> points;
    for (; static_cast<double>(done) < end * static_cast<double>(plan.warmup); ++done) {
      sampler.move();
      sampler.step = tuner.next(plan.acceptance - sampler.acceptance());
      points.push_back(sampler.here.point);
      if (plan.after_iteration) plan.after_iteration();
    }
    sampler.step = tuner.averaged_step();
    if (end != stage_ends.front() && end != stage_ends.back()) sampler.use_axes(learned_axes(points, sampler.axes));
  }
}

}  // namespace

Chain run_chain(const LogDensity& density, const ChainPlan& plan, RandomStream& random) {
  Sampler sampler(density, plan, random);
  warm_up(sampler, plan);
  Chain chain;
  for (std::size_t i = 0; i < plan.iterations; ++i) {
    sampler.move();
    chain.draws.insert(chain.draws.end(), sampler.here.point.begin(), sampler.here.point.end());
    chain.divergent += sampler.diverged;
    chain.cut_short += sampler.cut_short;
    if (plan.after_iteration) plan.after_iteration();
  }
  return chain;
}

}  // namespace epic::inference
