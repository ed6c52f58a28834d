#include <numbers>

#include "tests/driver/driver.hpp"

using Catch::Contains;
using epic::test::command;
using epic::test::near;

namespace {

const std::string swept_sir = R"(param beta = 0.3 in [0.15, 0.6], gamma = 0.1, seeds = 10
compartment S = 1000 - seeds, I = seeds, R
infection: S -> I at beta*S*I/N
I -> R at gamma each
)";

// Of the 1000, by fixed-point iteration on the final-size equation.
double escaped(double r0, double seeds) {
  double left = 0;
  for (int round = 0; round < 20000; ++round) left = (1000 - seeds) * std::exp(-r0 * (1 - left / 1000));
  return left;
}

double sir_peak(double r0, double seeds) {
  const double re = r0 * (1 - seeds / 1000);
  return re > 1 ? 1000 - 1000 / r0 * (1 + std::log(re)) : seeds;
}

}  // namespace

TEST_CASE("a grid gives SIR's peak, attack rate and R0, the last parameter varying fastest") {
  const std::vector<std::string> method =
      GENERATE(std::vector<std::string>{}, std::vector<std::string>{"--method", "cvode"});
  epic::test::Arguments options{"--vary",   "beta=0.05:1:20", "--vary",   "seeds=1,30", "--metric", "peak(I)",
                                "--metric", "attack_rate",    "--metric", "r0",         "--until",  "3000"};
  options.insert(options.end(), method.begin(), method.end());
  const auto table = command("sweep", swept_sir, options).table();
  REQUIRE(table.header == std::vector<std::string>{"beta", "seeds", "peak(I)", "attack_rate", "r0"});
  REQUIRE(table.rows() == 40);
  CHECK(table.text("beta", 10) == "0.3");
  for (std::size_t row = 0; row < table.rows(); ++row) {
    const double r0 = table("beta", row) / 0.1, seeds = row % 2 ? 30 : 1;
    CHECK(table("seeds", row) == seeds);
    CHECK(table("r0", row) == near(r0));
    CHECK(table("peak(I)", row) == near(sir_peak(r0, seeds)));
    CHECK(table("attack_rate", row) == near((1000 - seeds - escaped(r0, seeds)) / 1000));
  }
}

TEST_CASE("the attack rate waits for a strain that starts far behind") {
  const std::string model = R"(param late = 0.02
compartment S = 999, A = 1, B = 1e-20, R
S -> A at 1.1*S*A/N
S -> B at late*S*B/N
A -> R at 1 each
B -> R at 0.005 each
)";
  const auto table = command("sweep", model, {"--vary", "late=0.02", "--metric", "attack_rate"}).table();
  const double first = escaped(1.1, 1);
  double left = 0;
  for (int round = 0; round < 1000; ++round) left = first * std::exp(-4 * (first - left) / 1000);
  CHECK(table("attack_rate", 0) == near((999 - left) / 1000));
}

TEST_CASE("a sweep gives the same bytes on any number of threads") {
  const auto on = [](const std::string& threads) {
    return command("sweep", swept_sir + "when I > 100 once: gamma = 0.2\n",
                   {"--samples", "700", "--metric", "peak(I)", "--metric", "final(S)", "--threads", threads});
  };
  const auto one = on("1");
  CHECK(one.table().rows() == 700);
  CHECK(one.out == on("3").out);
}

TEST_CASE("samples follow ranges and priors evenly, and leave out what --set fixes") {
  const std::string model = R"(dimension g(i) = a, b
param k = 1 in [1, 3], m = 1 ~ exponential(2), below = 0.5 in [0, k], fixed = 1 in [0, 2], open = 1 in [0, inf]
param each_level[i] = 0.5 in [0, i]
state x
x' = k + m + below + fixed + open + sum(each_level)
)";
  const auto table = command("sweep", model, {"--samples", "1024", "--set", "fixed=2", "--metric", "final(x)"}).table();
  REQUIRE(table.header == std::vector<std::string>{"k", "m", "below", "each_level[a]", "each_level[b]", "final(x)"});
  std::map<std::string, double> means;
  for (std::size_t row = 0; row < table.rows(); ++row) {
    for (const std::string& name : table.header) means[name] += table(name, row) / 1024;
    CHECK(table("below", row) < table("k", row));
  }
  CHECK(means["k"] == near(2, 2e-3));
  CHECK(means["m"] == near(0.5, 5e-3));
  CHECK(means["below"] == near(1, 5e-3));
  CHECK(means["each_level[b]"] == near(1, 2e-3));
  CHECK(means["final(x)"] == near(365 * 8, 5));
}

TEST_CASE("Sobol indices match those of the Ishigami function") {
  const std::string model = R"(param a = 0 in [-pi, pi], b = 0 in [-pi, pi], c = 0 in [-pi, pi]
state x
x' = sin(a) + 7*sin(b)^2 + 0.1*c^4*sin(a)
time 0 to 1
)";
  const auto json =
      command("sweep", model,
              {"--samples", "8192", "--indices", "--json", "--metric", "final(x)", "--metric", "final(t)"})
          .json();
  const double pi4 = std::pow(std::numbers::pi, 4), by_a = std::pow(1 + 0.1 * pi4 / 5, 2) / 2, by_b = 49.0 / 8;
  const double together = 0.01 * pi4 * pi4 * 8 / 225, variance = by_a + by_b + together;
  const auto index = [&](const char* name, const char* kind) {
    return epic::test::number(json["final(x)"][name][kind]);
  };
  CHECK(index("a", "first") == near(by_a / variance, 0.01));
  CHECK(index("a", "total") == near((by_a + together) / variance, 0.01));
  CHECK(index("b", "first") == near(by_b / variance, 0.01));
  CHECK(index("c", "first") == near(0, 0.01));
  CHECK(index("c", "total") == near(together / variance, 0.01));
  CHECK(json["final(t)"]["a"]["first"].is_null());
}

TEST_CASE("PRCC matches its closed form for a sum of normal parameters") {
  const std::string model = "param a = 0 ~ normal(0, 1), b = 0 ~ normal(0, 1)\nstate x\nx' = a - 2*b\ntime 0 to 1\n";
  const auto table = command("sweep", model, {"--samples", "4096", "--indices", "--metric", "final(x)"}).table();
  const auto spearman = [](double pearson) { return 6 / std::numbers::pi * std::asin(pearson / 2); };
  const double with_a = spearman(1 / std::sqrt(5)), with_b = spearman(-2 / std::sqrt(5));
  CHECK(table("prcc", 0) == near(with_a / std::sqrt(1 - with_b * with_b), 0.005));
  CHECK(table("prcc", 1) == near(with_b / std::sqrt(1 - with_a * with_a), 0.005));
}

TEST_CASE("the rows of a file are crossed with a grid") {
  const epic::test::Scratch folder;
  folder.write("model.epi", swept_sir);
  folder.write("sets.csv", "beta,gamma\n0.5,0.2\n0.9,0.3\n");
  const auto table =
      folder.epic({"sweep", "model.epi", "--from", "sets.csv", "--vary", "seeds=1,2,3", "--metric", "final(S)"})
          .table();
  REQUIRE(table.rows() == 6);
  CHECK(table("final(S)", 1) == near(escaped(2.5, 2)));
  CHECK(table("final(S)", 5) == near(escaped(3, 3)));
}

TEST_CASE("failed sets get empty cells and one warning, and the rest go on") {
  const std::string model = "param k = 1\nstate x = 1\nx' = k*x^2\ntime 0 to 2\n";
  const auto some = command("sweep", model, {"--vary", "k=0.1,5,0.25,7", "--metric", "final(x)"});
  const auto table = some.table();
  CHECK(table("final(x)", 2) == near(2));
  CHECK(table.text("final(x)", 1).empty());
  CHECK_THAT(some.err, Contains("W610") && Contains("k = 5") && Contains("1 other set") && !Contains("k = 7"));
  CHECK(command("sweep", model, {"--vary", "k=5,7", "--metric", "final(x)"}).status == 3);
}

TEST_CASE("what the lanes cannot take is swept all the same") {
  const auto fixed = command("sweep", "sir_fixed",
                             {"--vary", "beta=0.2,0.4", "--set", "gamma=0.1", "--set", "size=1000", "--set", "I0=10",
                              "--until", "600", "--metric", "final(S)"})
                         .table();
  CHECK(fixed("final(S)", 1) == near(escaped(4, 10)));
  const auto counted = command("sweep", "param k = 1\ncompartment A = 1\ngo: A -> at k each\ntime 0 to 3\n",
                               {"--vary", "k=1,2", "--metric", "final(count(go))"})
                           .table();
  CHECK(counted("final(count(go))", 1) == near(std::exp(-4) - std::exp(-6)));
}

TEST_CASE("a sweep by a random method gives the mean of its paths") {
  const auto table = command("sweep", "param k = 1\ncompartment A = 100\nA -> at k each\ntime 0 to 1\n",
                             {"--vary", "k=0.5,2", "--method", "ssa", "--runs", "400", "--metric", "final(A)"})
                         .table();
  CHECK(table("final(A)", 0) == near(100 * std::exp(-0.5), 1));
  CHECK(table("final(A)", 1) == near(100 * std::exp(-2), 1));
}

TEST_CASE("a sweep refuses a bad command line, and says what is wrong") {
  const auto [flags, cause] = GENERATE(table<epic::test::Arguments, std::string>({
      {epic::test::Arguments(), "something to vary"},
      {{"--vary", "beta=0.1:1"}, "how many values"},
      {{"--vary", "beta=0.1:1:0.1"}, "not the step"},
      {{"--vary", "beat=1,2"}, "did you mean `beta`"},
      {{"--vary", "beta=1,2", "--vary", "beta=3"}, "varied twice"},
      {{"--vary", "beta=0.2,0.3", "--set", "beta=0.3"}, "--set"},
      {{"--vary", "beta=0.2,0.3", "--indices"}, "--samples"},
      {{"--samples", "8", "--vary", "gamma"}, "no prior"},
      {{"--vary", "beta=0.2,0.3", "--runs", "5"}, "ssa"},
  }));
  epic::test::Arguments options = flags;
  options.insert(options.end(), {"--metric", "r0"});
  const auto result = command("sweep", swept_sir, options);
  CHECK(result.status == 2);
  CHECK_THAT(result.err, Contains(cause));
  CHECK(result.out.empty());
}

TEST_CASE("compare gives a row a scenario, the baseline first") {
  const std::string model =
      swept_sir + "scenario care {\n  param gamma = 0.2\n}\nscenario fewer {\n  param seeds = 1\n}\n";
  const auto table = command("compare", model, {"--metric", "peak(I)", "--metric", "r0", "--set", "beta=0.4"}).table();
  REQUIRE(table.header == std::vector<std::string>{"scenario", "peak(I)", "r0"});
  CHECK(table.text("scenario", 0) == "baseline");
  CHECK(table("peak(I)", 0) == near(sir_peak(4, 10)));
  CHECK(table("r0", 1) == near(2));
  CHECK(table("peak(I)", 2) == near(sir_peak(4, 1)));
  const auto one = command("compare", model, {"--metric", "r0", "--scenario", "fewer"}).table();
  CHECK(one.rows() == 2);
  CHECK(one.text("scenario", 1) == "fewer");
}
