// Metrics at jumps, plateaus and chosen moments, in the lanes and by CVODE.
#include <cmath>

#include "tests/driver/driver.hpp"

namespace epic::test {
namespace {

const std::string growth = "param r = 0.1, c = 1\nstate x = 1\nx' = r*x\ntime 0 to 30\n";

void check_metric(const std::string& model, const std::string& metric, double expected) {
  CAPTURE(metric);
  CHECK(command("compare", model, {"--metric", metric}).table()(metric, 0) == near(expected));
  CHECK(command("sweep", model, {"--metric", metric, "--vary", "r=0.1,0.2"}).table()(metric, 0) == near(expected));
}

TEST_CASE("A plateau peaks where it begins") {
  for (const char* metric : {"peak_time(x > 5)", "peak_time(min(x, 5))"})
    check_metric(growth, metric, 10 * std::log(5));
  // The count over a day is x (1 - exp(-r)).
  check_metric("param r = 0.1\ncompartment x = 1\nf: -> x at r*x\ntime 0 to 30", "peak_time(count(f) > 1)",
               -10 * std::log(1 - std::exp(-0.1)));
}

TEST_CASE("A brief window in a metric is not missed") {
  check_metric(growth, "peak(x*(20 < t < 20.001))", std::exp(2.0001));
}

TEST_CASE("A peak never mixes a condition's new value with a parameter's old one") {
  const std::string model = growth + "let y = c*x*(if t >= 14 then 1.3 else 1)\nat 14: c = 0.01";
  check_metric(model, "peak(y)", std::exp(1.4));
  const Table stepped = command("compare", model, {"--metric", "peak(y)", "--method", "discrete"}).table();
  CHECK(stepped("peak(y)", 0) == near(std::pow(1.1, 14)));
}

TEST_CASE("--at picks the moment of r0 and rc") {
  const std::string model = "use sir\nparam cut = 0.5 in [0, 1]\nat 30: beta = cut*beta";
  CHECK(command("compare", model, {"--metric", "rc", "--at", "40"}).table()("rc", 0) == near(1.5));
  CHECK(command("sweep", model, {"--metric", "r0", "--at", "40", "--vary", "cut=0.1,0.2"}).table().last("r0") ==
        near(0.6));
  CHECK(solve(model, "cut", "rc=1", {"--at", "40"}) == near(1.0 / 3));
  CHECK(command("compare", model, {"--metric", "peak(I)", "--at", "40"}).status == 2);
}

TEST_CASE("A file of sets may hold dates and remarks, and an event that it moves before the start is told of") {
  const Scratch scratch;
  scratch.write("model.epi",
                "param start = 2020-03-05\nstate x, on\nx' = on\nat start: on = 1\ntime 2020-03-01 to 2020-03-21");
  scratch.write("sets.csv", "plan,start\nlate,2020-03-11\ntoo early,2020-02-01\n");
  const Result result = scratch.epic({"sweep", "model.epi", "--from", "sets.csv", "--metric", "final(x)"});
  CHECK(result.table()("final(x)", 0) == near(10));
  CHECK_THAT(result.err, Catch::Contains("W606"));
}

TEST_CASE("A file of sets that leaves a declared range gets a warning") {
  const Scratch scratch;
  scratch.write("model.epi", "param p = 0.5 in [0, 1]\nstate x = p\ntime 0 to 1");
  scratch.write("sets.csv", "p\n0.2\n80\n0.3\n");
  const auto warning = Catch::Contains("--from takes `p` to 80, outside its range [0, 1]");
  CHECK_THAT(scratch.epic({"run", "model.epi", "--from", "sets.csv"}).err, warning);
  CHECK_THAT(scratch.epic({"sweep", "model.epi", "--from", "sets.csv", "--metric", "final(x)"}).err, warning);
}

TEST_CASE("A metric and a varied parameter of the same name get a column each") {
  const auto table =
      command("sweep", "use sir\nparam r0 = 2, beta = 2*r0*gamma", {"--vary", "r0=1,3", "--metric", "r0"}).table();
  CHECK(table("r0", 1) == 3);
  CHECK(table("metric(r0)", 1) == near(6));
}

}  // namespace
}  // namespace epic::test
