#include "runtime/analysis/stability.hpp"

#include <numbers>

#include "runtime/analysis/thresholds.hpp"
#include "runtime/numerics/power_iteration.hpp"

namespace epic::analysis {
namespace {

/// Real parts below this share of the largest eigenvalue are zero: parameters are seldom given more exactly.
constexpr double negligible = 1e-11;

/// The Jacobian within the subspace that leaves the conserved totals unchanged.
Matrix restricted(const SteadySystem& system, const Matrix& jacobian) {
  const Matrix& free = system.spaces().rest;
  return transposed(free) * jacobian * free;
}

/// The spectrum of the whole Jacobian keeps its structure, and with it more digits. Each conserved total adds a zero.
std::vector<std::complex<double>> spectrum_of(const SteadySystem& system, const Matrix& jacobian) {
  auto spectrum = eigenvalues(jacobian);
  for (std::size_t k = 0; k < system.spaces().spanned.columns && !spectrum.empty(); ++k) {
    const auto smallest = [&] { return std::ranges::min_element(spectrum, {}, [](auto z) { return std::abs(z); }); };
    const std::complex<double> zero = *smallest();
    spectrum.erase(smallest());
    // At a fold, rounding splits this zero and the fold's own into a pair, of which only the sum is right.
    constexpr double comparable = 1e4;
    if (!spectrum.empty() && std::abs(*smallest()) < comparable * std::abs(zero)) *smallest() += zero;
  }
  std::ranges::sort(spectrum, std::greater<>(), [](std::complex<double> z) { return std::pair(z.real(), z.imag()); });
  return spectrum;
}

/// A fixed vector that is unlikely to be orthogonal to any that matters.
Vector generic_vector(std::size_t size) {
  Vector x(size);
  for (std::size_t i = 0; i < size; ++i) x[i] = 1 + std::sin(static_cast<double>(i + 1)) / 2;
  return x;
}

/// By inverse iteration, for the eigenvalue nearest zero.
Vector null_vector(Matrix matrix) {
  // A shift the size of rounding error makes an exactly singular matrix solvable.
  constexpr double relative_shift = 1e-14, least_shift = 1e-300;
  const double shift = relative_shift * largest_magnitude(matrix.entries) + least_shift;
  for (std::size_t i = 0; i < matrix.rows; ++i) matrix(i, i) += shift;
  Vector x = generic_vector(matrix.rows);
  for (int round = 0; round < 3; ++round) power_step(x, solve(matrix, x).value_or(x));
  return x;
}

/// The dimension of the continuum of equilibria through `state`: that of the Jacobian's null space if a step within it
/// leads to another equilibrium, and otherwise zero.
std::size_t continuum_directions(const SteadySystem& system, const Vector& state, const Matrix& jacobian) {
  // The threshold takes in every eigenvalue that is `negligible`. The step is long enough for a quadratic term to fail
  // `is_steady`, and what falls below `vanished` is rounding error.
  constexpr double rank_threshold = 10 * negligible, step = 1e-4, vanished = 1e-15;
  const Matrix &free = system.spaces().rest, inner = restricted(system, jacobian);
  const Matrix right = column_spaces(transposed(inner), rank_threshold).rest,
               left = column_spaces(inner, rank_threshold).rest;
  if (right.columns == 0 || left.columns != right.columns) return 0;
  const Vector mixture = generic_vector(right.columns);
  Vector moved = plus(state, step * std::max(system.scale(), largest_magnitude(state)), free * (right * mixture));
  // A continuum may curve, so the step is corrected across it.
  const Matrix regular = plus(inner, largest_magnitude(inner.entries), left * transposed(right));
  for (int round = 0;; ++round) {
    for (double& x : moved) x = std::abs(x) < vanished * system.scale() ? 0 : x;
    if (system.is_steady(moved)) return right.columns;
    const auto change = round < 4 ? solve(regular, transposed(free) * system.slope(moved)) : std::nullopt;
    if (!change) return 0;
    moved = plus(moved, -1, free * (plus(*change, -1, right * (transposed(right) * *change))));
  }
}

}  // namespace

std::optional<double> centre_coefficient(const SteadySystem& system, const Vector& state) {
  const Matrix jacobian = system.jacobian(state), inner = restricted(system, jacobian);
  Vector right = system.spaces().rest * null_vector(inner);
  const Vector left = system.spaces().rest * null_vector(transposed(inner));
  if (system.prevalence(right) < 0) right = plus(right, -2, right);
  // A forward difference of the Jacobian. The coefficient has a sign if it stands out from that difference's error, and
  // the null vectors are not orthogonal, as they are at a double zero.
  constexpr double relative_step = 1e-7, difference_error = 1e-6, orthogonal = 1e-9;
  const double step = relative_step * system.scale();
  const Vector bend = plus(system.jacobian(plus(state, step, right)), -1, jacobian) * right;
  const double coefficient = dot(left, bend) / dot(left, right) / (2 * step);
  const bool clear = std::abs(dot(left, bend)) > difference_error * largest_magnitude(bend) * largest_magnitude(left) &&
                     std::abs(dot(left, right)) > orthogonal;
  return clear ? std::optional(coefficient) : std::nullopt;
}

Equilibrium classify(const SteadySystem& system, const Vector& state) {
  Matrix jacobian = system.jacobian(state);
  const HeldEmpty held = hold_empty(system, state, jacobian);
  Equilibrium result{state, system.has_infection(state), spectrum_of(system, jacobian)};
  result.growth = system.growth(state);
  if (result.eigenvalues.size() != system.spaces().rest.columns) return result;
  result.threshold = held.condition;
  for (std::size_t k = 0; k < held.count && !result.eigenvalues.empty(); ++k)
    result.eigenvalues.erase(std::ranges::min_element(result.eigenvalues, {}, [](auto z) { return std::abs(z); }));
  double largest = 0;
  for (std::size_t i = 0; i < jacobian.rows; ++i) largest = std::max(largest, std::abs(jacobian(i, i)));
  for (const auto z : result.eigenvalues) largest = std::max(largest, std::abs(z));
  std::size_t zeros = 0, undamped = 0;
  for (auto& z : result.eigenvalues) {
    // Rounding splits a repeated real eigenvalue into a complex pair, by about the square root of its own error.
    constexpr double splitting = 1e-6;
    if (std::abs(z.imag()) <= splitting * std::abs(z.real()) + negligible * largest) z.imag(0);
    if (std::abs(z.real()) <= negligible * largest) z.real(0), ++(z.imag() == 0 ? zeros : undamped);
    result.unstable_directions += z.real() > 0;
  }
  // An oscillation that dies within a fraction of its period is not seen, as in a chain of stages, nor is a damped
  // one where the state is leaving anyway. The slowest mode always counts.
  for (const auto z : result.eigenvalues) {
    const bool is_hidden = -z.real() > z.imag() || (result.unstable_directions > 0 && z.real() < 0);
    if (z.imag() <= 0 || result.period || (z != result.eigenvalues[0] && is_hidden)) continue;
    result.period = 2 * std::numbers::pi / z.imag();
    result.damping = std::exp(z.real() * *result.period);
  }
  if (held.condition) {
    // The tests below are for smooth equations. As in a run that slides to rest, a zero is taken for a continuum.
    result.in_continuum = zeros > 0;
    result.stable = result.unstable_directions == 0;
    return result;
  }
  const std::size_t along = zeros > 0 ? continuum_directions(system, state, jacobian) : 0;
  result.in_continuum = along > 0;
  result.at_threshold = zeros > along;
  if (result.unstable_directions > 0 || (undamped == 0 && !result.at_threshold)) {
    result.stable = result.unstable_directions == 0;
  } else if (result.in_continuum && !result.endemic && undamped == 0 && system.only_depletes()) {
    // Each case takes the model further below its threshold.
    result.stable = true;
  } else if (zeros == 1 && undamped == 0) {
    // Infection cannot fall below zero, so one side decides; anywhere else, one of the two sides leaves.
    const bool one_sided = !result.endemic && std::ranges::count(system.infected(), true) > 0;
    if (const auto coefficient = centre_coefficient(system, state)) result.stable = one_sided && *coefficient < 0;
  }
  return result;
}

}  // namespace epic::analysis
