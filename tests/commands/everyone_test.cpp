// `everyone` is the same statement for each compartment.
#include <cmath>

#include "tests/driver/driver.hpp"

namespace epic::test {
namespace {

const std::string people = R"(dimension age(a, b) = 1..3
  dimension town(p, q) = north, south
  compartment S[a, p] = 100*(a == 1), R[p, a] = 40*(a == 1), V[a] = 10, M = 8
  state D[a] = 7
  time 0 to 10
)";

TEST_CASE("everyone ages, whatever their other dimensions, and states do not") {
  const Table table = run(people + "ageing: everyone[a] -> everyone[a+1] at 0.1 each",
                          {"--columns", "S[2, south],R[north, 1],V[1],M,D[1],total(ageing[1])"});
  CHECK(table.last("S[2, south]") == near(100 / M_E));
  CHECK(table.last("R[north, 1]") == near(40 / M_E));
  CHECK(table.last("V[1]") == near(10 / M_E));
  CHECK(table.last("M") == near(8));
  CHECK(table.last("D[1]") == near(7));
  CHECK(table.last("total(ageing[1])") == near(290 * (1 - 1 / M_E)));
}

TEST_CASE("everyone dies, gives birth and travels") {
  CHECK(run(people + "everyone -> at 0.1 each", {"--columns", "N"}).last("N") == near(318 / M_E));
  CHECK(run(people + "-> everyone at 0.1*everyone", {"--columns", "N"}).last("N") == near(318 * M_E));
  CHECK(run(people + "everyone -> M at 0.1 each", {"--columns", "M"}).last("M") == near(318 - 310 / M_E));
  const Table travel =
      run(people + "everyone[north] -> everyone[south] at 0.1 each where a == 1", {"--columns", "N[south]"});
  CHECK(travel.last("N[south]") == near(280 - 140 / M_E));
}

TEST_CASE("an event moves a share of everyone at once, and they keep their stage") {
  const Table table = run(R"(dimension age(a) = 1..3
    compartment S[a] = 100*a, I[a] = 60*(a == 1), R[a]
    I[a] -> R[a] after mean 4 in 2 stages
    at 2: move everyone[a]/5 from everyone[a] to everyone[a+1]
    time 0 to 4)");
  CHECK(table.last("S[2]") == near(180));
  CHECK(table.last("S[3]") == near(340));
  CHECK(table.last("I[2]") == near(12 * 3 * std::exp(-2)));
}

TEST_CASE("a declared name hides everyone") {
  CHECK(run("compartment everyone = 5, X = 5\neveryone -> at 1 each\ntime 0 to 1").last("X") == near(5));
}

TEST_CASE("an unclear use of everyone is refused") {
  const auto [line, words] = GENERATE(table<std::string, std::string>({
      {"everyone[a] -> everyone[a+1] at 0.1", "rate for each person"},
      {"everyone[a] -> everyone[p] at 0.1 each", "same dimension"},
      {"everyone[a] -> everyone at 0.1 each", "same dimensions"},
      {"everyone[1] -> at 0.1 each", "which dimension"},
      {"everyone -> everyone at 0.1 each", "ends where it starts"},
      {"M -> everyone at 0.1 each", "cannot go from one compartment"},
      {"at 5: move 3 from everyone[a] to everyone[a+1]", "how many"},
      {"output x = everyone", "their sum is `N`"},
  }));
  const Result result = command("check", people + line);
  CAPTURE(result.transcript);
  CHECK(result.status == 1);
  CHECK_THAT(result.err, Catch::Contains(words));
}

}  // namespace
}  // namespace epic::test
