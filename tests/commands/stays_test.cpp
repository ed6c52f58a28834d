// Exponential, Erlang and fixed stays.
#include <cmath>

#include "tests/driver/driver.hpp"
#include "tests/driver/reference.hpp"

namespace epic::test {
namespace {

// Checks an expression against a function of time, on each of the first 30 days.
void check_days(const std::string& model, const std::string& column, const Function& expected) {
  const Result result = command("run", model, {"--until", "30", "--columns", column});
  INFO(result.transcript);
  CHECK(result.err.empty());
  if (result.status != 0) return;
  const Table table = result.table();
  for (size_t day = 0; day <= 30; ++day) {
    CAPTURE(day);
    CHECK(table(column, day) == near(expected(day), 1e-7));
    if (table(column, day) != near(expected(day), 1e-7)) break;
  }
}

double erlang_survival(int stages, double mean, double t) {
  double sum = 0;
  for (int k = 0; k < stages; ++k) sum += std::pow(stages * t / mean, k) / std::tgamma(k + 1);
  return t < 0 ? 0 : sum * std::exp(-stages * t / mean);
}

TEST_CASE("A cohort leaves an Erlang stay as its survival function says") {
  const int stages = GENERATE(1, 2, 7, 60);
  const auto survival = [=](double t) { return erlang_survival(stages, 8, t); };
  const std::string stay = fmt::format("compartment I = 100, R, P = 50\nI -> R after mean 8 in {} stages\n", stages);
  check_days(stay, "I", [&](double t) { return 100 * survival(t); });
  check_days(stay + "I -> at 0.05 each", "I", [&](double t) { return 100 * survival(t) * std::exp(-0.05 * t); });
  check_days(stay + "at 4: move 50 from P to I", "I",
             [&](double t) { return 100 * survival(t) + 50 * survival(t - 4); });
  check_days(stay + "at 4: move I/4 from I to P", "I", [&](double t) { return (t < 4 ? 100 : 75) * survival(t); });
}

TEST_CASE("Moving between strata keeps the time already spent") {
  const std::string moving = "dimension place(p) = 1..2\ncompartment I[p] = 100*(p == 1), R[p]\n";
  for (const bool by_event : {false, true}) {
    const std::string model =
        moving + (by_event ? "at 3: move I[1]/2 from I[1] to I[2]\n" : "I[1] -> I[2] at 0.2 each\n");
    const auto moved = [=](double t) { return by_event ? (t < 3 ? 0 : 50) : 100 * (1 - std::exp(-0.2 * t)); };
    check_days(model + "I[p] -> R[p] after mean 8 in 3 stages", "I[2]",
               [&](double t) { return moved(t) * erlang_survival(3, 8, t); });
  }
}

TEST_CASE("A fixed stay releases each arrival on time") {
  const std::string stay = "compartment I = 100, R, P = 50\nleave: I -> R after exactly 7\n";
  check_days(stay, "I", [](double t) { return t < 7 ? 100 : 0; });
  check_days(stay, "total(leave)", [](double t) { return t < 7 ? 0 : 100; });
  check_days(stay, "count(leave)", [](double t) { return t == 7 ? 100 : 0; });
  check_days(stay + "-> I at 2", "I", [](double t) { return t < 7 ? 100 + 2 * t : 14; });
  check_days(stay + "-> I at 1000*(2.5 < t < 2.501)", "R", [](double t) { return t < 7 ? 0 : t < 10 ? 100 : 101; });
  check_days(stay + "at 4: move 50 from P to I", "R", [](double t) { return t < 7 ? 0 : t < 11 ? 100 : 150; });
  check_days(stay + "at 4: I = I + 50", "R", [](double t) { return t < 7 ? 0 : t < 11 ? 100 : 150; });
  check_days(stay + "-> I at 2\nat 4: move I/2 from I to P", "R",
             [](double t) { return t < 7 ? 0 : 50 + std::min(t - 7, 4.0) + 2 * std::max(t - 11, 0.0); });
  check_days(stay + "-> I at 2\nat 4: I = 0", "R", [](double t) { return 2 * std::max(t - 11, 0.0); });
}

TEST_CASE("Other exits act throughout a fixed stay") {
  const std::string stay = "compartment I = 100, R, D\n-> I at 2\nI -> R after exactly 7\n";
  check_days(stay + "I -> D at 0.1 each", "R",
             [](double t) { return t < 7 ? 0 : (100 + 2 * (t - 7)) * std::exp(-0.7); });
  check_days(stay + "I -> D at 0.06*I\nI -> after mean 25", "I", [](double t) {
    return 20 * (1 - std::exp(-0.1 * std::min(t, 7.0))) + (t < 7 ? 100 * std::exp(-0.1 * t) : 0);
  });
  check_days(stay + "I -> D at 0.01*t each", "I", [](double t) {
    const auto survival = [=](double entry) { return std::exp(-0.005 * (t * t - entry * entry)); };
    return 2 * integral(survival, std::max(0.0, t - 7), t, 100) + (t < 7 ? 100 * survival(0) : 0);
  });
  check_days(stay + "I -> D at 50 each", "I", [](double t) { return t == 0 ? 100 : 0.04; });
}

TEST_CASE("Fixed stays chain, cycle and differ by stratum") {
  check_days("compartment E = 10, I = 5, R\n-> E at 1\nE -> I after exactly 3\nI -> R after exactly 4.5", "R",
             [](double t) { return t < 4.5   ? 0
                                   : t < 7.5 ? 5
                                             : 15 + t - 7.5; });
  check_days("compartment A = 10, B\nA -> B after exactly 3\nB -> A after exactly 2", "A",
             [](double t) { return std::fmod(t, 5) < 3 ? 10 : 0; });
  check_days("compartment E = 10, I, R\nE -> I after exactly 3\nI -> R after mean 8 in 3 stages", "I",
             [](double t) { return 10 * erlang_survival(3, 8, t - 3); });
  check_days("dimension d(i) = 1..3\ncompartment I[i] = 1, R[i]\n-> I[i] at i\nI[i] -> R[i] after exactly 2*i",
             "sum(I)", [](double t) {
               double sum = 0;
               for (const double i : {1, 2, 3}) sum += t < 2 * i ? 1 + i * t : 2 * i * i;
               return sum;
             });
  check_days("dimension d(i) = 1..4\ncompartment A[i] = i\n-> A[1] at 1\nA[i] -> A[i+1] after exactly 5", "A[4]",
             [](double t) {
               return t < 5 ? 4 : t < 10 ? 7 : t < 15 ? 9 : 10 + t - 15;
             });
}

TEST_CASE("SIR with a fixed stay, births and deaths follows the method of steps") {
  Random random(GENERATE(range(0, 4)));
  const double beta = random.uniform(0.25, 0.6), mu = random.uniform(0, 0.03), survival = std::exp(-8 * mu);
  const auto derivative = [=](double, const Vector& y, const Vector* past) {
    const double incidence = beta * y[0] * y[1] / 1000;
    const double recovery = past ? survival * beta * (*past)[0] * (*past)[1] / 1000 : 0;
    return Vector{mu * (1000 - y[0]) - incidence, incidence - recovery - mu * y[1]};
  };
  const Matrix expected = method_of_steps(derivative, {995, 5}, 8, 400, 3000, [=](int steps, Vector& y) {
    if (steps == 400) y[1] -= 5 * survival;
  });
  const std::string model = declare({{"mu", mu}}) + "use sir_fixed\n-> S at mu*N\nS, I, R -> at mu each";
  const Values values = {{"beta", beta}, {"gamma", 0.125}, {"I0", 5}};
  const Table table = run(model, with(values, {"--until", "60", "--step", "4"}));
  for (size_t row = 0; row < table.rows(); ++row) {
    CAPTURE(beta, mu, row);
    CHECK(table("S", row) == near(expected[200 * row][0]));
    CHECK(table("I", row) == near(expected[200 * row][1]));
  }
  const Json result = analyze(model, with(values));
  const double r0 = beta * (1 - survival) / mu;
  const auto lotka = [=](double r) { return 0.995 * beta * (1 - std::exp(-8 * (r + mu))) / (r + mu) - 1; };
  CHECK(number(result["r0"]) == near(r0));
  CHECK(evaluate(result["r0_formula"], {{"beta", 2}, {"gamma", 0.5}, {"mu", 0.1}}) == near(20 * (1 - std::exp(-0.2))));
  CHECK(number(result["growth_rate"]) == near(bisect(lotka, 0, 1)));
}

TEST_CASE("Fixed latent and infectious periods give the Euler-Lotka growth rate") {
  const double r0 = GENERATE(0.6, 1.4, 3.0, 9.0);
  const Json result =
      analyze("use seir\nonset: E -> I after exactly 3\nrecovery: I -> R after exactly 5", with({{"beta", r0 / 5}}));
  const auto lotka = [=](double r) { return 0.999 * r0 / 5 * (std::exp(-3 * r) - std::exp(-8 * r)) / r - 1; };
  CHECK(number(result["r0"]) == near(r0));
  CHECK(number(result["growth_rate"]) == near(bisect(lotka, -1, 2)));
  CHECK(number(result["generation_time"]) == near(5.5));
  CHECK(number(result["outbreak"]["final"]["S"]) == near(escaped(r0, 999, 1000)));
}

TEST_CASE("Immunity of fixed length sets Rc") {
  const Json result = analyze("use sir\ncompartment V\nS -> V at 0.01 each\nV -> S after exactly 50");
  CHECK(number(result["r0"]) == near(3));
  CHECK(number(result["rc"]) == near(3 / (1 + 0.01 * 50)));
}

TEST_CASE("An outbreak with a fixed stay stays over") {
  const Table table = run("sir_fixed", {"--until", "3000", "--step", "100", "--set", "beta=0.15"});
  for (size_t row = 5; row < table.rows(); ++row) {
    CHECK(table("S", row) == near(escaped(1.5, 999, 1000)));
    CHECK(table("I", row) == near(0, 1e-7));
  }
}

}  // namespace
TEST_CASE("Those whom a stay sends back to its source start it again") {
  // Each round cures half, so R(t) is 100 times the sum over k of 2^-k P(round k has ended).
  const Table fixed = run("compartment I = 100, R\nI -> 0.5 R + 0.5 I after exactly 3\ntime 0 to 10");
  CHECK(fixed("R", 4) == near(50));
  CHECK(fixed("R", 10) == near(87.5));
  const Table staged = run("compartment I = 100, R\nI -> 0.5 R + 0.5 I after mean 2 in 2 stages\ntime 0 to 3");
  // The stages follow x' = -x + y/2, y' = x - y.
  const double root = std::sqrt(0.5), left = 100 * std::exp(-3) * (std::cosh(3 * root) + std::sinh(3 * root) / root);
  CHECK(staged.last("I") == near(left));
  CHECK(staged.last("R") == near(100 - left));
  const std::string relapsing =
      "compartment S = 999, I = 1, R\nS -> I at 0.2*S*I/N\n"
      "I -> 0.5 R + 0.5 I after mean 3 in 3 stages";
  CHECK(number(analyze(relapsing)["r0"]) == near(0.2 * 3 * 2));
}

}  // namespace epic::test
