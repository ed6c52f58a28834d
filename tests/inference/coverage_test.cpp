// On data simulated by another solver, 95% intervals hold the truth about 95 times in 100.

#include "runtime/numerics/random.hpp"
#include "tests/driver/reference.hpp"
#include "tests/inference/fits.hpp"

namespace epic::inference {
namespace {

TEST_CASE("Intervals cover the truth") {
  constexpr int fits = 120, days = 60;
  constexpr double beta = 0.5, gamma = 0.2, size = 8;
  const bool least_squares = GENERATE(false, true);
  std::vector<test::Vector> truth{{9990, 10, 0}};
  for (int day = 0; day < days; ++day) truth.push_back(test::rk4(test::sir_equations(beta, gamma), truth.back(), 0, 1));
  const std::string text = fmt::format(R"(
param beta = 0.6, gamma = 0.25, k = 10
compartment S = 9990, I = 10, R
infection: S -> I at beta*S*I/N
I -> R at gamma each
observe y {})",
                                       least_squares ? "= I" : "~ negbin(count(infection), k)");
  RandomStream random(4);
  std::array<int, 3> covered{};
  for (int i = 0; i < fits; ++i) {
    std::vector<double> times, values;
    // So few values for least squares that Student's t matters.
    for (int day = least_squares ? 6 : 1; day <= days; day += least_squares ? 6 : 1) {
      const double mean = (truth[day - 1][0] - truth[day][0]) * random.gamma(size) / size;
      times.push_back(day);
      values.push_back(least_squares ? truth[day][1] + 50 * random.normal() : random.poisson(mean));
    }
    FitOptions options{.estimated = {"beta", "gamma"}, .starts = 1};
    if (!least_squares) options.estimated.emplace_back("k");
    const Fit found = test::fit_values(text, times, values, options);
    const auto holds = [](const Estimate& estimate, double value) {
      return estimate.lower < value && value < estimate.upper;
    };
    covered[0] += holds(found.parameters[0], beta);
    covered[1] += holds(found.parameters[1], gamma);
    covered[2] += holds(*found.r0, beta / gamma);
  }

  // The binomial's standard deviation is 2.4.
  for (const int count : covered) CHECK(count == Approx(0.95 * fits).margin(5.5));
}

TEST_CASE("A predictive band has both the noise and the uncertainty of the fit") {
  // The mean of 4 values with a deviation of 2 has a variance of 1, and a new value one of 5.
  const std::string text = "param level = 0 ~ normal(0, 1000)\ncompartment X\nobserve y ~ normal(level, 2)";
  const FitOptions options{.bayesian = GENERATE(false, true), .with_bands = true};
  const Band band = test::fit_values(text, {1, 2, 3, 4}, {9, 12, 8, 11}, options).bands.at(0);
  CHECK(band.middle.back() == Approx(10).margin(0.15));
  CHECK(band.upper.back() - band.lower.back() == Approx(2 * 1.96 * std::sqrt(5)).epsilon(0.05));
}

}  // namespace
}  // namespace epic::inference
