#include "runtime/analysis/stability.hpp"

#include <numbers>

namespace epic {
namespace {

/// Real parts below this share of the largest eigenvalue are zero: parameters are seldom given more exactly.
constexpr double negligible = 1e-11;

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
    if (!spectrum.empty() && std::abs(*smallest()) < 1e4 * std::abs(zero)) *smallest() += zero;
  }
  std::ranges::sort(spectrum, std::greater<>(), [](std::complex<double> z) { return std::pair(z.real(), z.imag()); });
  return spectrum;
}

/// By inverse iteration, for the eigenvalue nearest zero.
Vector null_vector(Matrix matrix) {
  const double shift = 1e-14 * largest_magnitude(matrix.entries) + 1e-300;
  Vector x(matrix.rows);
  for (std::size_t i = 0; i < x.size(); ++i) matrix(i, i) += shift, x[i] = 1 + std::sin(static_cast<double>(i + 1)) / 2;
  for (int round = 0; round < 3; ++round) {
    x = solve(matrix, x).value_or(x);
    const double largest = largest_magnitude(x);
    for (double& entry : x) entry /= largest;
  }
  return x;
}

/// How many directions lead on to further equilibria: all those in which the slope is flat, or none.
std::size_t continuum_directions(const SteadySystem& system, const Vector& state, const Matrix& jacobian) {
  const Matrix &free = system.spaces().rest, inner = restricted(system, jacobian);
  const Matrix right = column_spaces(transposed(inner), 1e-10).rest, left = column_spaces(inner, 1e-10).rest;
  if (right.columns == 0 || left.columns != right.columns) return 0;
  Vector mixture(right.columns);
  for (std::size_t k = 0; k < mixture.size(); ++k) mixture[k] = 1 + std::sin(static_cast<double>(k + 1)) / 2;
  Vector moved = plus(state, 1e-4 * std::max(system.scale(), largest_magnitude(state)), free * (right * mixture));
  // A continuum may curve, so the step is corrected across it.
  const Matrix regular = plus(inner, largest_magnitude(inner.entries), left * transposed(right));
  for (int round = 0;; ++round) {
    for (double& x : moved) x = std::abs(x) < 1e-15 * system.scale() ? 0 : x;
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
  const double step = 1e-7 * system.scale();
  const Vector bend = plus(system.jacobian(plus(state, step, right)), -1, jacobian) * right;
  const double coefficient = dot(left, bend) / dot(left, right) / (2 * step);
  const bool clear = std::abs(dot(left, bend)) > 1e-6 * largest_magnitude(bend) * largest_magnitude(left) &&
                     std::abs(dot(left, right)) > 1e-9;
  return clear ? std::optional(coefficient) : std::nullopt;
}

Equilibrium classify(const SteadySystem& system, const Vector& state) {
  const Matrix jacobian = system.jacobian(state);
  Equilibrium result{state, system.prevalence(state) > 0, spectrum_of(system, jacobian)};
  if (result.eigenvalues.size() != system.spaces().rest.columns) return result;
  double largest = 0;
  for (std::size_t i = 0; i < jacobian.rows; ++i) largest = std::max(largest, std::abs(jacobian(i, i)));
  for (const auto z : result.eigenvalues) largest = std::max(largest, std::abs(z));
  std::size_t zeros = 0, undamped = 0;
  for (auto& z : result.eigenvalues) {
    // Rounding splits a repeated real eigenvalue into a pair.
    if (std::abs(z.imag()) <= 1e-6 * std::abs(z.real()) + negligible * largest) z.imag(0);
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

}  // namespace epic
