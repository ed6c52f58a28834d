// Events, stages, stays, strata and counts under both stochastic methods.
#include <cmath>

#include "tests/stochastic/samples.hpp"

namespace epic::test {

TEST_CASE("an event changes a rate at its very time") {
  const std::string model = "param k = 0\ncompartment X = 300\nX -> at k each\nat 2.25: k = 0.4\ntime 0 to 5 step 5";
  check_distribution(at_end(model, GENERATE(values<Arguments>({ssa, tau("1")})), 2000)["X"],
                     binomial_chances(300, std::exp(-1.1)));
}

TEST_CASE("events move whole people, as many on average as they say") {
  const std::string model = R"(
    compartment S = 10, V, A = 7, B
    at 1: move 0.33*S from S to V
    every 1 from 0: move 2 from A to B
    time 0 to 9 step 9)";
  auto ends = at_end(model, GENERATE(values<Arguments>({ssa, tau("1")})), 2000);
  check_distribution(ends["V"], {0, 0, 0, 0.7, 0.3});
  CHECK(ends["B"] == Sample(2000, 7));
}

TEST_CASE("an event takes from the stages at random") {
  // Whoever is left, chosen without regard to stage, has the Erlang survival of the whole cohort.
  const std::string model = R"(
    compartment I = 1, Q, R
    I -> R after mean 4 in 2 stages
    at 0: I = 20
    at 2: move I/2 from I to Q
    time 0 to 5 step 5)";
  auto ends = at_end(model, ssa, 4000);
  check_mean(ends["I"], 10 * 3.5 * std::exp(-2.5));
  for (size_t i = 0; i < 4000; ++i) {
    if (ends["I"][i] != std::floor(ends["I"][i]) || ends["I"][i] + ends["Q"][i] + ends["R"][i] != 20) FAIL(i);
  }
}

TEST_CASE("people whom an event moves between strata keep their stage") {
  const std::string model = R"(
    dimension ward(w) = a, b
    compartment I[w] = [20, 0], R
    I[w] -> R after mean 4 in 2 stages
    at 3: move I[a]/2 from I[a] to I[b]
    time 0 to 5 step 5)";
  check_distribution(at_end(model, plus(ssa, {"--columns", "sum(I)"}), 2000)["sum(I)"],
                     binomial_chances(20, 3.5 * std::exp(-2.5)));
}

TEST_CASE("cases spread thinly over strata are not rounded away") {
  const Table rows = run("dimension age(a) = 1..5\ncompartment I[a] = [0.3, 0.45, 0.4, 0.41, 0.44]\ntime 0 to 1", ssa);
  CHECK(rows.cells[0] == std::vector<std::string>{"0", "0", "1", "0", "0", "1"});
}

TEST_CASE("a trigger fires at the event that makes it true") {
  const std::string model = R"(
    param k = 5
    compartment X
    state when_it_fired
    -> X at k
    when X >= 12: k = 0, when_it_fired = t
    time 0 to 100 step 100)";
  auto ends = at_end(model, ssa, 2000);
  CHECK(ends["X"] == Sample(2000, 12));
  check_mean(ends["when_it_fired"], 12.0 / 5);
}

TEST_CASE("a threshold that moves in time is met between events") {
  const std::string model = "compartment X = 3\nstate met\nX -> at 0 each\nwhen t > 1.1*X: met = t\ntime 0 to 9";
  CHECK(run(model, ssa).last("met") == Approx(3.3).epsilon(1e-12));
}

TEST_CASE("a row at the time of an event shows the state after it") {
  const std::string model = "compartment X, Y\nat 0.3: X = 1\nwhen t > 0.5: Y = 1\ntime 0 to 1 step 0.1";
  const Table rows =
      run(model, GENERATE(values<Arguments>({ssa, tau("0.1"), Arguments{"--method", "discrete", "--dt", "0.1"}})));
  CHECK(Sample{rows("X", 2), rows("X", 3), rows("Y", 5), rows("Y", 6)} == Sample{0, 1, 0, 1});
}

TEST_CASE("stages give an Erlang stay, and other exits take from them all") {
  const std::string model =
      "compartment I = 60, R\nI -> R after mean 6 in 3 stages\nI -> at 0.1 each\ntime 0 to 4 step 4";
  check_distribution(at_end(model, ssa, 2000)["I"], binomial_chances(60, std::exp(-2 - 0.4) * (1 + 2 + 2)));
}

TEST_CASE("a fixed stay lasts exactly that long, while other exits act") {
  const std::string model = R"(
    compartment I = 30, R, D
    -> I at 4
    recovery: I -> R after exactly 2.5
    I -> D at 0.2 each
    time 0 to 6 step 6)";
  auto ends = at_end(model, plus(ssa, {"--columns", "I,R,total(recovery),count(recovery, 3)"}), 3000);
  const double surviving = std::exp(-0.5);
  check_distribution(ends["I"], poisson_chances(4 * (1 - surviving) / 0.2));
  check_distribution(ends["count(recovery, 3)"], poisson_chances(12 * surviving));
  check_mean(ends["R"], (30 + 14) * surviving);
  CHECK(ends["R"] == ends["total(recovery)"]);
}

TEST_CASE("fixed stays follow one another") {
  const std::string model = "compartment A = 5, B, C\nA -> B after exactly 2\nB -> C after exactly 3\ntime 0 to 6";
  const Table rows =
      run(model, GENERATE(values<Arguments>({ssa, tau("0.1"), Arguments{"--method", "discrete", "--dt", "0.1"}})));
  CHECK(Sample{rows("B", 1), rows("B", 2), rows("B", 4), rows("C", 4), rows("C", 5)} == Sample{0, 5, 5, 0, 5});
}

TEST_CASE("shares of a flow send each person one way") {
  const std::string exit = GENERATE("at 1 each", "after exactly 1");
  const std::string model =
      "compartment I = 25, R, H, D\nI -> 0.7 R + 0.2 H + 0.1 D " + exit + "\ntime 0 to 40 step 40";
  auto ends = at_end(model, GENERATE(values<Arguments>({ssa, tau("1")})), 1500);
  check_distribution(ends["H"], binomial_chances(25, 0.2));
  check_distribution(ends["D"], binomial_chances(25, 0.1));
  for (size_t i = 0; i < 50; ++i) CHECK(ends["R"][i] + ends["H"][i] + ends["D"][i] == 25);
}

TEST_CASE("counts are the people who moved in their window, level by level") {
  const std::string model = R"(
    dimension age(a) = young, old
    compartment S[a] = 500*a, I[a] = 5, R[a]
    infection: S[a] -> I[a] at 0.4*S[a]*sum(I)/N
    I[a] -> R[a] after mean 5 in 2 stages
    output daily[a] = count(infection[a])
    output longer[a] = count(infection[a], 2.5)
    time 0 to 40)";
  const Arguments method = GENERATE(values<Arguments>({ssa, tau("0.25")}));
  const Table rows = run(model, method), fine = run(model, plus(method, {"--step", "0.5"}));
  REQUIRE(rows.last("S[old]") < 900);
  for (size_t day = 3; day < rows.rows(); ++day) {
    REQUIRE(rows("S[old]", day) == fine("S[old]", 2 * day));
    REQUIRE(rows("daily[old]", day) == rows("S[old]", day - 1) - rows("S[old]", day));
    REQUIRE(rows("longer[young]", day) == fine("S[young]", 2 * day - 5) - rows("S[young]", day));
  }
}

TEST_CASE("Rt follows the path") {
  const Table rows = run("sir", plus(GENERATE(values<Arguments>({ssa, tau("1")})),
                                     {"--set", "I0=20", "--columns", "S,Rt,count(infection)"}));
  CHECK(rows("Rt", 40) == Approx(3 * rows("S", 40) / 1000));
}

TEST_CASE("what a method cannot do is refused, with the place and the cause") {
  const auto [method, model, status, words] = GENERATE(table<std::string, std::string, int, std::string>({
      {"ssa", "renewal", 1, "`convolve`"},
      {"discrete", "state x = 1\nx' = -delay(x, 2)", 1, "`delay`"},
      {"ssa", "use sir\nstate W\nW' = I - W", 1, "`W` has an equation"},
      {"tau", "state x = 1\nx' = -x", 1, "`x` has an equation"},
      {"tau", "use sir_fixed\noutput rate = recovery", 1, "fixed stay ends"},
      {"ssa", "compartment S = 0.99, I = 0.01\nS -> I at S*I", 1, "a share of the population"},
      {"tau", "compartment S = -3, I = 9\nS -> I at S*I", 1, "`S` starts at -3"},
      {"ssa", "compartment X = 2\nat 1: X = X - 5", 1, "leaves `X` at -3"},
      {"ssa", "compartment X\n-> X at 2 - t", 3, "cannot run backwards"},
      {"tau", "compartment X = 3\n-> X at log(X - 4)", 3, "is not a number"},
      {"ssa", "compartment X\n-> X at 1/(3 - X)", 3, "is infinite"},
      {"ssa", "compartment X = 2\n-> X at X^6", 3, "too fast for time to pass"},
      {"tau", "compartment X = 2\n-> X at X^2", 3, "`X` grows past"},
      {"discrete", "state x = 2\nx' = x^2", 3, "`x` grows without bound"},
      {"ssa", "state x\nwhen x == 0: x = 1\nwhen x == 1: x = 0", 3, "without end"},
  }));
  const Result result = command("run", model, {"--method", method});
  INFO(result.transcript);
  CHECK(result.status == status);
  CHECK_THAT(result.err, Catch::Contains(words) && Catch::Contains(" | "));
  CHECK(result.out.empty());
}

TEST_CASE("what a method does only roughly gets one warning, however many runs") {
  const auto [options, model, words] = GENERATE(table<Arguments, std::string, std::string>({
      {plus(ssa, {"--runs", "9"}), "use sir\nparam I0 = 1.4", "`I` starts at 1.4, which `ssa` rounds to 1"},
      {{"--method", "tau", "--runs", "9"}, "compartment I = 9\nI -> at 1 each", "1.58 times as long"},
      {tau("1"), "use sir\nstate W\nW' = I - W", "Euler steps"},
      {tau("0.3"), "sir", "fall between steps"},
      {tau("1"), "compartment I = 9\nI -> after exactly 2.5", "lasts 3"},
      {{"--method", "discrete"}, "compartment X\n-> X at if t < 3.5 then 1 else 0", "changes within the step"},
  }));
  const Result result = command("run", model, options);
  INFO(result.transcript);
  CHECK(result.status == 0);
  CHECK_THAT(result.err, Catch::Contains(words));
  CHECK(result.err.find("W611") == result.err.rfind("warning[") + 8);
}

}  // namespace epic::test
