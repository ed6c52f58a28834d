// `ssa` against distributions that are known exactly.
#include <cmath>
#include <numeric>

#include "tests/stochastic/samples.hpp"

namespace epic::test {
namespace {

// The chance of each number ever infected, by walking the embedded jump chain of SIR.
Chances final_size_chances(int susceptible, int infected, double r0) {
  const int size = susceptible + infected;
  Chances sizes(size + 1), here(size + 2);
  here[infected] = 1;
  for (int s = susceptible; s >= 0; --s) {
    Chances next(size + 2);
    const double infection = r0 * s / (r0 * s + size);
    for (int i = size - s; i > 0; --i) next[i + 1] = here[i] * infection, here[i - 1] += here[i] * (1 - infection);
    sizes[size - s] = here[0];
    here = next;
  }
  return sizes;
}

}  // namespace

TEST_CASE("ssa gives the final sizes of SIR, with few people and with many") {
  const auto [size, cases, runs] = GENERATE(table<int, int, int>({{30, 1, 10000}, {1500, 3, 3000}}));
  const Arguments options = with({{"size", size}, {"I0", cases}, {"beta", 0.2}}, {"--until", "2000", "--step", "2000"});
  check_distribution(at_end("sir", plus(ssa, options), runs)["R"], final_size_chances(size - cases, cases, 2));
}

TEST_CASE("the final size keeps its distribution when every rate is scaled by one function of time") {
  const std::string model = R"(
    compartment S = 295, I = 5, R
    let pace = 1.1 + sin(3*t) + (if mod(t, 7) < 2 then 3 else 0)
    S -> I at pace*0.2*S*I/N
    I -> R at pace*0.1 each
    time 0 to 300 step 300)";
  check_distribution(at_end(model, ssa, 2000)["R"], final_size_chances(295, 5, 2));
}

TEST_CASE("the final size keeps its distribution when people are spread over strata that mix evenly") {
  const std::string model = R"(
    dimension age(a, b) = 1..40
    param C[a, b] = 0.2 + 0*a*b
    compartment S[a] = 10, I[a] = if a <= 4 then 1 else 0, R[a]
    S[a] -> I[a] at S[a]*sum(b, C[a, b]*I[b])/N
    I[a] -> R[a] at 0.1 each
    I[a] -> I[a+1] at 0.05 each
    time 0 to 2000 step 2000)";
  check_distribution(at_end(model, plus(ssa, {"--columns", "sum(R)"}), 400)["sum(R)"], final_size_chances(400, 4, 2));
}

TEST_CASE("arrivals at a rate that varies in time are Poisson") {
  const auto [rate, mean] = GENERATE(table<std::string, double>({
      {"3*(1 + sin(t))", 3 * (11 - std::cos(10))},
      {"if 3 <= t < 3.000001 then 5e6 else 0", 5},
      {"1e4*exp(-((t - 7)/0.001)^2)", 10 * std::sqrt(M_PI)},
      {"floor(t)", 45},
      {"max(0, t - 8)*4", 8},
      {"if t > 6 then sqrt(t - 6) else 0", 16.0 / 3},
      {"(1 - exp(-t))/t", std::log(10) + 0.5772156649 + 4.157e-6},
  }));
  CAPTURE(rate);
  check_distribution(at_end("compartment X\n-> X at " + rate + "\ntime 0 to 10 step 10", ssa, 2000)["X"],
                     poisson_chances(mean));
}

TEST_CASE("survivors of a hazard that varies in time are binomial") {
  const int people = GENERATE(5, 4000);
  const std::string model = fmt::format("compartment X = {}\nX -> at 0.02*t each\ntime 0 to 10 step 10", people);
  check_distribution(at_end(model, ssa, 2000)["X"], binomial_chances(people, std::exp(-1)));
}

TEST_CASE("rates follow a series, between its rows too") {
  const Scratch scratch;
  scratch.write("rates.csv", "t,r\n0,0\n2.5,10\n3,0\n");
  scratch.write("model.epi", R"(
    compartment X, Y
    -> X at series("rates.csv", "r")
    -> Y at series("rates.csv", "r", "step")
    time 0 to 10 step 10)");
  for (const Arguments& method : {ssa, tau("1")}) {
    const Table means = scratch.epic(plus({"run", "model.epi", "--runs", "4000", "--quantiles", "50"}, method)).table();
    CHECK(means("X", 1) == Approx(15).margin(4.5 * std::sqrt(15 / 4000.0)));
    CHECK(means("Y", 1) == Approx(5).margin(4.5 * std::sqrt(5 / 4000.0)));
  }
}

TEST_CASE("immigration and death settle to a Poisson number, in each of many patches") {
  const std::string model = R"(
    dimension patch(p) = 1..300
    compartment X[p]
    -> X[p] at p/30
    X[p] -> at 1 each
    time 0 to 2 step 2)";
  auto ends = at_end(model, plus(ssa, {"--columns", "X[7],X[300],sum(X)"}), 500);
  const double filled = 1 - std::exp(-2);
  check_distribution(ends["X[7]"], poisson_chances(7 / 30.0 * filled));
  check_distribution(ends["X[300]"], poisson_chances(10 * filled));
  check_distribution(ends["sum(X)"], poisson_chances(1505 * filled));
}

TEST_CASE("a birth and death process dies out as often as theory says") {
  const std::string model = "compartment X = 1\n-> X at 0.3*X\nX -> at 0.1 each\ntime 0 to 15 step 15";
  const double growth = std::exp(0.2 * 15), gone = 0.1 * (growth - 1) / (0.3 * growth - 0.1), ratio = 3 * gone;
  Chances chances{gone};
  for (int k = 1; k < 1500; ++k) chances.push_back((1 - gone) * (1 - ratio) * std::pow(ratio, k - 1));
  check_distribution(at_end(model, ssa, 5000)["X"], chances);
}

TEST_CASE("a reaction takes its whole stoichiometry, and waits for it") {
  // The one pair reacts at 3*2/2*0.1. The rate does not vanish with the last person, who has no partner.
  auto ends = at_end("compartment P = 3, D\n2 P -> D at 0.1*max(1, P*(P - 1)/2)\ntime 0 to 4 step 4", ssa, 3000);
  check_distribution(ends["D"], binomial_chances(1, 1 - std::exp(-1.2)));
  for (size_t i = 0; i < 100; ++i) CHECK(ends["P"][i] + 2 * ends["D"][i] == 3);
}

TEST_CASE("a total rate stops when its source is empty") {
  const Arguments method = GENERATE(values<Arguments>({ssa, tau("0.5"), plus(ssa, {"--set", "wave=1"})}));
  const std::string model = "param wave = 0\ncompartment A = 500, B\nA -> B at 100 + wave*sin(t)\ntime 0 to 50 step 50";
  CHECK(at_end(model, method, 20)["B"] == Sample(20, 500));
}

TEST_CASE("a threshold in the state holds exactly, however steep the rate beyond it") {
  const std::string model = R"(
    compartment X
    -> X at (if X < 1000 then 1e6 else 0)*(1 + 0.5*sin(t))
    time 0 to 5 step 5)";
  CHECK(at_end(model, ssa, 20)["X"] == Sample(20, 1000));
}

TEST_CASE("a population that empties by chance has no share infected") {
  const std::string model = R"(
    dimension place(p, q) = a, b
    compartment S[p] = [50, 0], I[p] = [0, 1]
    S[p] -> I[p] at (1 + sin(t))*S[p]*sum(q, 0*p + 1e-9*I[q]/N[q])
    I[p] -> at 1 each
    time 0 to 40 step 40)";
  for (const Arguments& method : {ssa, tau("0.5")}) CHECK(at_end(model, method, 10)["S[a]"] == Sample(10, 50));
}

}  // namespace epic::test
