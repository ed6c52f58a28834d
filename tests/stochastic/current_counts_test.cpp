// Counts that rates and triggers read, by every method.
#include <cmath>
#include <random>

#include "tests/stochastic/samples.hpp"

namespace epic::test {
namespace {

const Arguments by_cvode = {"--method", "cvode"}, by_steps = {"--method", "discrete", "--dt", "0.5"};

// Each arrival brings on others for 2 days. For t from 2 to 4, X' = 1 + c (X(t) - X(t - 2)) has this solution.
const std::string self_exciting = "param c = 0.4\ncompartment X\nf: -> X at 1 + c*count(f, 2 days)\n";
double self_excited(double t, double c = 0.4) {
  return std::exp(c * (t - 2)) * (std::expm1(2 * c) / c + 2 / c - (t - 2)) - 2 / c;
}

}  // namespace

TEST_CASE("a rate may read its own flow's count") {
  const std::string model = self_exciting + "time 0 to 4 step 4\n";
  CHECK(run(model).last("X") == Approx(self_excited(4)).epsilon(1e-9));
  const Table swept = command("sweep", model, {"--vary", "c=0.1,0.7", "--metric", "final(X)"}).table();
  CHECK(swept.last("final(X)") == near(self_excited(4, 0.7)));
  CHECK(solve(model, "c", fmt::format("final(X)={}", self_excited(4, 0.25))) == near(0.25));
  // The rate is linear, so the mean of the paths solves the same equation.
  check_mean(at_end(model, ssa, 4000)["X"], self_excited(4));
}

TEST_CASE("so may each of many strata") {
  const std::string model = R"(dimension group(g) = 1..60
compartment X[g]
f[g]: -> X[g] at 1 + 0.4*count(f[g], 2 days)
output mean = sum(X)/60
time 0 to 4 step 4)";
  CHECK(run(model).last("mean") == near(self_excited(4)));
  check_mean(at_end(model, plus(ssa, {"--columns", "mean"}), 60)["mean"], self_excited(4));
}

TEST_CASE("a jump leaves a count exactly one window later") {
  // A counter with a dead time of 1.5 has made n counts by t if a Poisson process has by t - 1.5 (n - 1).
  const auto at_least = [](int n) {
    const Chances chances = poisson_chances(std::max(0.8 * (10 - 1.5 * (n - 1)), 1e-12));
    double chance = 1;
    for (int k = 0; k < n && k < std::ssize(chances); ++k) chance -= chances[k];
    return std::max(chance, 0.0);
  };
  Chances expected;
  for (int n = 0; n <= 7; ++n) expected.push_back(at_least(n) - at_least(n + 1));
  const std::string model = "compartment X\nf: -> X at 0.8 where count(f, 1.5) < 1\ntime 0 to 10 step 10";
  check_distribution(at_end(model, ssa, 4000)["X"], expected);
}

TEST_CASE("what a rate or an event reads is what the column shows") {
  const int seed = GENERATE(range(1, 4));
  std::mt19937 random(seed);
  const auto between = [&](double low, double high) {
    return low + (high - low) * static_cast<double>(random() % 1000) / 1000;
  };
  // The rate of `probe` gives away what it read. The first cases of a fixed stay end it all at once.
  const std::string model = fmt::format(R"(dimension age(a) = child, adult
param w = {}, seen = 0
compartment S[a] = 200, I[a] = 4 + a, R[a]
state P[a]
let recent[a] = count(infection[a], w), ended[a] = count(recovery[a], w)
infection[a]: S[a] -> I[a] at {}*S[a]*sum(I)/N/(1 + 0.02*sum(recent))
recovery[a]: I[a] -> R[a] after {} 4 days
probe[a]: -> P[a] at 1e-3*ended[a]
every 1 from 0: seen = sum(recent)
output in_rate = 1e3*probe[adult], in_event = seen, ends = ended[adult], starts = sum(recent)
time 0 to 25)",
                                        between(1.5, 9), between(0.4, 0.9), seed % 2 ? "exactly" : "mean");
  INFO(model);
  for (const Arguments& method : {by_cvode, by_steps, ssa, tau("0.25")}) {
    CAPTURE(method[1]);
    const Table table = run(model, method);
    CHECK(table("ends", 5) > 0);
    for (size_t row = 0; row < table.rows(); ++row) {
      CHECK(table("in_rate", row) == Approx(table("ends", row)).epsilon(1e-7).margin(1e-9));
      CHECK(table("in_event", row) == Approx(table("starts", row)).epsilon(1e-7).margin(1e-9));
    }
  }
}

TEST_CASE("each stratum's trigger fires when its own count crosses") {
  // The count is g t^2/2 in the first window, and g (7 t - 24.5) after it.
  const std::string model = R"(dimension group(g) = 1..3
state X[g], fired[g]
f[g]: -> X[g] at g*t
when count(f[g], 1 week) > 54 once: fired[g] = t
time 0 to 20)";
  const Table table = run(model);
  CHECK(table.last("fired[1]") == Approx(78.5 / 7).epsilon(1e-9));
  CHECK(table.last("fired[2]") == Approx(51.5 / 7).epsilon(1e-9));
  CHECK(table.last("fired[3]") == Approx(6).epsilon(1e-9));
  // Steps of 1 move 0, 1, 2 and so on, and 5 + 6 + … + 11 is the first sum of seven above 54.
  CHECK(run(model, {"--method", "discrete"}).last("fired[1]") == 12);
}

TEST_CASE("a trigger sees a count fall when nothing else is happening") {
  const std::string model = R"(compartment I = 1, R
state left, cleared
f: I -> R at 2 each
when R > 0: left = t
when R > 0 and count(f, 3) == 0: cleared = t
time 0 to 30 step 30)";
  for (const Arguments& method : {ssa, tau("0.25")}) {
    auto ends = at_end(model, method, 20);
    for (size_t i = 0; i < 20; ++i) CHECK(ends["cleared"][i] == Approx(ends["left"][i] + 3).epsilon(1e-12));
  }
}

TEST_CASE("a count keeps its digits in an epidemic's tail") {
  const std::string model = R"(compartment I = 1e9, R
state fired
f: I -> R at 1 each
when t > 5 and count(f, 2) < 1e-12 once: fired = t
time 0 to 60)";
  CHECK(run(model).last("fired") == Approx(std::log(1e21 * std::expm1(2))).epsilon(1e-7));
}

TEST_CASE("a fit finds a threshold on a count") {
  // X is t^2/2 until 7 t - 24.5 reaches the level, at t = 20, and then grows at 0.4 t.
  const Scratch scratch;
  scratch.write("model.epi", R"(param level = 100, kept = 0.5, on = 0
state X
f: -> X at t*(if on then kept else 1)
when count(f, 7 days) > level once: on = 1
observe y ~ normal(X, 1)
time 0 to 30)");
  scratch.write("data.csv", "day,y\n10,50\n24,235.2\n27,265.8\n30,300\n");
  const Json fitted =
      scratch.epic({"fit", "model.epi", "data.csv", "--json", "--estimate", "level,kept", "--starts", "1"}).json();
  CHECK(number(fitted["parameters"]["level"]["value"]) == Approx(115.5).epsilon(1e-4));
  CHECK(number(fitted["parameters"]["kept"]["value"]) == Approx(0.4).epsilon(1e-4));
}

TEST_CASE("the analysis takes a count as a kernel") {
  // Each case infects others at the rate b for 5 days after onset, so R0 = 5 b, and r solves the Euler–Lotka equation.
  const Json renewal = analyze(R"(param b = 0.4
compartment S = 999, E = 1, R
S -> E at b*count(onset, 5)*S/N
onset: E -> R at 0.5 each)");
  CHECK(number(renewal["r0"]) == near(2));
  const double r = number(renewal["growth_rate"]);
  CHECK(0.999 * 0.5 / (0.5 + r) * 0.4 * -std::expm1(-5 * r) / r == near(1));

  // Births go on without infection, so their count is 70 at the disease-free equilibrium.
  const Json births = analyze(R"(compartment S = 990, I = 10, R
births: -> S at 10
S, I, R -> at 0.01 each
S -> I at 0.4*S*I/N/(1 + 0.005*count(births, 7))
I -> R at 0.1 each)");
  CHECK(number(births["rc"]) == near(0.4 / 0.11 / 1.35));

  // A response to deaths is nothing while there are none, but lowers Rt later.
  const std::string response = R"(compartment S = 990, I = 10, R, D
S -> I at 0.4*S*I/N/(1 + 0.05*count(deaths, 14))
I -> R at 0.09 each
deaths: I -> D at 0.01 each
output expected = 4*S/N/(1 + 0.05*count(deaths, 14))
time 0 to 30 step 30)";
  CHECK(number(analyze(response)["r0"]) == near(4));
  for (const Arguments& method : {by_cvode, ssa}) {
    const Table table = run(response, plus(method, {"--columns", "Rt,expected"}));
    CHECK(table.last("Rt") == near(table.last("expected")));
  }
}

TEST_CASE("a count that drives a run needs a window") {
  for (const char* line :
       {"when count(infection) > 20: beta = 0.1", "let c = count(infection)\nR -> S at c/(1 + c) each"}) {
    const Result result = command("check", std::string("use sir\n") + line);
    CHECK(result.status == 1);
    CHECK_THAT(result.err, Catch::Contains("E133") && Catch::Contains("`count(infection, 7 days)`"));
  }
  CHECK_THAT(command("check", "use sir\nwhen Rt > 1: beta = 0.1").err, Catch::Contains("a trigger cannot use `Rt`"));
  CHECK_THAT(command("export", self_exciting).err, Catch::Contains("SBML cannot express a `count`"));
}

}  // namespace epic::test
