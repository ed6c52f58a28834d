// Models that are hard on a solver, each with a known answer.
#include <cmath>
#include <numbers>

#include "tests/driver/driver.hpp"
#include "tests/driver/reference.hpp"

namespace epic::test {

using std::numbers::pi;

TEST_CASE("A smooth pulse is never missed, however it is spelled") {
  const auto area = [](const std::string& pulse) { return run("state x\nx' = " + pulse).last("x"); };
  CHECK(area("1/(1 + exp(-1e4*(t - 100)))/(1 + exp(1e4*(t - 100.01)))") == near(0.01));
  CHECK(area("2^(-((t - 100)/0.01)^2)") == near(0.01 * std::sqrt(pi / std::log(2))));
  CHECK(area("cos(pi*(t - 100)/365)^1e6") == near(365 / pi * std::sqrt(2 * pi / 1e6)));
  CHECK(area("atan(1e5*(t - 100)) - atan(1e5*(t - 100.01))") == near(0.01 * pi));
}

TEST_CASE("Robertson's reactions reach their asymptote") {
  // Late on, b = 4e-6*a and a' = -3e7*b^2.
  const Table table = run(R"(
    state a = 1, b, c
    a' = -0.04*a + 1e4*b*c
    b' = 0.04*a - 1e4*b*c - 3e7*b^2
    c' = 3e7*b^2
    time 0 to 1e11 step 1e10)");
  CHECK(table.last("a") == Approx(1 / (3e7 * 16e-12 * 1e11)).epsilon(1e-4));
}

TEST_CASE("Large stiff models reach the final size of the model that they amount to") {
  const std::string model = GENERATE(as<std::string>(),
                                     // Mixed by movement along a line, by movement between all, and by contacts.
                                     R"(S[p] -> I[p] at 0.3*S[p]*I[p]/1000
                                        I[p] -> I[p+1] at 1e9 each
                                        I[p] -> I[p-1] at 1e9 each)",
                                     R"(S[p] -> I[p] at 0.3*S[p]*I[p]/1000
                                        I[p] -> I[q] at 1e5/(1 + abs(p - q)) each)",
                                     R"(compartment E[p]
                                        S[p] -> E[p] at 0.3*sum(I)/N each
                                        E[p] -> I[p] at 1e6 each)");
  CAPTURE(model);
  const Table table = run(model + R"(
    dimension patch(p, q) = 1..80
    compartment S[p] = 990, I[p] = if p == 1 then 800 else 0, R[p]
    I[p] -> R[p] at 0.1 each
    time 0 to 400 step 400)",
                          {"--columns", "sum(S)"});
  CHECK(table.last("sum(S)") == Approx(escaped(3, 79200, 80000)).epsilon(3e-5));
}

TEST_CASE("A fast state that only follows the others does not hold the run back") {
  const Table table = run(R"(
    compartment S = 990, I = 10, R
    state W
    S -> I at 0.5*S*I/N
    I -> R at 0.2 each
    W' = 1e6*(0.6*I - W)
    time 0 to 30)");
  CHECK(table.last("W") == near(0.6 * rk4(sir_equations(0.5, 0.2), {990, 10, 0}, 0, 30)[1]));
}

TEST_CASE("A fast cycle does not drown the slow change in rounding") {
  const Table table = run(R"(
    compartment A = 1, B, C
    A -> B at 1e9 each
    B -> C at 2e9 each
    C -> A at 3e9 each
    A -> at 0.01*(1 + sin(t/10)) each
    time 0 to 300)");
  CHECK(table.last("A") == near(6.0 / 11 * std::exp(-0.06 / 11 * (310 - 10 * std::cos(30)))));
}

TEST_CASE("A stay of many stages follows its Erlang distribution") {
  double survival = 0;
  for (int k = 0; k < 300; ++k) survival += std::exp(k * std::log(300) - 300 - std::lgamma(k + 1));
  CHECK(run("compartment I = 1\nI -> after mean 10 in 300 stages\ntime 0 to 10").last("I") == near(survival));
}

TEST_CASE("A trough below what a double can follow gets a warning if infection would return from it") {
  // With beta = 0, infection falls to exp(-800). It then grows by 1 a day in SIR, and by sqrt(2) - 1 in SEIR.
  for (const std::string model : {"use sir\n", "use seir\nparam sigma = 1\n"}) {
    const std::string dying_out = model + "param beta = 0, gamma = 1\ntime 0 to 4000\n";
    const auto messages = [&](const std::string& events) { return command("run", dying_out + events).err; };
    CAPTURE(model);
    CHECK_THAT(messages("at 800: beta = 2"), Catch::Contains("W620"));
    CHECK(messages("at 800: beta = 0.9").empty());
    CHECK(messages("at 3950: beta = 2").empty());
    CHECK(messages("at 800: beta = 2, I = 1").empty());
    CHECK(messages("at 500: beta = 2").find("W620") == std::string::npos);
  }
  CHECK(command("run", "use sir\nat 5: I = 0\ntime 0 to 10000").err.empty());
}

TEST_CASE("A sum that has no value names the level that is to blame") {
  CHECK_THAT(command("run", R"(
    dimension age(a, b) = child, adult, old
    compartment S[a] = [100, 200, 0], I[a] = 0.01*S[a]
    S[a] -> I[a] at sum(b, I[b]/N[b]) each)")
                 .err,
             Catch::Contains("E501") && Catch::Contains("for b = old, `1/N[b]` has no finite value"));
}

TEST_CASE("Infection returns on time from a deep trough, in a large model too") {
  CHECK(run("state x = 1\nx' = (if t < 600 then -1 else 1)*x\ntime 0 to 1200").last("x") == near(1));
  const Table large = run(R"(
    dimension patch(p) = 1..2100
    state x[p] = 1, S = 1e7
    x[p]' = (if t < 70 then -1 else 1)*x[p]
    time 0 to 140 step 140)",
                          {"--columns", "x[7]"});
  CHECK(large.last("x[7]") == near(1));
}

TEST_CASE("A rate with a root comes to rest at zero") {
  const Table table = run("compartment I = 1\nloss: I -> at sqrt(I)\noutput lost = count(loss, 5)\ntime 0 to 3");
  CHECK(table("I", 1) == near(0.25));
  CHECK(table.last("I") == near(0, 1e-12));
  CHECK(table.last("lost") == near(1));
  CHECK(command("run", "state x = 1, y\nx' = -1\ny' = sqrt(x)\n").status == 3);
}

TEST_CASE("A kernel may be infinite at age zero") {
  const Table table = run("let A(s) = 1/sqrt(s)\nstate x = 1\noutput y = convolve(x, A)\ntime 0 to 4");
  CHECK(table("y", 0) == 0);
  CHECK(table.last("y") == near(4));
}

TEST_CASE("Triggers that fire without end are an error at their own line") {
  const std::string trigger = GENERATE("when X < 0: v = -0.5*v", "when X < 0: v = -0.8*v, X = 0");
  const Result result = command("run", "state X = 1, v\nX' = v\nv' = -1\n" + trigger + "\ntime 0 to 20");
  CHECK(result.status == 3);
  CHECK_THAT(result.err, Catch::StartsWith("model.epi:4:") && Catch::Contains("E503"));
  CHECK_THAT(command("run", "use sir\nwhen I > 50: beta = 0.05\nwhen I < 50: beta = 0.3\n").err,
             Catch::StartsWith("model.epi:") && Catch::Contains("E503"));
}

}  // namespace epic::test
