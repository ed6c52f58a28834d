// The function that a fit maximises or samples: the log likelihood, or with priors the log posterior density of the
// unconstrained coordinates.
#pragma once

#include "runtime/inference/likelihood/predictor.hpp"
#include "runtime/inference/likelihood/priors.hpp"
#include "runtime/numerics/noise_density.hpp"

namespace epic::inference {

/// An unknown without a prior or a finite range gets a normal one for its coordinate, around the model's value.
constexpr double default_prior_deviation = 2.5;

/// Each thread needs its own. Every evaluation checks the problem's context for a stop, so searches and samplers need
/// not.
class Objective {
 public:
  Objective(const Problem& fitted, double relative_tolerance);

  const Problem& problem;
  const double tolerance;

  /// Minus infinity where the model has no solution, or cannot give the data.
  double operator()(const Vector& coordinates, Vector& gradient) { return evaluate(coordinates, &gradient); }
  double operator()(const Vector& coordinates) { return evaluate(coordinates, nullptr); }

  /// The values of the unknowns.
  Vector estimates(const Vector& coordinates);
  std::vector<Range> ranges(const Vector& coordinates);

  /// These are of the last point, which must have had a finite value. The first needs its gradient too.
  /// The expected (Fisher) information, plus the curvature of the log priors on its diagonal.
  [[nodiscard]] Matrix information();
  [[nodiscard]] const Predictions& predictions() const { return predictions_; }
  [[nodiscard]] const Diagnostics& warnings() const { return predictor_->warnings; }
  [[nodiscard]] bool has_exact_gradient() const { return !predictor_->differences; }
  /// Of the data that are fitted by least squares, which share one unknown variance.
  [[nodiscard]] double sum_of_squares() const { return sum_of_squares_; }
  [[nodiscard]] std::size_t squares() const { return squares_; }

 private:
  double evaluate(const Vector& coordinates, Vector* gradient);
  double log_likelihood(Vector& gradient);
  double log_prior(const Vector& coordinates, Vector& gradient);
  double log_moving_prior(std::size_t unknown, Vector& gradient);
  void add_slopes(const Problem::Sloped& input, double factor, Vector& gradient);

  Setup setup_;
  std::unique_ptr<Predictor> predictor_;
  Predictions predictions_;
  NoiseDensity density_;
  /// The priors whose arguments and bounds depend on no unknown.
  std::vector<std::optional<PriorDensity>> fixed_priors_;
  std::vector<Range> first_ranges_;
  Vector last_point_, spare_gradient_, squares_gradient_;
  double constant_ = 0, sum_of_squares_ = 0, least_sum_ = 0;
  std::size_t squares_ = 0;
};

}  // namespace epic::inference
