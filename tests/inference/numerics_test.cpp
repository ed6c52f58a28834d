// Continuous random draws and power iteration, against their definitions.
#include "runtime/numerics/noise_density.hpp"
#include "runtime/numerics/power_iteration.hpp"
#include "runtime/numerics/random.hpp"
#include "tests/driver/driver.hpp"

namespace epic {
namespace {

constexpr int sample_size = 20'000;

/// Kolmogorov's test at the level of 0.1%.
bool follows(const std::function<double()>& draw, const std::function<double(double)>& cumulative) {
  Vector sample(sample_size);
  std::ranges::generate(sample, draw);
  std::ranges::sort(sample);
  double distance = 0;
  for (int i = 0; i < sample_size; ++i)
    distance = std::max(distance, std::abs(cumulative(sample[i]) - (i + 0.5) / sample_size));
  return distance * std::sqrt(sample_size) < 1.95;
}

double standard_normal(double x) { return std::erfc(-x / std::sqrt(2)) / 2; }

TEST_CASE("Normal and gamma draws have their distributions") {
  RandomStream random(1);
  CHECK(follows([&] { return random.normal(); }, standard_normal));
  CHECK(follows([&] { return random.gamma(0.5); }, [](double x) { return std::erf(std::sqrt(x)); }));
  CHECK(follows([&] { return random.gamma(1); }, [](double x) { return 1 - std::exp(-x); }));
  CHECK(follows([&] { return random.gamma(3); }, [](double x) { return 1 - std::exp(-x) * (1 + x + x * x / 2); }));
  CHECK(follows([&] { return (random.gamma(1e10) - 1e10) / 1e5; }, standard_normal));
}

TEST_CASE("Simulated counts have the mean and variance of their noise") {
  const auto [family, arguments, mean, variance] = GENERATE(table<NoiseFamily, Pair, double, double>({
      {NoiseFamily::poisson, {7.5, 0}, 7.5, 7.5},
      {NoiseFamily::negbin, {12, 0.8}, 12, 12 + 144 / 0.8},
      {NoiseFamily::binomial, {40, 0.3}, 12, 8.4},
  }));
  RandomStream random(2);
  double sum = 0, squares = 0;
  for (int i = 0; i < sample_size; ++i) {
    const double deviation = draw_value(family, arguments, random) - mean;
    sum += deviation;
    squares += deviation * deviation;
  }
  CHECK(std::abs(sum) < 4 * std::sqrt(variance * sample_size));
  CHECK(squares / sample_size == Approx(variance).epsilon(0.08));
}

TEST_CASE("A copy of a random stream goes on as the original does") {
  const auto mixed_draws = [](RandomStream& random) {
    Vector numbers;
    for (int i = 0; i < 101; ++i)
      numbers.insert(numbers.end(), {random.normal(), random.draw().wait, random.gamma(2), random.poisson(30)});
    return numbers;
  };
  RandomStream original(3, 7);
  const Vector first = mixed_draws(original);
  RandomStream copy = original;
  const Vector second = mixed_draws(original);
  CHECK(second != first);
  CHECK(mixed_draws(copy) == second);
}

TEST_CASE("Shifted power iteration finds the radius of a matrix that cycles") {
  // The eigenvalues are 6 and -6, and the first has the eigenvector (1, 2/3).
  const Matrix cycle{2, 2, {0, 4, 9, 0}};
  Vector x{1, 1};
  double growth = 0;
  for (int round = 0; round < 60; ++round) growth = power_step(x, cycle * x, 3);
  CHECK(growth == Approx(6 + 3).epsilon(1e-12));
  CHECK(x[1] == Approx(2.0 / 3).epsilon(1e-12));
}

}  // namespace
}  // namespace epic
