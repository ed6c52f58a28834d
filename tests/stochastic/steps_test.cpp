// `discrete` against its recurrences, and `tau` against its binomial chain.
#include <cmath>

#include "tests/stochastic/samples.hpp"

namespace epic::test {
namespace {

const Arguments discrete = {"--method", "discrete"};
Approx same(double expected) { return Approx(expected).epsilon(1e-11).scale(0); }

}  // namespace

TEST_CASE("discrete gives the difference equations of SIS") {
  const auto [beta, gamma, dt] =
      GENERATE(table<double, double, double>({{0.3, 0.1, 1}, {0.9, 0.5, 0.25}, {2.9, 0.2, 0.1}}));
  const Table rows =
      run("sis", with({{"beta", beta}, {"gamma", gamma}}, plus(discrete, {"--dt", fmt::format("{}", dt)})));
  double infected = 1;
  for (size_t day = 0; day < rows.rows(); ++day) {
    REQUIRE(rows("I", day) == same(infected));
    for (int step = 0; step < std::lround(1 / dt); ++step)
      infected += dt * (beta * (1000 - infected) * infected / 1000 - gamma * infected);
  }
  CHECK(infected == Approx(1000 * (1 - gamma / beta)));
}

TEST_CASE("discrete reads time at the start of each step, and ends one at an event") {
  const Table rows = run(R"(
    param k = 1
    state x, y = 1
    x' = t + (if t == 2 then 100 else 0) + (if t > 2 then 1000 else 0)
    y' = k*y
    at 1.5: k = 2
    time 0 to 4.5)",
                         discrete);
  CHECK(rows("x", 2) == 0.5 * 1 + 0.5 * 1.5);
  CHECK(rows("x", 3) == 1.25 + 102);
  CHECK(rows.last("x") == 103.25 + 1003 + 0.5 * 1004);
  CHECK(rows("y", 2) == 2 * 1.5 * 2);
  CHECK(rows.last("y") == 6 * 3 * 3 * 2);
}

TEST_CASE("discrete keeps the digits of counts far down an epidemic's tail") {
  const Table rows = run("compartment I = 1e6\nout: I -> at 0.5 each\ntime 0 to 200",
                         plus(discrete, {"--columns", "count(out),count(out, 3),total(out)"}));
  CHECK(rows.last("count(out)") == same(1e6 * std::pow(0.5, 200)));
  CHECK(rows.last("count(out, 3)") == same(7e6 * std::pow(0.5, 200)));
  CHECK(rows("total(out)", 2) == 750000);
}

TEST_CASE("discrete keeps people in a fixed stay for whole steps, thinned by the other exits") {
  const Table rows = run(R"(
    compartment I = 100, R, D
    -> I at 10
    I -> R after exactly 3
    I -> D at 0.1 each
    time 0 to 10)",
                         discrete);
  CHECK(rows("R", 2) == 0);
  CHECK(rows("R", 3) == same(72.9));
  CHECK(rows.last("R") == same(72.9 + 7 * 7.29));
  CHECK(rows.last("I") == same(10 + 9 + 8.1));
}

TEST_CASE("discrete never clamps, and says what went below zero") {
  const Result result = command("run", "compartment I = 10, R\nrecovery: I -> R at 1.5 each\ntime 0 to 2", discrete);
  CHECK(result.table()("I", 1) == -5);
  CHECK_THAT(result.err,
             Catch::Contains("W602") && Catch::Contains("`recovery` drives `I` below zero in the step from t = 0"));
}

TEST_CASE("tau shares those who leave among competing exits, even in one huge step") {
  const std::string model = R"(
    compartment X = 40, A, B, C
    X -> A at 0.5 each
    X -> B at 1.5 each
    X -> C at 1 each
    time 0 to 1 step 1)";
  auto ends = at_end(model, tau("1"), 4000);
  const double leaving = 1 - std::exp(-3);
  check_distribution(ends["X"], binomial_chances(40, 1 - leaving));
  check_distribution(ends["A"], binomial_chances(40, leaving / 6));
  check_distribution(ends["B"], binomial_chances(40, leaving / 2));
  check_distribution(ends["C"], binomial_chances(40, leaving / 3));
}

TEST_CASE("tau never overdraws a compartment that reactions compete for") {
  const std::string model = R"(
    compartment A = 31, B = 20, C, D, E
    A + B -> C at 50*A*B
    2 A -> D at 50*A^2
    A -> E at 0.3 each
    time 0 to 1 step 1)";
  auto ends = at_end(model, tau("1"), 200);
  for (size_t i = 0; i < 200; ++i) {
    REQUIRE(std::min(ends["A"][i], ends["B"][i]) >= 0);
    REQUIRE(ends["A"][i] + ends["C"][i] + 2 * ends["D"][i] + ends["E"][i] == 31);
    REQUIRE(ends["B"][i] + ends["C"][i] == 20);
  }
}

TEST_CASE("tau with a stay of one step is the chain of Reed and Frost") {
  // Two susceptibles, each infected by each case with chance p.
  const double p = 0.4, q = 1 - p;
  const std::string model = R"(
    compartment S = 2, I = 1, R
    S -> I at -log(0.6)*I*S
    I -> R after exactly 1
    time 0 to 5 step 5)";
  check_distribution(at_end(model, tau("1"), 5000)["S"], {p * p + 2 * p * p * q, 2 * p * q * q, q * q});
}

TEST_CASE("tau misses no pulse shorter than its step") {
  const std::string model = "compartment X\n-> X at 0.1*t + (if 3.2 < t < 3.21 then 2000 else 0)\ntime 0 to 10 step 10";
  check_distribution(at_end(model, tau("1"), 3000)["X"], poisson_chances(25));
}

TEST_CASE("tau draws rare events among very many people at their rate") {
  const std::string model = "compartment X = 1e14, Y\nX -> Y at 1e-17 each\ntime 0 to 1000 step 1000";
  check_distribution(at_end(model, tau("100"), 3000)["Y"], poisson_chances(1));
}

}  // namespace epic::test
