#include "runtime/ensemble/sensitivity.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace epic::ensemble {
namespace {

/// Ties share a rank. Centred and of length 1, so that the product of two is their correlation.
Vector standard_ranks(const Vector& numbers) {
  std::vector<std::size_t> order(numbers.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](std::size_t i) { return numbers[i]; });
  Vector ranks(numbers.size());
  for (std::size_t first = 0, end = 0; first < order.size(); first = end) {
    while (end < order.size() && numbers[order[end]] == numbers[order[first]]) ++end;
    for (std::size_t i = first; i < end; ++i)
      ranks[order[i]] = (static_cast<double>(first + end) - static_cast<double>(order.size())) / 2;
  }
  const double length = std::sqrt(dot(ranks, ranks));
  for (double& rank : ranks) rank /= length > 0 ? length : 1;
  return ranks;
}

/// PRCC (Marino et al. 2008), from the regression of the ranks of `y` on those of all the `xs`, which stays well posed
/// when the fit is perfect.
Vector partial_rank_correlations(std::vector<Vector> xs, const Vector& y) {
  const std::size_t count = xs.size();
  const Vector y_ranks = standard_ranks(y);
  for (Vector& x : xs) x = standard_ranks(x);
  Matrix among{count, count}, identity{count, count};
  Vector with_y(count), result(count, std::nan(""));
  for (std::size_t i = 0; i < count; ++i) {
    for (std::size_t j = 0; j < count; ++j) among(i, j) = i == j ? 1 : dot(xs[i], xs[j]);
    identity(i, i) = 1;
    with_y[i] = dot(xs[i], y_ranks);
  }
  const auto inverse = solve(among, identity);
  if (!inverse || y.size() < count + 2) return result;
  const Vector slopes = *inverse * with_y;
  // Rounding can take the residual variance of a perfect fit below zero.
  constexpr double least_unexplained = 1e-14;
  const double unexplained = std::max(1 - dot(slopes, with_y), least_unexplained);
  for (std::size_t i = 0; i < count; ++i)
    result[i] = slopes[i] / std::sqrt(slopes[i] * slopes[i] + unexplained * (*inverse)(i, i));
  return result;
}

}  // namespace

void SensitivityStudy::add(std::span<const double> rows) {
  const std::size_t width = parameters_ + results_.size();
  for (std::size_t row = 0; row < rows.size() / width; ++row) {
    const double* cells = &rows[row * width];
    if (row % sets_in_group(parameters_) < 2) samples_.insert(samples_.end(), cells, cells + parameters_);
    for (std::size_t metric = 0; metric < results_.size(); ++metric)
      results_[metric].push_back(cells[parameters_ + metric]);
  }
}

std::vector<Sensitivity> SensitivityStudy::of(std::size_t metric) const {
  const std::size_t group_size = sets_in_group(parameters_);
  std::vector<const double*> groups;
  std::vector<Vector> xs(parameters_);
  Vector y;
  for (std::size_t group = 0; group < results_[metric].size() / group_size; ++group) {
    const double* values = &results_[metric][group * group_size];
    if (!std::all_of(values, values + group_size, [](double value) { return std::isfinite(value); })) continue;
    groups.push_back(values);
    y.insert(y.end(), values, values + 2);
    for (std::size_t i = 0; i < 2 * parameters_; ++i)
      xs[i % parameters_].push_back(samples_[2 * group * parameters_ + i]);
  }
  const double mean = std::accumulate(y.begin(), y.end(), 0.0) / static_cast<double>(y.size());
  double squares = 0;
  for (const double value : y) squares += (value - mean) * (value - mean);
  std::vector<Sensitivity> all(parameters_, {std::nan(""), std::nan(""), std::nan("")});
  // A relative standard deviation below 1e-8 may be only the solver's error.
  constexpr double least_relative_variance = 1e-16;
  if (!(squares > least_relative_variance * mean * mean * static_cast<double>(y.size()))) return all;

  const Vector correlations = partial_rank_correlations(std::move(xs), y);
  for (std::size_t i = 0; i < parameters_; ++i) {
    // Estimators of the first-order index (Saltelli et al. 2010) and the total index (Jansen 1999).
    double first = 0, total = 0;
    for (const double* values : groups) {
      const double change = values[2 + i] - values[0];
      first += (values[1] - mean) * change;
      total += change * change;
    }
    all[i] = {2 * first / squares, total / squares, correlations[i]};
  }
  return all;
}

}  // namespace epic::ensemble
