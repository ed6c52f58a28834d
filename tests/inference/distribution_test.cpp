// Priors, densities and the sampler, against their definitions.
#include <numeric>

#include "runtime/inference/likelihood/priors.hpp"
#include "runtime/inference/mcmc/diagnostics.hpp"
#include "runtime/inference/mcmc/nuts.hpp"
#include "runtime/numerics/noise_density.hpp"
#include "tests/driver/driver.hpp"
#include "tests/driver/reference.hpp"

namespace epic::inference {
namespace {

double whole_density(NoiseFamily family, double y, Pair arguments) {
  Pair slopes{};
  return std::exp(NoiseDensity()(family, y, arguments, slopes) + log_density_constant(family, y));
}

TEST_CASE("A truncated prior integrates to the share that its quantile names") {
  using Shape = PriorDensity::Family;
  const PriorDensity prior =
      GENERATE(PriorDensity{Shape::uniform, 1, 5, 2, 9}, PriorDensity{Shape::normal, 0.4, 0.5, 0},
               PriorDensity{Shape::normal, 0, 1, 9, 12}, PriorDensity{Shape::lognormal, 1, 0.5, 2, 6},
               PriorDensity{Shape::gamma, 3, 2, 0.5}, PriorDensity{Shape::exponential, 5, 0, 0, 0.3},
               PriorDensity{Shape::beta, 2, 3, 0.2, 1});
  REQUIRE(inference::prior_fault(prior).empty());
  for (const double share : {0.1, 0.5, 0.95}) {
    const double x = prior.quantile(share);
    CHECK(test::integral([&](double y) { return std::exp(prior.log_density(y)); }, prior.low, x, 200) == Approx(share));
    CHECK(prior.slope(x) == Approx((prior.log_shape(x + 1e-6) - prior.log_shape(x - 1e-6)) / 2e-6).margin(1e-7));
  }
}

TEST_CASE("Distributions of counts have their mass, mean and variance") {
  const auto [family, arguments, mean, variance] = GENERATE(table<NoiseFamily, Pair, double, double>({
      {NoiseFamily::poisson, {7.5, 0}, 7.5, 7.5},
      {NoiseFamily::negbin, {12, 0.8}, 12, 12 + 144 / 0.8},
      {NoiseFamily::negbin, {12, 15}, 12, 12 + 144 / 15.0},
      {NoiseFamily::negbin, {12, 1e14}, 12, 12},
      {NoiseFamily::binomial, {40, 0.3}, 12, 8.4},
      {NoiseFamily::binomial, {40, 1}, 40, 0},
      {NoiseFamily::poisson, {0, 0}, 0, 0},
  }));
  std::array<double, 3> moments{};
  for (int y = 0; y < 1000; ++y) {
    for (int power = 0; power < 3; ++power) moments[power] += std::pow(y, power) * whole_density(family, y, arguments);
  }
  CHECK(moments[0] == Approx(1).epsilon(1e-10));
  CHECK(moments[1] == Approx(mean).epsilon(1e-10));
  CHECK(moments[2] - mean * mean == Approx(variance).margin(1e-8));
}

TEST_CASE("A lognormal is a density of the value, not of its logarithm") {
  CHECK(test::integral([](double y) { return y * whole_density(NoiseFamily::lognormal, y, {1, 0.3}); }, 0.01, 30) ==
        Approx(std::exp(1 + 0.3 * 0.3 / 2)));
}

TEST_CASE("The sampler recovers a skewed and strongly correlated density from a poor metric") {
  // x is the logarithm of a gamma(3, 1) variable, and y is 100 x plus a standard normal one.
  const LogDensity density = [](const Vector& at, Vector& gradient) {
    const double apart = at[1] - 100 * at[0];
    gradient = {3 - std::exp(at[0]) + 100 * apart, -apart};
    return 3 * at[0] - std::exp(at[0]) - apart * apart / 2;
  };
  constexpr std::size_t draws = 20'000;
  RandomStream random(1);
  const Chain chain = run_chain(density, {{0, 0}, {2, 2, {1, 0, 0, 1}}, 1000, draws, 0.8}, random);
  double mean = 0, square = 0, apart = 0;
  for (std::size_t i = 0; i < draws; ++i) {
    const double x = chain.draws[2 * i], y = chain.draws[2 * i + 1];
    mean += std::exp(x) / draws, square += std::exp(2 * x) / draws, apart += std::pow(y - 100 * x, 2) / draws;
  }
  CHECK(mean == Approx(3).margin(0.06));
  CHECK(square - mean * mean == Approx(3).margin(0.25));
  CHECK(apart == Approx(1).margin(0.06));
  CHECK(chain.divergent == 0);
}

TEST_CASE("The effective size of an autoregression is (1 - r)/(1 + r) of its length") {
  const double r = GENERATE(0.0, 0.8, -0.3);
  RandomStream random(2);
  Vector draws(40'000);
  for (std::size_t i = 1; i < draws.size(); ++i) draws[i] = r * draws[i - 1] + random.normal();
  const McmcDiagnostics diagnostics = diagnose_chains(draws, 4);
  CHECK(diagnostics.ess == Approx(40'000 * (1 - r) / (1 + r)).epsilon(0.2));
  CHECK(diagnostics.rhat < 1.005);
}

TEST_CASE("R-hat sees a chain that lies apart, one that is wider, and a drift that all share") {
  const int fault = GENERATE(0, 1, 2);
  RandomStream random(3);
  Vector draws(4000);
  for (std::size_t i = 0; i < draws.size(); ++i) {
    const double z = random.normal();
    draws[i] = fault == 0 ? z + (i < 1000) : fault == 1 ? z * (i < 1000 ? 3 : 1) : z + (i % 1000) / 500.0;
  }
  CHECK(diagnose_chains(draws, 4).rhat > 1.05);
}

}  // namespace
}  // namespace epic::inference
