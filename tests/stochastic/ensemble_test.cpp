// `--runs`, `--from` and `--quantiles`.
#include <algorithm>
#include <cmath>
#include <numeric>

#include "tests/stochastic/samples.hpp"

namespace epic::test {
namespace {

const std::string decay = R"(
  dimension age(a) = child, adult
  param k = 1, half = k/2
  compartment I[a] = 100
  I[a] -> at half each
  time 0 to 2 step 2)";

Result run_from(const std::string& file, const Arguments& options = {}) {
  const Scratch scratch;
  scratch.write("model.epi", decay);
  scratch.write("sets.csv", file);
  return scratch.epic(plus({"run", "model.epi", "--from", "sets.csv"}, options));
}

}  // namespace

TEST_CASE("a seed gives the same bytes on any number of threads") {
  const std::string model = GENERATE("seir_seasonal", "sir_patches", "sir_fixed");
  const Arguments options = plus(GENERATE(values<Arguments>({ssa, tau("0.5")})),
                                 {"--runs", "40", "--until", "60", "--step", "10", "--set", "size=3000"});
  const auto bytes = [&](const std::string& threads, const std::string& seed) {
    const Result result = command("run", model, plus(options, {"--threads", threads, "--seed", seed}));
    REQUIRE(result.status == 0);
    return result.out;
  };
  const std::string alone = bytes("1", "7");
  CHECK(bytes("5", "7") == alone);
  CHECK(bytes("1", "8") != alone);
}

TEST_CASE("a run is the same alone, among few and among many") {
  const Arguments options = plus(ssa, {"--set", "I0=5", "--step", "100"});
  const Table one = run("sir", options), few = run("sir", plus(options, {"--runs", "3"}));
  const Table many = run("sir", plus(options, {"--runs", "2000"}));
  CHECK(few.header == std::vector<std::string>{"run", "t", "S", "I", "R"});
  CHECK(few.last("run") == 3);
  CHECK(one.last("S") == few("S", one.rows() - 1));
  CHECK(std::equal(few.cells.begin(), few.cells.end(), many.cells.begin()));
}

TEST_CASE("runs made side by side are the runs made one at a time") {
  const std::string model = GENERATE("use seir\nparam I0 = 1\noutput cases = count(infection)",
                                     "dimension age(a, b) = 1..3\ncompartment S[a] = 30*a, I[a] = 1, R[a], D\nS[a] -> "
                                     "I[a] at S[a]*sum(b, I[b]/N[b])/9\n"
                                     "I[a] -> 0.9 R[a] + 0.1 D after mean 5 in 2 stages\nS[1] -> R[1] at 2",
                                     // Its rate falls a rounding error below zero in some runs, which lanes hand back.
                                     "compartment X = 1\n-> X at 0.3 - 0.1*X\nX -> at 0.3 each");
  const Arguments options = plus(ssa, {"--until", "60", "--step", "20", "--runs"});
  const Table singly = run(model, plus(options, {"63"})), together = run(model, plus(options, {"5000"}));
  CHECK(std::equal(singly.cells.begin(), singly.cells.end(), together.cells.begin()));
}

TEST_CASE("statistics are those of the runs themselves") {
  const std::string model = "compartment X\n-> X at 30\noutput root = sqrt(X)\ntime 0 to 1";
  const auto ends = at_end(model, ssa, 101 + 7);
  const Table table = run(model, plus(ssa, {"--runs", "108", "--quantiles", "0,2.5,50,100"}));
  REQUIRE(table.header[0] == "stat");
  for (const char* column : {"X", "root"}) {
    Sample sample = ends.at(column);
    std::ranges::sort(sample);
    const double mean = std::accumulate(sample.begin(), sample.end(), 0.0) / 108;
    double squares = 0;
    for (const double x : sample) squares += (x - mean) * (x - mean);
    const std::vector<std::pair<std::string, double>> expected = {{"mean", mean},
                                                                  {"sd", std::sqrt(squares / 107)},
                                                                  {"q0", sample[0]},
                                                                  {"q2.5", sample[2] + 0.675 * (sample[3] - sample[2])},
                                                                  {"q50", (sample[53] + sample[54]) / 2},
                                                                  {"q100", sample[107]}};
    for (size_t i = 0; i < expected.size(); ++i) {
      CHECK(table.text("stat", 2 * i + 1) == expected[i].first);
      CHECK(table(column, 2 * i + 1) == Approx(expected[i].second).epsilon(1e-12));
    }
  }
}

TEST_CASE("statistics hold across the batches in which runs are sorted") {
  std::string file = "k\n";
  for (int i = 0; i <= 3000; ++i) file += fmt::format("{}\n", i * 7 % 3001);
  const Table table = run_from(file, {"--method", "discrete", "--dt", "0.0001", "--until", "0.02", "--step", "0.0001",
                                      "--columns", "k,sqrt(k),floor(k/1000)", "--quantiles", "10"})
                          .table();
  CHECK(table("k", 200) == 1500);
  CHECK(table.last("k") == 300);
  CHECK(table.last("sqrt(k)") == std::sqrt(300));
  CHECK(table("floor(k/1000)", 200) == Approx(3003.0 / 3001));
}

TEST_CASE("runs in which a column is not a number are left out of its statistics, with a warning") {
  const Result result = run_from("k\n-1\n4\n16\n", {"--columns", "sqrt(k)", "--quantiles", "50"});
  CHECK(result.table()("sqrt(k)", 0) == 3);
  CHECK_THAT(result.err, Catch::Contains("in 1 of the 3 runs"));
}

TEST_CASE("each row of a file is a run, and what is derived follows it") {
  const std::string file =
      GENERATE("chain,k,I[adult]\n1,1,10\n1,3,20\n", "\xEF\xBB\xBF\"\";\"k\";I[adult]\r\n1;1,0;10\r\n2;3,0;20\r\n");
  const Table table = run_from(file).table();
  CHECK(table("I[child]", 1) == near(100 * std::exp(-1)));
  CHECK(table("I[adult]", 1) == near(10 * std::exp(-1)));
  CHECK(table.last("run") == 2);
  CHECK(table.last("I[adult]") == near(20 * std::exp(-3)));
}

TEST_CASE("with --runs, each row of a file gets that many") {
  const Table table = run_from("k\n0\n1000\n", plus(ssa, {"--runs", "3"})).table();
  REQUIRE(table.rows() == 12);
  for (size_t run = 0; run < 6; ++run) CHECK(table("I[child]", 2 * run + 1) == (run < 3 ? 100 : 0));
}

TEST_CASE("a long file is read in order, and its faults are found before any run") {
  std::string file = "draw,k\r\n";
  for (int i = 0; i < 20000; ++i) file += fmt::format("{},{:.9f}\r\n", i, i / 8.0);
  const Arguments options = {"--method", "discrete", "--dt", "2", "--columns", "k", "--set", "I[a]=0"};
  const Table table = run_from(file, options).table();
  REQUIRE(table.rows() == 40000);
  for (size_t row = 0; row < 20000; row += 97) REQUIRE(table("k", 2 * row) == static_cast<double>(row) / 8);
  const Result bad = run_from(file + "20000,fast\r\n", options);
  CHECK_THAT(bad.err, Catch::Contains("sets.csv:20002:7"));
  CHECK(bad.out.empty());
}

TEST_CASE("a faulty file of parameter sets gets a message that names the place") {
  const auto [file, words] = GENERATE(table<std::string, std::string>({
      {"k,hlaf\n1,2\n", "did you mean `half`?"},
      {"k,I[baby]\n1,2\n", "no such element"},
      {"I,I[child]\n1,2\n", "already does"},
      {"k,half\n1,2\n3,\n", "sets.csv:3:3"},
      {"1,2\n3,4\n", "no headings"},
      {"chain,draw\n1,2\n", "no column"},
      {"k,half\n", "sets.csv"},
  }));
  const Result result = run_from(file);
  INFO(result.transcript);
  CHECK(result.status == 1);
  CHECK_THAT(result.err, Catch::Contains(words));
}

TEST_CASE("the first run that fails is the one reported, and leaves the output file alone") {
  const Scratch scratch;
  scratch.write("model.epi", decay);
  scratch.write("sets.csv", "k\n1\n1\n-2\n1\n-3\n-4\n");
  scratch.write("out.csv", "earlier");
  const Result result =
      scratch.epic(plus({"run", "model.epi", "--from", "sets.csv", "--threads", "4", "-o", "out.csv"}, ssa));
  CHECK(result.status == 3);
  CHECK_THAT(result.err, Catch::Contains("(run 3, with k = -2)"));
  CHECK(scratch.read("out.csv") == "earlier");
}

TEST_CASE("options that would be ignored or misread are faults of the command line") {
  const auto [options, words] = GENERATE(table<Arguments, std::string>({
      {{"--method", "saa"}, "did you mean `ssa`?"},
      {{"--runs", "5"}, "every run by `cvode` is the same"},
      {plus(ssa, {"--runs", "2.5"}), "whole number"},
      {plus(ssa, {"--dt", "1"}), "no fixed step"},
      {tau("0"), "longer than zero"},
      {plus(ssa, {"--rtol", "1e-3"}), "tolerance"},
      {plus(ssa, {"--seed", "1.5"}), "--seed"},
      {plus(ssa, {"--threads", "0"}), "--threads"},
      {plus(ssa, {"--quantiles", "50"}), "there is one"},
      {plus(ssa, {"--runs", "9", "--quantiles", "0.05,0.95"}), "shares of one"},
      {plus(ssa, {"--runs", "9", "--quantiles", "101"}), "from 0 to 100"},
  }));
  const Result result = command("run", "sir", options);
  INFO(result.transcript);
  CHECK(result.status == 2);
  CHECK_THAT(result.err, Catch::Contains(words));
}

TEST_CASE("--set may not contradict a column of the file") {
  CHECK(run_from("k,I[child]\n1,2\n", {"--set", "k=2"}).status == 2);
  CHECK(run_from("k,I[child]\n1,2\n", {"--set", "I[adult]=7"}).table()("I[adult]", 0) == 7);
}

}  // namespace epic::test
