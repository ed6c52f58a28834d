// Subscripts that are worked out from the time, against sums of indicators.
#include <cmath>
#include <random>

#include "tests/driver/driver.hpp"

namespace epic::test {
namespace {

const std::string ten_weeks = "dimension week(w) = 1..10\nparam R[w] = w\nstate X\n";

void check_level_error(const std::string& model, const std::string& words, const Arguments& options = {}) {
  const Result result = command("run", model, options);
  INFO(model << "\n" << result.transcript);
  CHECK(result.status == 1);
  CHECK_THAT(result.err, Catch::Contains(words));
}

TEST_CASE("A timed subscript equals a sum of indicators") {
  std::mt19937 random(17);
  const std::vector<std::string> subscripts{
      "weekday(t)",        "weekday(t - 2.5)",        "floor(t/6) + 1", "month(t) + a", "mod(floor(t/2), 7) + 1",
      "order[weekday(t)]", "1 + (t > 9) + 3*(t > 20)"};
  // A parameter, a `let` of parameters, a `let` of states, a state and a staged compartment.
  const std::vector<std::string> arrays{"C[a, {}]", "shifted[{}]", "share[{}]", "W[{}]", "V[{}]"};
  for (std::size_t trial = 0; trial < 15; ++trial) {
    const std::string &subscript = subscripts[trial % subscripts.size()], &array = arrays[trial % arrays.size()];
    const double phase = std::uniform_real_distribution(0.0, 6.0)(random);
    const auto model = [&](const std::string& factor) {
      return fmt::format(R"(dimension age(a) = 1..2
dimension day(d) = 1..7
param C[a, d] = 1 + sin(a*d + {})/2, order[d] = 8 - d
compartment S[a] = 500, I[a] = 5, V[d] = d
state W[d] = 1 + d/7
let shifted[d] = if d < 7 then C[1, d + 1] else 1, share[d] = W[d]/sum(W)*7
let factor[a] = {}
S[a] -> I[a] at 0.2*factor[a]*S[a]*sum(I)/N
I[a] -> at 0.1 each
V[d] -> after mean 30 days in 2 stages
W[d] -> at sum(I)/1e4 each
time 2021-01-20 to 2021-02-28 step 3
)",
                         phase, factor);
    };
    const std::string direct = model(fmt::format(fmt::runtime(array), subscript));
    const std::string summed =
        model(fmt::format("sum(d, (d == {})*{})", subscript, fmt::format(fmt::runtime(array), "d")));
    const Arguments options{"--columns", "S[1],I[2],factor[2]", "--method", trial % 4 == 3 ? "discrete" : "cvode"};
    CAPTURE(direct);
    const Table found = run(direct, options), expected = run(summed, options);
    for (const char* column : {"S[1]", "I[2]", "factor[2]"}) {
      for (std::size_t row = 0; row < expected.rows(); ++row)
        REQUIRE(found(column, row) == near(expected(column, row)));
    }
  }
}

TEST_CASE("Random methods and sweeps read the level of the moment") {
  const std::string model = ten_weeks + "compartment V[w] = 2*w, Y\n-> X at 100*R[floor(t/7) + 1]\n" +
                            "-> Y at 50*V[floor(t/7) + 1]\nat 35: R[w] = 2*R[w]\ntime 0 to 70 step 70\n";
  const double of_parameter = 700 * (15 + 2 * 40), of_state = 700 * 55;
  for (const char* method : {"ssa", "tau"}) {
    const Table rows = run(model, {"--method", method});
    CHECK(rows.last("X") == near(of_parameter, 4 * std::sqrt(of_parameter)));
    CHECK(rows.last("Y") == near(of_state, 4 * std::sqrt(of_state)));
  }
  const Table sets =
      command("sweep", model, {"--vary", "R[2]=2:21:20", "--metric", "final(X)", "--metric", "final(Y)"}).table();
  for (std::size_t set = 0; set < 20; ++set) {
    CHECK(sets("final(X)", set) == near(of_parameter + 700.0 * static_cast<double>(set)));
    CHECK(sets("final(Y)", set) == near(of_state));
  }
}

TEST_CASE("The instants at which a run starts and ends read the level beside them") {
  const Table rows = run(ten_weeks + "output down = R[floor(t/7) + 1], up = R[ceil(t/7)]\nX' = down\ntime 0 to 70\n");
  CHECK(rows("up", 0) == 1);
  CHECK(rows("down", 63) == 10);
  CHECK(rows.last("down") == 10);
  CHECK(rows.last("X") == near(7 * 55));
  // The level after December is not the nearest to it.
  check_level_error("dimension month(m) = 3..12\nstate X[m]\noutput x = X[month(t)]\ntime 2020-03-01 to 2021-01-01\n",
                    "no level 1, which this reads at t = 306");
}

TEST_CASE("A timed subscript that leaves its array is an error") {
  const std::string weekly = ten_weeks + "X' = R[floor(t/7) + 1]\ntime 0 to 70\n";
  check_level_error(weekly, "model.epi:4:8: error[E204]: `week` has no level 11, which this reads at t = 70",
                    {"--until", "70.01"});
  check_level_error(ten_weeks + "X' = R[1 + 20*(50 <= t < 50.001)]\n", "no level 21, which this reads at t = 50");
  check_level_error(ten_weeks + "X' = R[t/40 + 1]\n", "a subscript is a whole number");
  check_level_error(ten_weeks + "X' = sum(w, R[w + (t >= 9)])\n",
                    "no level 11, which this reads at t = 9 when w is 10");
  check_level_error(ten_weeks + "every 7 from 0: X = R[t/7 + 1]\n", "no level 11, which this reads at t = 70");
  check_level_error(ten_weeks + "let r = R[floor(t/7) + 1]\nX' = if X > 5 then r else 1\n", "no level 11");
  check_level_error("dimension day(d) = 0..6\nstate X[d], Y\nY' = X[weekday(t)]\ntime 2021-01-04 to 2021-02-01\n",
                    "no level 7, which this reads at t = 6 (2021-01-10)");
}

TEST_CASE("A timed subscript is checked only where it is read") {
  CHECK(run(ten_weeks + "param stop = 70\nlet r = R[floor(t/7) + 1]\nX' = if t < stop then r else 0\n").last("X") ==
        near(7 * 55));
  CHECK(run(ten_weeks + "-> X at R[floor(t/7) - 1] where 14 <= t < 84\n").last("X") == near(7 * 55));
  CHECK(run(ten_weeks + "every 7 from 0 to 63: X = X + R[t/7 + 1]\n").last("X") == 55);
  CHECK(run(ten_weeks + "X' = R[min(floor(t/7) + 1, 10)]\ntime 0 to 100\n").last("X") == near(7 * 55 + 300));
  CHECK(run(ten_weeks + "observe y = R[floor(t/7) + 1]*X\nX' = 1\n").last("X") == near(365));
}

TEST_CASE("A series may give the level") {
  const Scratch scratch;
  scratch.write("model.epi", ten_weeks + "X' = R[series(\"tiers.csv\", \"tier\", \"step\")]\ntime 0 to 30\n");
  scratch.write("tiers.csv", "t,tier\n0,2\n10,5\n25,1\n");
  CHECK(scratch.epic({"run", "model.epi"}).table().last("X") == near(20 + 75 + 5));
  scratch.write("tiers.csv", "t,tier\n0,2\n10,11\n25,1\n");
  CHECK_THAT(scratch.epic({"run", "model.epi"}).err, Catch::Contains("no level 11, which this reads at t = 10"));
}

TEST_CASE("A subscript that cannot be timed is refused") {
  const std::string dated = "dimension day(d) = 1..7\nstate X[d], Y\ntime 2021-01-04 to 2021-02-01\n";
  check_level_error(dated + "-> X[weekday(t)] at 1\n", "`where d == weekday(t)`");
  check_level_error(dated + "at 3: X[weekday(t)] = 1\n", "cannot change with time");
  check_level_error(dated + "Y' = X[floor(Y) + 1]\n", "not from a compartment");
  check_level_error(
      "dimension day(d) = Sun, Mon, Tue, Wed, Thu, Fri, Sat\nstate X[d], Y\nY' = X[weekday(t)]\n"
      "time 2021-01-04 to 2021-02-01\n",
      "this is 7 for `Sun`");
  CHECK_THAT(command("export", dated + "Y' = X[weekday(t)]\n").err, Catch::Contains("E151"));
}

TEST_CASE("An analysis holds the last level past the end of the run, and says so") {
  const auto model = [](const std::string& level, int end) {
    return fmt::format(
        "dimension week(w) = 1..4\nparam beta[w] = 0.6 - w/15\ncompartment S = 999, I = 1, R\n"
        "S -> I at beta[{}]*S*I/N\nI -> R at 0.2 each\ntime 0 to {}\n",
        level, end);
  };
  const std::string held = "min(floor(t/7) + 1, 4)";
  const double attack_rate = (999 - run(model(held, 2000)).last("S")) / 1000;
  const Result implied = command("analyze", model("floor(t/7) + 1", 28), {"--json"});
  const Result stated = command("analyze", model(held, 28), {"--json"});
  CHECK(number(implied.json()["outbreak"]["attack_rate"]) == near(attack_rate));
  CHECK(number(stated.json()["outbreak"]["attack_rate"]) == near(attack_rate));
  CHECK_THAT(implied.err, Catch::Contains("W606") && Catch::Contains("no level 5"));
  CHECK(stated.err.empty());
  const Result swept =
      command("sweep", model("floor(t/7) + 1", 28), {"--vary", "beta[4]=0.1:0.2:2", "--metric", "attack_rate"});
  CHECK_THAT(swept.err, Catch::Contains("W606"));
}

TEST_CASE("A timed subscript prints as it is written") {
  const std::string model =
      "dimension day(d) = 1..7\nparam e[d] = d\nstate X[d], Y\nY' = e[weekday(t)]*X[floor(t/7) + 1]*Y\n"
      "time 2021-01-04 to 2021-02-01\n";
  CHECK_THAT(command("show", model, {"equations"}).out,
             Catch::Contains("e[weekday(t)]") && Catch::Contains("X[1 + floor(t/7)]") && !Catch::Contains("min("));
  CHECK_THAT(command("show", model, {"jacobian"}).out, Catch::Contains("e[weekday(t)]"));
}

}  // namespace
}  // namespace epic::test
