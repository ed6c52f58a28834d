// What statements mean, where that is easily got wrong.
#include <cmath>

#include "tests/driver/driver.hpp"

namespace epic::test {

TEST_CASE("An event repeats every time, though its period is no exact double") {
  CHECK(run("state X\nevery 0.1 from 0.1: X = X + 1\ntime 0 to 30").last("X") == 300);
  CHECK(run("unit years\nstate X\nevery 1 month from 0: X = X + 1\ntime 0 to 20").last("X") == 241);
}

TEST_CASE("Moving between strata by an event keeps the stage") {
  const Table table = run(R"(
    dimension patch(p) = 1..2
    compartment I[p] = p == 1
    I[p] -> after mean 4 in 2 stages
    at 3: move I[1]/2 from I[1] to I[2]
    time 0 to 6)");
  CHECK(table.last("I[1]") == near(4 * std::exp(-3) / 2));
  CHECK(table.last("I[2]") == near(4 * std::exp(-3) / 2));
}

TEST_CASE("An assignment is exact, however small beside the old value") {
  CHECK(run("state X = 1e9\nat 1: X = 1e-12\ntime 0 to 2").last("X") == 1e-12);
}

TEST_CASE("Of two assignments that meet at one level, the later holds") {
  const Table table = run("dimension d(i) = 1..2\nstate x[i] = 10\nat 1: x[i] = 3, x[2] = 4\ntime 0 to 2");
  CHECK(table.last("x[1]") == 3);
  CHECK(table.last("x[2]") == 4);
}

TEST_CASE("A row at t = 5 comes after `when t >= 5` and before `when t > 5`") {
  const Table table = run("state X, Y\nwhen t >= 5: X = 1\nwhen t > 5: Y = 1\ntime 0 to 6");
  CHECK(table("X", 5) == 1);
  CHECK(table("Y", 5) == 0);
  CHECK(table("Y", 6) == 1);
}

TEST_CASE("A condition that flickers in rounding turns true once") {
  const Table table = run(R"(
    dimension trial(i) = 1..60
    state n[i], m[i], weeks, a = 1, c = 1
    a' = 2*a
    c' = 0.9*c
    when a/c < 1.3 + i/101: n[i] = n[i] + 1
    when t + 0.7449/(0.2*t + 0.579) < 1.4 + i/203: m[i] = m[i] + 1
    when mod(t, 0.25) > 0: weeks = weeks + 1
    time 0 to 0.9)",
                          {"--columns", "sum(n),sum(m),weeks"});
  CHECK(table.last("sum(n)") == 60);
  CHECK(table.last("sum(m)") == 60);
  CHECK(table.last("weeks") == 4);
}

TEST_CASE("Typeset dashes read as plain ones, in dates too") {
  const Table table = run("state x = 1e\u22122 \u2010 1\u200E\ntime 2020\u201103\u201101 to 2020\u221203\u221209");
  CHECK(table.last("t") == 8);
  CHECK(table.last("x") == near(-0.99));
}

TEST_CASE("A letter of Windows-1252 in a UTF-8 file does not spoil the rest") {
  CHECK(run("# Gen\xE8ve\nstate β = 2×3\ntime 0 to 1").last("β") == 6);
}

TEST_CASE("Events keep their order in the file, and follow a time that another one sets") {
  const Table table = run(R"(
    param T = 5
    state x = 1, y
    at 0.1 + 0.2: x = x + 1
    at 0.3: x = 10*x
    when t >= 0.3: x = x + 3
    at T: y = t
    at 2: T = 7
    time 0 to 9)");
  CHECK(table.last("x") == 23);
  CHECK(table.last("y") == 7);
}

TEST_CASE("The rows at the start and at an event are exact") {
  const Table table = run("state A = 18\nA' = -A/6*(A/6 + t)\nat 1: A = 18\ntime 0 to 2");
  CHECK(table("A", 0) == 18);
  CHECK(table("A", 1) == 18);
}

TEST_CASE("An initial value may come from a series") {
  const Scratch folder;
  folder.write("people.csv", "t,size\n0,100\n10,200\n");
  folder.write("model.epi", "let size = series(\"people.csv\", \"size\")\ncompartment S = size - 1\ntime 4 to 5\n");
  CHECK(folder.epic({"run", "model.epi"}).table()("S", 0) == near(139));
}

TEST_CASE("A long list of expressions gives each level its own") {
  std::vector<std::string> entries;
  for (int n = 1; n <= 200; ++n) entries.push_back(n % 7 ? fmt::format("{}*k", n) : std::to_string(2 * n));
  const Table table = run(
      fmt::format("dimension d(i) = 1..200\nparam k = 2\nstate x[i] = [{}]\ntime 0 to 1", fmt::join(entries, ", ")));
  for (int n = 1; n <= 200; ++n) REQUIRE(table.last(fmt::format("x[{}]", n)) == 2 * n);
}

TEST_CASE("A fixed stay of infinite length never ends") {
  const Table table = run("compartment I = 1, R\n-> I at 1\nI -> R after exactly inf\ntime 0 to 10");
  CHECK(table.last("I") == near(11));
  CHECK(table.last("R") == 0);
}

TEST_CASE("A variant of a library model does not take its title") {
  CHECK_THAT(command("analyze", "use sir\nR -> S at 0.01 each\n").out, !Catch::Contains("lasting immunity"));
}

TEST_CASE("`epic data --columns` finds headings that hold commas") {
  const Scratch folder;
  folder.write("data.csv", "t,\"cases, new\",cases,deaths\n1,2,3,4\n2,5,6,7\n");
  for (const char* list : {"Cases, new,deaths", "\"cases, new\", deaths"}) {
    const Table table = folder.epic({"data", "data.csv", "--columns", list}).table();
    CHECK(table.cells.back() == std::vector<std::string>{"2", "5", "7"});
  }
}

TEST_CASE("The first row is the initial state to the last digit, whenever the run starts") {
  const Table table = run("compartment I = 100, R\nI -> R at 0.1 each\ntime 10 to 12");
  CHECK(table("I", 0) == 100);
  CHECK(table("R", 0) == 0);
}

TEST_CASE("A condition on a date holds on that date's row, in any unit") {
  for (const std::string unit : {"weeks", "months", "years"}) {
    std::string model = "unit " + unit + "\nstate x\ntime 2020-01-01 to 2020-01-29 step 1 day\noutput passed = 0";
    for (int day = 2; day <= 29; ++day) model += fmt::format(" + (t >= 2020-01-{:02})", day);
    const Table table = run(model);
    for (size_t row = 0; row < table.rows(); ++row) CHECK(table("passed", row) == static_cast<double>(row));
  }
}

TEST_CASE("Two files may build on one base, and what either changes in it holds") {
  const Scratch scratch;
  scratch.write("base.epi", "param g = 1, h = 1\nstate x\nx' = g + h\ntime 0 to 1");
  scratch.write("left.epi", "use \"base.epi\"\nparam g = 10\ntime 0 to 2");
  scratch.write("right.epi", "use \"base.epi\"\nparam h = 100");
  scratch.write("both.epi", "use \"left.epi\"\nuse \"right.epi\"");
  CHECK(scratch.epic({"run", "both.epi"}).table().last("x") == near(220));
  scratch.write("right.epi", "use \"base.epi\"\nparam g = 100");
  CHECK_THAT(scratch.epic({"run", "both.epi"}).err, Catch::Contains("E111"));
}

TEST_CASE("Without a calendar, `date` is a name like any other") {
  CHECK(run("state date = 3, x", {"--columns", "date,x"}).last("date") == 3);
}

TEST_CASE("A very long rate keeps its value") {
  std::string model = "state x = 1\ntime 0 to 1\nx' = 0";
  double sum = 0;
  for (int k = 1; k <= 6000; ++k) {
    model += fmt::format(" + x*sin({} + 0*t + y)/1e2", k);
    sum += std::sin(k) / 1e2;
  }
  CHECK(run(model + "\nstate y").last("x") == near(std::exp(sum)));
}

}  // namespace epic::test
