// The arguments of each datum's distribution, and their derivatives by the coordinates.
#pragma once

#include <span>

#include "runtime/inference/likelihood/problem.hpp"
#include "runtime/simulate/ode_simulation.hpp"

namespace epic::inference {

/// A column for each datum, series after series: two arguments, and then their two derivatives in each direction.
using Predictions = Matrix;

class Predictor {
 public:
  virtual ~Predictor() = default;

  /// At the point that `setup` was moved to. Without `slopes`, the derivatives may be left out. Throws `Unsolved`, or
  /// fails as a run does.
  virtual void predict(Setup& setup, const Vector& coordinates, bool slopes, Predictions& predictions) = 0;

  /// Those of the last run without slopes.
  Diagnostics warnings;
  /// Whether the derivatives at the last point are, or would be, from differences between runs.
  bool differences = true;
};

/// `observed` are the problem's, or the same observations at other times. Each thread needs its own predictor.
std::unique_ptr<Predictor> exact_predictor(const Problem& problem, const Observed& observed, double tolerance);
/// By central differences between the runs of `epic run`.
std::unique_ptr<Predictor> differencing_predictor(const Problem& problem, const Observed& observed);

/// The data of one observation series at one time.
struct Reading {
  double time, window;
  std::size_t series;
  std::span<const Datum> data;
  /// The column of the first of them.
  std::size_t column;
};
/// In order of time.
std::vector<Reading> readings_of(const Observed& observed);

}  // namespace epic::inference
