#include "tests/stochastic/samples.hpp"

#include <cmath>
#include <numeric>

namespace epic::test {

std::map<std::string, Sample> at_end(const std::string& model, const Arguments& options, int runs) {
  const Table table = run(model, plus(options, {"--runs", std::to_string(runs)}));
  REQUIRE(table.rows() == 2 * static_cast<size_t>(runs));
  std::map<std::string, Sample> samples;
  for (size_t column = 0; column < table.header.size(); ++column) {
    Sample& sample = samples[table.header[column]];
    for (size_t row = 1; row < table.rows(); row += 2) sample.push_back(std::stod(table.cells[row][column]));
  }
  return samples;
}

Chances poisson_chances(double mean) {
  Chances chances;
  for (int k = 0; k < mean + 10 * std::sqrt(mean) + 20; ++k)
    chances.push_back(std::exp(k * std::log(mean) - mean - std::lgamma(k + 1)));
  return chances;
}

Chances binomial_chances(int trials, double chance) {
  Chances chances;
  for (int k = 0; k <= trials; ++k) {
    chances.push_back(std::exp(std::lgamma(trials + 1) - std::lgamma(k + 1) - std::lgamma(trials - k + 1) +
                               k * std::log(chance) + (trials - k) * std::log1p(-chance)));
  }
  return chances;
}

void check_distribution(const Sample& sample, const Chances& chances) {
  REQUIRE(std::accumulate(chances.begin(), chances.end(), 0.0) == Approx(1).epsilon(1e-8));
  std::vector<double> seen(chances.size());
  for (const double x : sample) {
    const bool possible = x == std::floor(x) && x >= 0 && x < static_cast<double>(seen.size());
    if (!possible || chances[static_cast<size_t>(x)] == 0) FAIL(x << " cannot happen");
    ++seen[static_cast<size_t>(x)];
  }
  // Neighbours are pooled until each class expects a twentieth of the sample.
  const auto size = static_cast<double>(sample.size());
  double statistic = 0, freedom = -1, expected = 0, observed = 0, left = size;
  for (size_t k = 0; k < seen.size(); ++k) {
    expected += size * chances[k], observed += seen[k], left -= size * chances[k];
    if ((expected < size / 20 || left < 10) && k + 1 < seen.size()) continue;
    statistic += std::pow(observed - expected, 2) / expected;
    ++freedom, expected = observed = 0;
  }
  REQUIRE(freedom >= 1);
  // Wilson and Hilferty's approximation to the quantile.
  CHECK(statistic < freedom * std::pow(1 - 2 / (9 * freedom) + 4.27 * std::sqrt(2 / (9 * freedom)), 3));
}

void check_mean(const Sample& sample, double mean) {
  const auto size = static_cast<double>(sample.size());
  const double average = std::accumulate(sample.begin(), sample.end(), 0.0) / size;
  double squares = 0;
  for (const double x : sample) squares += std::pow(x - average, 2);
  CHECK(average == Approx(mean).epsilon(1e-12).margin(4.5 * std::sqrt(squares) / size));
}

}  // namespace epic::test
