// Events, conditions and series are found by the compiler, whatever the output step.
#include <algorithm>
#include <cmath>
#include <numbers>

#include "tests/driver/driver.hpp"
#include "tests/driver/reference.hpp"

namespace epic::test {
namespace {

// Checks the last value of X with rows far apart and close together.
void check_end(const std::string& model, double expected, const Scratch& scratch = Scratch()) {
  scratch.write("model.epi", model + "\ntime 0 to 100\n");
  for (const char* step : {"100", "0.8"}) {
    const Result result = scratch.epic({"run", "model.epi", "--step", step});
    INFO(model << "\n" << result.transcript);
    CHECK(result.status == 0);
    if (result.status == 0) CHECK(result.table().last("X") == near(expected, 1e-9));
  }
}

void check_integral(const std::string& rate, double expected) { check_end("state X\nX' = " + rate, expected); }

constexpr double two_pi = 2 * std::numbers::pi;

TEST_CASE("A short pulse is never missed") {
  check_integral("if 50 <= t < 50.001 then 1000 else 0", 1);
  check_integral("1000*(t > 50 and not t > 50.001)", 1);
  check_integral("1000*(abs(t - 33.3) < 0.0005)", 1);
  check_integral("max(0, 1 - 1000*abs(t - 33.3))", 0.001);
  check_integral("floor(10*t) == 333", 0.1);
  check_integral("(t - 41.7)^2 < 1e-6", 0.002);
  check_integral("exp(-(t - 60)^2) > 0.9999", 2 * std::sqrt(-std::log(0.9999)));
  check_integral("2 < log(1 + t) < 2.0001", std::exp(2.0001) - std::exp(2));
  check_integral("(t - 10)*(t - 10.01)*(t - 70)*(t - 70.02) < 0", 0.03);
  check_integral("t == 50", 0);
}

TEST_CASE("Periodic conditions switch in every period") {
  check_integral("mod(t, 7) < 5", 14 * 5 + 2);
  check_integral("mod(t, 7) < 0.001", 0.015);
  check_integral("mod(t, 0.1) < 0.02", 20);
  check_integral("mod(-t, 10) < 1", 10);
  check_integral("mod(floor(t), 7) == 6", 14);
  check_integral("mod(t, 10)", 500);
  check_integral("t - floor(t)", 50);
  check_integral("ceil(t/10)", 550);
  check_integral("floor(sqrt(t))", 615);
  check_integral("mod(mod(t, 20), 7) < 1", 15);
  check_integral("sin(2*pi*t/10) > 0.9999", 200 * std::acos(0.9999) / two_pi);
  check_integral("cos(2*pi*t/10) > 1", 0);
  check_integral("abs(sin(2*pi*t/10))", 400 / two_pi);
  check_integral("max(0, cos(2*pi*t))", 200 / two_pi);
  double chirp = 0;
  for (int k = 0; k < 100; ++k) chirp += std::sqrt(100 * k + 1) - std::sqrt(100 * k);
  check_integral("mod(t^2, 100) < 1", chirp);
}

TEST_CASE("Conditions are found through lets, functions, strata and changing parameters") {
  check_end("let on(u, from) = from <= u < from + 0.01\nstate X\nX' = on(t, 20) + on(2*t, 90)", 0.015);
  check_end("dimension d(i) = 1..20\nstate X\nX' = sum(i, i*(4*i < t < 4*i + 0.01))", 2.1);
  check_end("param from = 20\nat 30: from = 70\nstate X\nX' = from < t < from + 0.01", 0.02);
  check_end("param last = -10\nstate X, Y\nY' = 1\nwhen Y > 40: last = t\nX' = last + 5 < t < last + 5.01", 0.01);
}

TEST_CASE("Conditions on the state switch at the crossing") {
  check_end("state X = 1\nX' = if X < 10 then 0.1*X else 1", 10 + 100 - 10 * std::log(10));
  check_end("state X = 100\nX -> at min(0.1*X, 2)", 20 * std::exp(-6));
  check_end("state X, Y\nY' = 1\nX' = 50 < Y < 50.001", 0.001);
  check_end("state X, Y\nY' = 1\nX' = abs(Y - 50) < 0.001", 0.002);
  check_end("state X, Y\nY' = 1\nX' = mod(Y, 7) < 0.01", 0.15);
  check_end("state X, Y\nY' = 0.1\nX' = floor(Y)", 450);
  check_end("state X, Y\nY' = 1\nX' = Y > 0", 100);
  check_end("state X, Y = 30\nY -> X at if Y > 0 then 1 else 0", 30);
}

TEST_CASE("Timed events") {
  check_end("param r = 1\nstate X\nX' = r\nat 30.5: r = 2\nat 60.25: r = 3*r", 30.5 + 2 * 29.75 + 6 * 39.75);
  check_end("state X\nat 0: X = X + 1\nat 100: X = X + 2\nat 101: X = X + 4", 3);
  check_end("state X\nevery 7 from 2 to 30: X = X + 1", 5);
  check_end("state X\nevery 0.1 from 0.1: X = X + 1", 1000);
  check_end("state X\nevery 0.1 from 0 to 0.3: X = X + 1", 4);
  check_end("state X\nevery 1 week from -10: X = X + t", 14 * 4 + 7 * 91);
  check_end("state X = 1, Y = 2\nat 5: X = Y, Y = X\nat 6: X = 10*X + Y", 21);
  check_end("state X = 1\nat 5: X = X + 1\nevery 500 from 5: X = 3*X\nat 5: X = X - 2", 4);
  check_end("compartment S = 10, X\nat 5: move 25 from S to X", 10);
  check_end("compartment S = 1000, X\nevery 10 from 5: move 0.2*S from S to X", 1000 * (1 - std::pow(0.8, 10)));
}

TEST_CASE("A row at the time of an event shows the state after it") {
  const Table table = run("state X\nevery 0.3 from 0.3: X = X + 1\ntime 0 to 6 step 0.1");
  REQUIRE(table.rows() == 61);
  for (size_t row = 0; row < table.rows(); ++row) CHECK(table("X", row) == std::floor(row / 3.0));
}

TEST_CASE("Triggers fire each time their condition turns true") {
  check_end("state X\nwhen sin(t) > 0.99999: X = X + 1", 16);
  check_end("state X\nwhen sin(t) > 0.5 once: X = X + t", two_pi / 12);
  check_end("state X\nwhen cos(t) > 0.5: X = X + 1", 17);
  check_end("state X\nwhen t == 50: X = X + 1", 1);
  check_end("state X\nwhen mod(t, 10) < 1: X = X + 1\nat 99: X = 0", 1);
  check_end("state X, Y\nY' = 1\nwhen Y > 7: Y = 0, X = X + 1", 14);
  check_end("state X, Y\nY' = 1\nwhen Y > 20 and t > 30: X = t", 30);
  check_end("state X, Y, Z\nat 5: Y = 1\nwhen Z > 0: X = t\nwhen Y > 0: Z = 1", 5);
  check_end("param r = 1\nstate X\nX' = r\nwhen X > 10: r = -2\nwhen X < 2: r = 1", 4);
}

TEST_CASE("A trigger just below the peak still fires") {
  const double peak = sir_peak(3, 999, 1, 1000);
  check_end(fmt::format("use sir\nstate X\nwhen I > {}: X = X + 1", peak * (1 - 2e-5)), 1);
  check_end(fmt::format("use sir\nstate X\nwhen I > {}: X = X + 1", peak * (1 + 2e-5)), 0);
}

TEST_CASE("Series are linear or held between their rows") {
  const Scratch scratch;
  scratch.write("m.csv", "t,m\n10,1\n20,3\n50,3\n50.001,1003\n50.002,3\n80,0\n");
  check_end("let m = series(\"m.csv\", \"m\")\nstate X\nX' = m", 10 + 20 + 90 + 1.006 + 1.5 * 29.998, scratch);
  check_end("let m = series(\"m.csv\", \"m\", \"step\")\nstate X\nX' = m", 20 + 90 + 1.006 + 3 * 29.998, scratch);
  check_end("let m = series(\"m.csv\", \"m\")\nstate X\nX' = m > 503", 0.001, scratch);
  check_end("let m = series(\"m.csv\", \"m\")\nstate X\nwhen m > 2 once: X = t", 15, scratch);
  check_end("let m = series(\"m.csv\", \"m\", \"step\")\nstate X\nX' = delay(m, 25)", 45 + 90 + 1.006 + 3 * 24.998,
            scratch);
}

TEST_CASE("An epidemic with interventions follows the reference at every output step") {
  const std::string model = R"(use sir
    infection: S -> I at beta*(if mod(t, 7) < 5 then 1 else 0.5)*S*I/N
    at 30: beta = 0.6*beta
    every 20 from 10: move 0.1*S from S to R
    time 0 to 120)";
  Matrix expected = {{999, 1, 0}};
  for (int day = 0; day < 120; ++day) {
    Vector y = rk4(sir_equations((day < 30 ? 0.3 : 0.18) * (day % 7 < 5 ? 1 : 0.5), 0.1), expected.back(), 0, 1);
    if ((day + 1) % 20 == 10) y = {0.9 * y[0], y[1], y[2] + 0.1 * y[0]};
    expected.push_back(y);
  }
  for (const int step : {1, 5, 40}) {
    const Table table = run(model, {"--step", std::to_string(step)});
    for (size_t row = 0; row < table.rows(); ++row) {
      CHECK(table("S", row) == near(expected[row * step][0]));
      CHECK(table("I", row) == near(expected[row * step][1]));
    }
  }
}

TEST_CASE("A condition in a rate slides, and triggers that chatter are an error") {
  check_end("state X\nX' = if X < 10 then 1 else -1", 10);
  check_end("compartment S = 99999, X = 1, R\nS -> X at (if X > 50 then 0.05 else 0.3)*S*X/N\nX -> R at 0.1 each", 50);
  CHECK(run("state X = 5\n-> X at 1\nX -> at if X > 0 then 2 else 0").last("X") == 0);
  for (const std::string model : {"param r = 1\nstate X\nX' = r\nwhen X > 10: r = -1\nwhen X < 10: r = 1",
                                  "state X = 1, v\nX' = v\nv' = -1\nwhen X < 0: v = -0.5*v"}) {
    const Result result = command("run", model + "\ntime 0 to 100\n");
    CHECK(result.status == 3);
    CHECK_THAT(result.err, Catch::Contains("E503"));
  }
}

}  // namespace
}  // namespace epic::test
