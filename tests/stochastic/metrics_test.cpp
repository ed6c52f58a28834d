// The metrics of single paths, as `sweep` and `compare` get them.
#include <cmath>

#include "compiler/sema/build.hpp"
#include "runtime/analysis/measurer.hpp"
#include "runtime/analysis/metrics.hpp"
#include "tests/stochastic/samples.hpp"

namespace epic::test {
namespace {

// Each metric's values in the first runs.
std::vector<Sample> measure(const std::string& text, const Method& method, const Arguments& metrics, int runs = 1) {
  sema::BuildOptions options;
  for (const std::string& metric : metrics) analysis::read_metric("metric", metric, options);
  Diagnostics warnings;
  const Model model = sema::build_model(make_source("model.epi", text), options, warnings);
  analysis::Measurer measurer(model, model.measures, {}, {}, method, background_context());
  std::vector<Sample> samples(metrics.size());
  for (int run = 0; run < runs; ++run) {
    const std::vector<double> values = measurer({}, run);
    for (size_t i = 0; i < values.size(); ++i) samples[i].push_back(values[i]);
  }
  return samples;
}

}  // namespace

TEST_CASE("the metrics of difference equations come from their steps") {
  double susceptible = 999, infected = 1, peak = 1, peak_day = 0, most_cases = 0, on_day_50 = 0;
  for (int day = 1; day < 2000; ++day) {
    const double cases = 0.3 * susceptible * infected / 1000;
    susceptible -= cases, infected += cases - 0.1 * infected;
    if (infected > peak) peak = infected, peak_day = day;
    most_cases = std::max(most_cases, cases);
    if (day == 50) on_day_50 = susceptible;
  }
  const auto found = measure("use sir\ntime 0 to 50", {Method::Kind::discrete},
                             {"peak(I)", "r0", "peak_time(I)", "final(S)", "attack_rate", "peak(count(infection))"});
  const Sample expected{peak, 3, peak_day, on_day_50, (999 - susceptible) / 1000, most_cases};
  for (size_t i = 0; i < expected.size(); ++i) CHECK(found[i][0] == Approx(expected[i]).epsilon(1e-10));
}

TEST_CASE("the integral of a difference equation is a sum of steps") {
  const auto found = measure("compartment I = 1\nf: I -> at 0.5 each\ntime 0 to 10", {Method::Kind::discrete, 0.5},
                             {"integral(I)", "integral(t)"});
  CHECK(found[0][0] == Approx(2 * (1 - std::pow(0.75, 20))).epsilon(1e-12));
  CHECK(found[1][0] == Approx(47.5).epsilon(1e-12));
}

TEST_CASE("an integral is exact along a path") {
  const Method method = GENERATE(Method{Method::Kind::ssa}, Method{Method::Kind::tau, 0.5});
  // One person, who leaves at the time `left`.
  const auto found =
      measure("compartment I = 1, R\nstate left\nf: I -> R at 0.3 each\nwhen R > 0: left = t\ntime 0 to 99", method,
              {"final(left)", "integral(I)", "integral(I*cos(t))", "integral(count(f, 2.3))", "integral(t*count(f))",
               "integral(R*(90.1 < t < 90.101))"},
              30);
  for (size_t run = 0; run < 30; ++run) {
    const double left = found[0][run];
    const Sample expected{left, left, std::sin(left), 2.3, left + 0.5, 0.001};
    for (size_t i = 1; i < expected.size(); ++i) CHECK(found[i][run] == Approx(expected[i]).epsilon(1e-8).margin(1e-9));
  }
}

TEST_CASE("an expression is worked out for each path, and then averaged") {
  const Table table = command("compare", "compartment X\n-> X at 0.5\ntime 0 to 2",
                              plus(ssa, {"--runs", "4000", "--metric", "final(X) > 0", "--metric", "final(X)^2"}))
                          .table();
  // Within four standard errors, for a Poisson number with mean 1.
  CHECK(table("final(X) > 0", 0) == Approx(1 - std::exp(-1)).margin(0.031));
  CHECK(table("final(X)^2", 0) == Approx(2).margin(0.21));
}

TEST_CASE("a peak is looked for at every event") {
  // A walk from 1 that rises a third of the time reaches k before 0 with chance 1/(2^k - 1).
  Chances highest{0};
  for (int k = 1; k < 40; ++k) highest.push_back(1 / (std::pow(2, k) - 1) - 1 / (std::pow(2, k + 1) - 1));
  const std::string model = "compartment X = 1\n-> X at X\nX -> at 2 each\ntime 0 to 100 step 100";
  check_distribution(measure(model, {Method::Kind::ssa}, {"peak(X)"}, 4000)[0], highest);
}

TEST_CASE("a path is the same whether it is measured or written out") {
  const Method method = GENERATE(Method{Method::Kind::ssa}, Method{Method::Kind::tau, 0.5});
  const std::string model = "use sir\nat 30: beta = 0.2\nparam I0 = 3\ntime 0 to 60 step 60";
  const auto found = measure(model, method, {"final(S)", "peak(I)", "attack_rate", "final(count(infection, 7))"}, 20);
  auto ends = at_end(model, plus(method.dt ? tau("0.5") : ssa, {"--columns", "S,count(infection, 7)"}), 20);
  CHECK(found[0] == ends["S"]);
  CHECK(found[3] == ends["count(infection, 7)"]);
}

TEST_CASE("the attack rate follows a path past its end, and is empty if infection persists") {
  const Sample shares =
      measure("use sir\nparam size = 2\ntime 0 to 0.1", {Method::Kind::ssa}, {"attack_rate"}, 3000)[0];
  check_mean(shares, 0.5 * 0.15 / (0.15 + 0.1));
  CHECK(std::isnan(measure("use sis\nparam I0 = 100", {Method::Kind::tau}, {"attack_rate"})[0][0]));
}

}  // namespace epic::test
