// Shares that are expressions, and stays that are given by their mean and standard deviation.
#include <cmath>

#include "tests/driver/driver.hpp"
#include "tests/driver/reference.hpp"

namespace epic::test {
namespace {

TEST_CASE("shares split every kind of exit") {
  const std::string exit = GENERATE("at 0.5 each", "at 0.5*I[a]", "after mean 2", "after mean 2 in 3 stages",
                                    "after mean 2 sd 1.2", "after exactly 2");
  CAPTURE(exit);
  const std::string model = fmt::format(R"(dimension age(a) = young, old
    param p[a] = [0.01, 0.2]
    compartment I[a] = 20000, R[a], D[a]
    out: I[a] -> p[a]*D[a] + (1 - p[a])*R[a] {}
    output left = sum(total(out))
    time 0 to 80 step 80)",
                                        exit);
  const Table solved = run(model, {"--set", "p[young]=0.1"});
  CHECK(solved.last("D[young]") == near(2000));
  CHECK(solved.last("R[old]") == near(16000));
  CHECK(solved.last("left") == near(40000));
  for (const char* method : {"ssa", "tau"}) {
    const Table drawn = run(model, {"--method", method, "--seed", "3"});
    CHECK(drawn.last("left") == 40000);
    CHECK(drawn.last("D[old]") + drawn.last("R[old]") == 20000);
    CHECK(std::abs(drawn.last("D[old]") - 4000) < 4 * std::sqrt(20000 * 0.2 * 0.8));
  }
  const Table swept = command("sweep", model, {"--vary", "p[old]=0,0.5,1", "--metric", "final(D[old])"}).table();
  for (size_t row = 0; row < 3; ++row)
    CHECK(swept("final(D[old])", row) == near(10000.0 * static_cast<double>(row), 1e-6));
}

TEST_CASE("R0 follows each share") {
  const std::string exit = GENERATE("after mean 3", "after mean 3 in 2 stages", "after mean 3 sd 2", "after exactly 3");
  CAPTURE(exit);
  const Json result = analyze(fmt::format(R"(param p = 0.3
    compartment S = 999, E, I = 1, A, R
    S -> E at 0.4*S*(I + 0.5*A)/N
    E -> p*A + (1 - p)*I {}
    I -> R after mean 7 sd 3
    A -> R at 0.25 each)",
                                          exit));
  CHECK(number(result["r0"]) == near(0.4 * (0.7 * 7 + 0.3 * 0.5 * 4)));
}

TEST_CASE("a count of a flow with shares leaves R0 alone") {
  const std::string exit = GENERATE("at 0.1 each", "after exactly 10");
  const Json result = analyze(fmt::format(R"(use sir
    param p = 0.2
    state D
    recovery: I -> p*D + (1 - p)*R {}
    infection: S -> I at beta*S*I/N/(1 + count(recovery, 7)/100))",
                                          exit));
  CHECK(number(result["r0"]) == near(3));
}

TEST_CASE("shares that add up by their form may change") {
  const Table table = run(R"(param p = 0.2
    compartment A, B
    -> p*A + (1 - p)*B at 10
    at 4: p = 0.5
    time 0 to 10)");
  CHECK(table.last("A") == near(8 + 30));
}

TEST_CASE("a stay has the mean and standard deviation that it is given") {
  Random random(static_cast<unsigned>(GENERATE(range(1, 7))));
  const double mean = random.log_uniform(1, 10), sd = mean * std::min(1.0, random.uniform(0.15, 1.1));
  CAPTURE(mean, sd);
  const std::string model = declare({{"m", mean}, {"s", sd}}) + R"(
    compartment I = 1, R
    state First, Second
    I -> R after mean m sd s
    First' = I
    Second' = 2*t*I
    output spread = sqrt(max(0, Second - First^2))
    time 0 to 400 step 400)";
  const Table table = run(model);
  CHECK(table.last("First") == near(mean));
  CHECK(table.last("spread") == near(sd));
  const Table swept =
      command("sweep", model, {"--vary", fmt::format("s={}", 0.6 * sd), "--metric", "final(spread)"}).table();
  CHECK(swept.last("final(spread)") == near(0.6 * sd));
}

TEST_CASE("the growth rate under a mixture of stages solves the Euler-Lotka equation") {
  // For a mean of 5 and a variance of 10, a share `early` passes through two stages, and the rest through three.
  const double c2 = 0.4, early = (3 * c2 - std::sqrt(3 * (1 + c2) - 9 * c2)) / (1 + c2), rate = (3 - early) / 5;
  const double growth = bisect(
      [&](double r) {
        const double stage = rate / (rate + r);
        return 0.5 * (1 - early * std::pow(stage, 2) - (1 - early) * std::pow(stage, 3)) / r - 1;
      },
      0.01, 1);
  const Json result =
      analyze("use sir\nparam beta = 0.5, m = 5, s = sqrt(10), I0 = 1e-6\nrecovery: I -> R after mean m sd s");
  CHECK(number(result["r0"]) == near(2.5));
  CHECK(number(result["growth_rate"]) == near(growth));
}

TEST_CASE("a fit finds the mean, the standard deviation and a share") {
  // Nine stages of rate 1.5: a mean of 6 and a standard deviation of 2.
  std::string data = "t,dead\n";
  for (int day = 1; day <= 16; ++day) {
    double staying = 0;
    for (int stage = 0; stage < 9; ++stage)
      staying += std::exp(stage * std::log(1.5 * day) - 1.5 * day - std::lgamma(stage + 1));
    data += fmt::format("{},{}\n", day, 150 * (1 - staying));
  }
  const Scratch folder;
  folder.write("dead.csv", data);
  folder.write("model.epi", R"(param m = 4, s = 3, p = 0.5 in [0, 1]
    compartment I = 1000, R, D
    I -> p*D + (1 - p)*R after mean m sd s
    observe dead = D)");
  const Json found =
      folder.epic({"fit", "model.epi", "dead.csv", "--estimate", "m,s,p", "--json"}).json()["parameters"];
  CHECK(number(found["m"]["value"]) == Approx(6).epsilon(1e-3));
  CHECK(number(found["s"]["value"]) == Approx(2).epsilon(1e-3));
  CHECK(number(found["p"]["value"]) == Approx(0.15).epsilon(1e-3));
}

TEST_CASE("a fit that needs a wider stay than a chain can give says so") {
  // Half leave at the rate 1, and half at 0.1.
  std::string data = "t,gone\n";
  for (int day = 1; day <= 12; ++day)
    data += fmt::format("{},{}\n", day, 100 - 50 * (std::exp(-day) + std::exp(-0.1 * day)));
  const Scratch folder;
  folder.write("gone.csv", data);
  folder.write("model.epi", "param m = 4, s = 3\ncompartment I = 100, R\nI -> R after mean m sd s\nobserve gone = R");
  const Result result = folder.epic({"fit", "model.epi", "gone.csv", "--estimate", "m,s", "--starts", "1"});
  CHECK_THAT(result.err, Catch::Contains("W613") && Catch::Contains("cannot be above the mean"));
}

TEST_CASE("the diagram gives a stay as it was written") {
  const Result result =
      command("show", "param p = 0.1, m = 7\ncompartment I = 1, R, D\nI -> p*D + (1 - p)*R after mean m sd 3",
              {"graph", "--format", "dot"});
  CHECK_THAT(result.out,
             Catch::Contains("1 - p") && Catch::Contains("after mean m, sd 3") && !Catch::Contains("stage"));
}

TEST_CASE("shares and spreads that make no sense are refused") {
  const auto [line, words] = GENERATE(table<std::string, std::string>({
      {"I -> p*D + q*R at 1 each", "must add up to 1"},
      {"I -> p*D at 1 each", "must add up to 1"},
      {"I -> 2*D at 1 each", "add up to 2"},
      {"I -> 5*p*D + (1 - 5*p)*R at 1 each", "cannot be negative"},
      {"I -> p*t*D + (1 - p)*R at 1 each", "nothing keeps their sum"},
      {"I -> p*D + (q + 0.3)*R at 1 each\nat 5: p = 0.1", "fixes the shares"},
      {"I -> p*D + (1 - p)*R after exactly 2\nat 5: p = 0.1", "fixes the shares"},
      {"I -> p*D + (1 - p)*R at 1 each\nat 5: p = 2", "makes a share of a flow negative"},
      {"I -> R after mean 7 sd I", "cannot depend on a compartment"},
      {"I -> D*p + R*(1 - p) at 1 each", "E1"},
      {"I -> R after mean 3 sd 4", "above the mean"},
      {"I -> R after mean 3 sd 0", "after exactly"},
      {"I -> R after mean 3 sd 0.001", "past the limit"},
      {"I -> R after mean 3 sd t", "cannot depend on time"},
  }));
  const Result result = command("check", "param p = 0.3, q = 0.4\ncompartment I = 10, R, D\n" + line);
  CAPTURE(result.transcript);
  CHECK(result.status == 1);
  CHECK_THAT(result.err, Catch::Contains(words));
}

}  // namespace
}  // namespace epic::test
