// Arrays and series from files whose rows are labelled.
#include "tests/driver/driver.hpp"

namespace epic::test {
namespace {

Result run_with(const std::string& model, const std::string& data, const Arguments& options = {}) {
  const Scratch scratch;
  scratch.write("model.epi", model);
  scratch.write("data.csv", data);
  Arguments arguments{"run", "model.epi"};
  arguments.insert(arguments.end(), options.begin(), options.end());
  return scratch.epic(arguments);
}

const std::string towns = "dimension town(p, q) = north, south, east\ncompartment X[p] = 1000\ntime 0 to 3\n";

}  // namespace

using Catch::Contains;

TEST_CASE("a long table fills an array") {
  const std::string trips = "to,from,mode,people\nsouth,north,bus,10\nnorth,east,bus,4\nsouth,north,train,3\n";
  const auto run_reading = [&](const std::string& options) {
    return run_with(
        towns + R"(param M[p, q] = read("data.csv", "people", "by=from,to")" + options + ")\nX[p] -> X[q] at M[p, q]\n",
        trips);
  };
  CHECK(run_reading(R"(, "absent=zero", "sum")").table().last("X[north]") == near(1000 + 3 * (4 - 13)));
  CHECK(run_reading(R"(, "absent=zero", "where=mode=bus")").table().last("X[south]") == near(1030));
  CHECK_THAT(run_reading(R"(, "sum")").err,
             Contains("`north` in `from` and `north` in `to`") && Contains("absent=zero"));
  CHECK_THAT(run_reading(R"(, "absent=zero")").err, Contains("data.csv:4") && Contains("\"sum\""));
}

TEST_CASE("a long table gives a series for each combination of levels") {
  const std::string trips = "day,from,to,people\n0,north,south,10\n0,south,east,7\n2,north,south,30\n";
  const auto model = [](const std::string& options) {
    return towns + R"(let M[p, q] = series("data.csv", "people", "by=from,to")" + options +
           ")\nX[p] -> X[q] at M[p, q]\n";
  };
  const Table stepped = run_with(model(R"(, "step", "absent=zero")"), trips).table();
  CHECK(stepped.last("X[north]") == near(1000 - 2 * 10 - 30));
  CHECK(stepped.last("X[east]") == near(1000 + 2 * 7));
  const Table linear = run_with(model(R"(, "absent=zero")"), trips).table();
  CHECK(linear.last("X[north]") == near(1000 - 2 * 20 - 30));
  CHECK(linear.last("X[east]") == near(1007));
  CHECK_THAT(run_with(model(""), trips).err, Contains("data.csv:2") && Contains("absent=zero"));
}

TEST_CASE("a blank in a long series is bridged as in a series of its own") {
  const Table table =
      run_with(
          towns + R"(output m[p] = series("data.csv", "m", "by=town"))",
          "t,town,m\n0,north,0\n0,south,\n0,east,1\n1,north,\n1,south,5\n1,east,2\n3,north,6\n3,south,\n3,east,2\n")
          .table();
  CHECK(table("m[north]", 1) == near(2));
  CHECK(table("m[south]", 0) == near(5));
  CHECK(table("m[south]", 3) == near(5));
}

TEST_CASE("a series in steps holds each value through its period") {
  const std::string model =
      "state X\n-> X at series(\"data.csv\", \"rate\", \"step\")\ntime 2024-01-01 to 2024-01-22\n";
  for (const char* data : {"week,rate\n2024-W01,1\n2024-W02,10\n2024-W03,100\n",
                           "Week ending,rate\n2024-01-07,1\n2024-01-14,10\n2024-01-21,100\n",
                           "date,rate\n2024-01-01,1\n2024-01-08,10\n2024-01-15,100\n"})
    CHECK(run_with(model, data).table().last("X") == near(777));
}

TEST_CASE("with a calendar, a series of years is over years") {
  const std::string model =
      "state X\n-> X at series(\"data.csv\", \"rate\", \"step\")\ntime 2019-01-01 to 2021-01-01\n";
  CHECK(run_with(model, "year,rate\n2019,1\n2020,10\n").table().last("X") == near(365 + 3660));
  CHECK(run_with(model, "time,rate\n2019,1\n2020.5,10\n").table().last("X") == near(365 + 183 + 1830));
  CHECK_THAT(run_with(model, "year,rate\n1950,1\n1951,10\n").err, Contains("column `year`") && Contains("decades"));
}

TEST_CASE("age bands match by meaning, in any order") {
  const auto model = [](const std::string& levels) {
    return "dimension age(a) = " + levels + "\ncompartment X[a] = read(\"data.csv\", \"people\")\ntime 0 to 1\n";
  };
  const std::vector<std::array<const char*, 3>> spellings{
      {"[0,5)", "[5,15)", "[15,Inf)"},   {"0 to 4", "5 to 14", "15 and over"},
      {"<5", "5–14 years", ">=15"},      {"A00-A04", "A05-A14", "A15+"},
      {"Y_LT5", "Y5-14", "Y_GE15"},      {"0-5", "5-15", "15-100"},
      {"Under 5", "05_14", "over 14"},   {"0", "5", "15"},
      {"5歳未満", "5～14歳", "15歳以上"}};
  for (const char* levels : {R"("5-14", "15+", "0-4")", R"-("[5,15)", "[15,Inf)", "[0,5)")-", R"("5-15", "15+", "0-5")",
                             "age_5_14, over15, under5"}) {
    for (const auto& [young, middle, old] : spellings) {
      const Result result = run_with(model(levels), fmt::format("band;people\n{};1\n{};2\n{};3\n", young, middle, old));
      INFO(levels << " and " << young);
      const std::vector<std::string> first = result.table().cells[0];
      CHECK(first == std::vector<std::string>{"0", "2", "3", "1"});
      CHECK(result.err.empty());
    }
  }
  CHECK_THAT(run_with(model("infant, pupil, adult"), "band,people\n0-4,1\n5-14,2\n15+,3\n").err,
             Contains("by position"));
  CHECK_THAT(run_with(model(R"("0-4", "5-14", "15+")"), "band,people\n0 to 4,1\n5 to 17,2\n18 and over,3\n").err,
             Contains("by position"));
  CHECK(run_with(model(R"("5-14", "0-4", "15+")"), "band,people\n0 to 4,1\n5 to 17,2\n18 and over,3\n").status == 1);
}

TEST_CASE("a matrix labelled on one side has the other in the same order") {
  const Result result = run_with(R"(
dimension age(a, b) = "0-4", "5-9", "10-14"
state X[a, b] = read("data.csv")
time 0 to 1
)",
                                 "0-4,10-14,5-9\n1,3,2\n7,9,8\n4,6,5\n");
  CHECK(result.table().cells[0] == std::vector<std::string>{"0", "1", "2", "3", "4", "5", "6", "7", "8", "9"});
  CHECK_THAT(result.err, Contains("in the order"));
}

TEST_CASE("a band that its neighbour shows to be wider than a level is no part of it") {
  const std::string model =
      "dimension age(a) = \"0-17\", \"18-64\", \"65+\"\nstate X[a] = read(\"data.csv\", \"n\", \"by=age\", \"sum\")\n";
  CHECK_THAT(run_with(model, "age,n\n0-18,1\n19-64,2\n65+,3\n").err, Contains("`0-18` is not a level"));
}

TEST_CASE("a linear series passes through uneven start dates") {
  const Table table = run_with("state X\noutput v = series(\"data.csv\", \"v\")\ntime 2024-01-01 to 2024-02-10\n",
                               "from,v\n2024-01-01,1\n2024-01-11,2\n2024-02-10,3\n")
                          .table();
  CHECK(table("v", 10) == near(2));
}

TEST_CASE("increases over unequal periods are no rate") {
  const std::string model =
      "state X\n-> X at series(\"data.csv\", \"total\", \"step\", \"cumulative=total\")\ntime 0 to 3\n";
  const Result even = run_with(model, "t,total\n0,5\n1,7\n2,10\n3,20\n");
  CHECK(even.table().last("X") == near(15));
  CHECK(even.err.empty());
  CHECK_THAT(run_with(model, "t,total\n0,5\n1,7\n3,20\n").err, Contains("unequal periods"));
}

}  // namespace epic::test
