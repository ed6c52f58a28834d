#include <catch2/catch.hpp>

#include "runtime/analysis/measurer.hpp"
#include "runtime/analysis/metrics.hpp"
#include "runtime/events/window_sums.hpp"
#include "runtime/numerics/random.hpp"
#include "tests/simulate/runs.hpp"

using namespace epic;
using namespace runs;

TEST_CASE("those who move between strata keep their stage under `discrete` too") {
  // A step of 1 moves everyone on by exactly one of the 4 stages, so all 100 leave in the fourth step.
  const Compiled compiled(R"(
dimension place(p) = north, south
compartment E[p] = [100, 0], R[p]
E[p] -> R[p] after mean 4 in 4 stages
at 2: move E[north] from E[north] to E[south]
time 0 to 6
)",
                          {Kind::discrete});
  const Rows rows = compiled.days(*compiled.started(), 0, 4);
  CHECK(rows[2] == std::vector<double>{0, 100, 0, 0});
  CHECK(rows[3] == std::vector<double>{0, 0, 0, 100});
}

TEST_CASE("events act alike whether there are few, which are compiled, or very many at one moment") {
  const int events = GENERATE(3, 2500);
  const Kind kind = GENERATE(Kind::cvode, Kind::discrete, Kind::ssa);
  std::string text = "dimension place(p) = 1..2\ncompartment S[p] = 1e5, R[p]\nS[p] -> R[p] at 0 each\ntime 0 to 2\n";
  for (int i = 0; i < events; ++i) text += "at 1: move 2*p from S[p] to R[3 - p]\n";
  const Compiled compiled(text, {kind});
  const double n = events;
  CHECK(compiled.days(*compiled.started(), 0, 1)[0] == std::vector{1e5 - 2 * n, 1e5 - 4 * n, 4 * n, 2 * n});
}

TEST_CASE("a simulation that has just started shows the events at its start") {
  const Kind kind = GENERATE(Kind::cvode, Kind::discrete, Kind::ssa, Kind::tau);
  const Compiled compiled("compartment S = 100, R\nS -> R at 0.1 each\nat 0: move 30 from S to R\n", {kind});
  CHECK(compiled.started()->values_at(0).state == std::vector<double>{70, 30});
}

TEST_CASE("a trigger on a compartment with a fixed stay fires once, when it is crossed") {
  // With 6 a day coming in and a death rate of 0.02, I = 300 - 290 exp(-0.02 t) until the first stay ends at 4.
  const int threshold = GENERATE(range(11, 31));
  const Compiled compiled(
      "param crossed = 0\ncompartment I = 10, R\n-> I at 6\nI -> R after exactly 4\n"
      "I -> at 0.02 each\noutput moment = crossed\ntime 0 to 10\nwhen I > " +
          std::to_string(threshold) + " once: crossed = t\n",
      {});
  const double expected = -50 * std::log((300.0 - threshold) / 290);
  CHECK(compiled.days(*compiled.started(), 0, 10).back().back() == Approx(expected).epsilon(1e-7));
}

TEST_CASE("every method gives a tied peak to the earlier time") {
  // X is 1 from t = 2, and one unit in the last place more from t = 5.
  const Kind kind = GENERATE(Kind::cvode, Kind::discrete, Kind::ssa, Kind::tau);
  sema::BuildOptions options;
  analysis::read_metric("metric", "peak_time(X)", options);
  Diagnostics warnings;
  const Model model = sema::build_model(make_source("model.epi", R"(
param X = 0
compartment S = 100, R
S -> R at 0.1 each
at 2: X = 1
at 5: X = 1 + 2^-52
time 0 to 8
)"),
                                        options, warnings);
  CHECK(analysis::Measurer(model, model.measures, {}, {}, {kind}, background_context())({})[0] == 2);
}

TEST_CASE("window sums equal plain sums, for any order of adding, asking and forgetting") {
  RandomStream random(GENERATE(range(0, 20)));
  events::WindowSums sums(2);
  std::vector<std::array<double, 3>> rows;
  double now = 0, forgotten = -1;
  for (int round = 0; round < 300; ++round) {
    now += std::floor(3 * random.uniform());
    const double amount = std::floor(10 * random.uniform());
    const std::size_t column = random.bits() % 2;
    sums.add(now, {&amount, 1}, column);
    rows.push_back({column == 0 ? amount : 0, column == 1 ? amount : 0, now});
    if (random.uniform() < 0.3) sums.forget_until(forgotten = std::max(forgotten, now - 1 - 20 * random.uniform()));

    const double from = std::max(forgotten, now - std::floor(25 * random.uniform()));
    std::array<double, 2> found{}, expected{};
    sums.add_rows_after(from, found.data());
    for (const auto& [first, second, time] : rows) {
      if (time > from) expected[0] += first, expected[1] += second;
    }
    REQUIRE(found == expected);
  }
}
