// How the rows of a file become observations.
#include "tests/inference/fits.hpp"

namespace epic::test {
namespace {

TEST_CASE("Gaps and blanks never widen a window") {
  const Result result = fit(counted_arrivals, "t,cases\n2,10\n4,14\n6,\n8,9\n14,15\n16,NA\n");
  CHECK(fitted(result.json(), "rate") == near(48.0 / 8));
  CHECK(result.json()["observations"] == 4);
  CHECK(says(result, "W615"));
  CHECK(says(result, "over 2 days"));
}

TEST_CASE("Each column has its own spacing, and a stated window wins") {
  const Result result = fit(
      counted_arrivals + "observe weekly ~ poisson(count(arrival))\nobserve rolling ~ poisson(count(arrival, 3 days))",
      "t,cases,weekly,rolling\n5,4,,\n6,6,,13\n7,5,33,16\n14,,40,12\n");
  CHECK(fitted(result.json(), "rate") == near((15.0 + 73 + 41) / (3 + 14 + 9)));
  CHECK(result.err.empty());
}

TEST_CASE("Nothing moved before the start") {
  const Result at_start = fit(arrivals + "observe cases ~ poisson(total(arrival))", "t,cases\n0,6\n1,20\n");
  CHECK(at_start.status == 1);
  CHECK(says(at_start, "data.csv:2"));
  CHECK(says(at_start, "start `time` earlier"));
}

TEST_CASE("Monthly counts cover calendar months") {
  const std::string model = counted_arrivals + "time 2019-12-01 to 2020-01-01\n";
  const Result by_month = fit(model, "month,cases\n2020-01,60\n2020-02,55\n2020-03,70\n2020-04,57\n");
  CHECK(fitted(by_month.json(), "rate") == near(242.0 / (31 + 29 + 31 + 30)));
  CHECK(by_month.err.empty());
  const Result with_gap = fit(model, "date,cases\n2020-02-01,60\n2020-03-01,55\n2020-05-01,57\n");
  CHECK(fitted(with_gap.json(), "rate") == near(172.0 / (31 + 29 + 30)));
  CHECK(says(with_gap, "1 calendar month"));
}

TEST_CASE("Dates are put on the model's clock") {
  const std::string data = "date,cases\n2020-01-08,6\n2020-01-15,8\n2020-01-22,13\n";
  const std::string weekly = counted_arrivals + "unit weeks\ntime 2020-01-01 to 2020-01-02\n";
  CHECK(fitted(fit(weekly, data).json(), "rate") == near(9));
  CHECK(fitted(fit(weekly, data, {"--until", "2020-01-15"}).json(), "rate") == near(7));
  const Result late_start = fit(counted_arrivals + "time 2020-01-10 to 2020-02-01", data);
  CHECK(fitted(late_start.json(), "rate") == near(13.0 / 7));
  CHECK(says(late_start, "before the start"));
  CHECK(says(fit(counted_arrivals, data), "time 2020-01-01 to 2020-01-22"));
  CHECK(says(fit(counted_arrivals, "week,cases\n1,3\n2,4\n"), "unit weeks"));
}

TEST_CASE("A row at the time of an event sees the state after it") {
  const Json result = fit("param jump = 1\ncompartment X = 1\nat 2: X = X + jump\nobserve y = X",
                          "t,y\n1,1\n2,5\n3,7\n", {"--estimate", "jump"})
                          .json();
  CHECK(fitted(result, "jump") == near(5));
}

const std::string stratified_arrivals = R"(
dimension age(a) = child, adult
param rate[a] = 1 ~ exponential(1)
compartment X[a]
arrival: -> X[a] at rate[a]
observe cases[a] ~ poisson(count(arrival[a]))
)";

TEST_CASE("Strata come from a column of labels, or from a column each") {
  const std::string data = GENERATE("t,age,cases\n1,adult,9\n1,Child,2\n2,child,4\n3,child,6\n2,adult,11\n",
                                    "t,cases[adult],cases[child]\n1,9,2\n2,11,4\n3,,6\n");
  const Json result = fit(stratified_arrivals, data).json();
  CHECK(fitted(result, "rate[child]") == near(4));
  CHECK(fitted(result, "rate[adult]") == near(10));
}

TEST_CASE("A column for all strata together counts once for each time") {
  const std::string model = stratified_arrivals + "observe all ~ poisson(sum(X))";
  CHECK(fit(model, "t,age,cases,all\n1,child,2,9\n1,adult,7,9\n2,child,3,\n2,adult,8,21\n").json()["observations"] ==
        6);
  CHECK(says(fit(model, "t,age,cases,all\n1,child,2,9\n1,adult,7,8\n"), "E307"));
}

TEST_CASE("Bad data are refused, naming the place and the cause") {
  const auto [model, data, place, cause] = GENERATE(table<std::string, std::string, std::string, std::string>({
      {counted_arrivals, "t,cases\n1,4\n2,-3\n", "data.csv:3", "negative"},
      {counted_arrivals, "t,region,cases\n1,north,4\n1,south,3\n2,north,4\n2,south,5\n", "`region`", "--where"},
      {counted_arrivals, "t,casse\n1,4\n", "E303", "casse"},
      {counted_arrivals, "t,cases,other\n1,,2\n2,NA,3\n", "E308", "cases"},
      {stratified_arrivals, "t,age,cases\n1,child,4\n1,adlut,3\n", "data.csv:3", "did you mean `adult`"},
      {stratified_arrivals, "t,age,sex,cases\n1,child,f,4\n1,child,m,3\n1,adult,f,4\n1,adult,m,3\n", "`sex`",
       "--where"},
      {arrivals + "observe y ~ lognormal(log(X), 1)", "t,y\n1,2\n2,0\n", "data.csv:3", "lognormal"},
      {arrivals + "observe y ~ binomial(10, rate/100)", "t,y\n1,2\n2,11\n", "data.csv:3", "binomial(10, 0.02)"},
      {arrivals, "t,cases\n1,2\n2,3\n", "E160", "observe"},
      {arrivals, "t,X\n1,2\n", "E160", "more values than unknowns"},
  }));
  const Result result = fit(model, data);
  CAPTURE(result.transcript);
  CHECK(result.status == 1);
  CHECK(says(result, place));
  CHECK(says(result, cause));
}

TEST_CASE("Rows after --until have no say in the window") {
  const Result result = fit(counted_arrivals, "t,cases\n7,14\n14,21\n21,28\n24,9\n", {"--until", "21"});
  CHECK(fitted(result.json(), "rate") == near(63.0 / 21));
  CHECK(result.err.empty());
}

}  // namespace
}  // namespace epic::test
