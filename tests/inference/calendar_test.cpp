// Fits of a parameter whose level is worked out from the time.
#include "tests/inference/fits.hpp"

namespace epic::test {
namespace {

TEST_CASE("A weekday effect is that of the day that a row names") {
  const std::string model =
      "dimension day(d) = 1..7\nparam effect[d] = 1\nstate X\narrival: -> X at 100\n"
      "observe cases ~ poisson(effect[weekday(t)]*count(arrival))\ntime 2021-02-20 to 2021-04-01\n";
  std::string rows = "date,cases\n";
  // 1 March 2021 was a Monday.
  for (int day = 0; day < 21; ++day) rows += fmt::format("2021-03-{:02},{}\n", day + 1, 20 * (day % 7 + 1));
  for (Arguments options : {Arguments{}, {"--dates", "start"}, {"--dates", "end"}}) {
    options.insert(options.end(), {"--estimate", "effect"});
    const Json result = fit(model, rows, options).json();
    for (int day = 1; day <= 7; ++day)
      CHECK(fitted(result, fmt::format("effect[{}]", day)) == Approx(0.2 * day).epsilon(1e-4));
  }
}

TEST_CASE("A fit estimates a value for each week, and refuses rows past the last") {
  const std::string start = "dimension week(w) = 1..3\nparam level[w] = 5\nstate X\ntime 0 to 21\n";
  const std::string rows = "t,cases\n7,70\n14,210\n21,140\n";
  for (const char* rules : {"arrival: -> X at level[floor(t/7) + 1]\nobserve cases ~ poisson(count(arrival))\n",
                            "arrival: -> X at 1\nobserve cases ~ poisson(level[ceil(t/7)]*count(arrival))\n"}) {
    const Json result = fit(start + rules, rows, {"--estimate", "level"}).json();
    CHECK(fitted(result, "level[2]") == Approx(30).epsilon(1e-4));
    CHECK(fitted(result, "level[3]") == Approx(20).epsilon(1e-4));
    CHECK_THAT(fit(start + rules, rows + "28,100\n", {"--estimate", "level"}).err,
               Catch::Contains("E204") && Catch::Contains("no level 4"));
  }
}

}  // namespace
}  // namespace epic::test
