// The metrics of single paths, as `sweep` and `compare` get them.
#include <cmath>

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
