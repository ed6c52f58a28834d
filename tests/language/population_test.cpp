// Warnings about `N`: a tally that inflates it, and a rate that lacks it.
#include "tests/driver/driver.hpp"

namespace epic::test {
namespace {

using Catch::Contains;

const std::string seir_flows = R"(
param beta = 0.5, sigma = 0.2, gamma = 0.1, p = 0.3, mu = 0.001
compartment S = 990, E, I = 10, R, X
infection: S -> E at beta*S*I/N
I -> R at gamma each
)";
const std::string one_sided_flows = R"(
param beta = 0.5, gamma = 0.1, p = 0.3
compartment S = 990, I = 10, R, X
S -> at beta*S*I/N
-> I at beta*S*I/N
I -> at gamma each
)";

std::string tally_warnings(const std::string& model) {
  const Result result = command("check", model);
  INFO(result.transcript);
  REQUIRE(result.status == 0);
  std::string names;
  const std::string opening = "[W640]: `";
  for (size_t at = 0; (at = result.err.find(opening, at)) != std::string::npos;) {
    at += opening.size();
    names += result.err.substr(at, result.err.find('`', at) - at);
  }
  return names;
}

}  // namespace

TEST_CASE("A compartment that only copies a flow is told to be a state") {
  const std::string onset = "E -> I at sigma each\n";
  for (const std::string& rest :
       {onset + "-> X at beta*S*I/N", onset + "-> X at p*infection", onset + "-> X at (1 - p)*sigma*E",
        onset + "-> X at sigma*E + gamma*I/2", onset + "-> X at gamma*I", onset + "-> 0.2 X at sigma*E\noutput y = X",
        onset + "-> E at mu\n-> X at mu + infection", onset + "-> X at infection\nevery 7 days from 7: X = 0",
        onset + "I -> at mu each\n-> X at gamma*I", std::string("E -> I + X at sigma each"),
        std::string("E -> 0.4 X + I at sigma each")}) {
    CAPTURE(rest);
    CHECK(tally_warnings(seir_flows + rest) == "X");
  }
  for (const char* rate : {"beta*S*I/N", "p*beta*S*I/N", "gamma*I"})
    CHECK(tally_warnings(one_sided_flows + "-> R at gamma*I\n-> X at " + rate) == "X");
  CHECK(tally_warnings(R"(
dimension age(a, b) = young, old
compartment S[a] = 500, I[a] = 1, R[a], X, Y[a]
infection: S[a] -> I[a] at 0.3*sum(b, I[b])/N each
I[a] -> R[a] after mean 5 days in 3 stages
-> X at sum(infection)
-> Y[b] at infection[b]
)") == "XY");
  CHECK_THAT(command("run", seir_flows + "E -> I + X at sigma each").err, Contains("`state X`"));
}

TEST_CASE("A compartment that people enter, or that N does not count, is no tally") {
  for (const char* rest : {"I -> X at mu each", "I -> 0.9 R + 0.1 X at mu each", "-> S at (1 - p)*mu*N\n-> X at p*mu*N",
                           "-> S at mu*N/2\n-> X at mu*N/2", "-> 0.7 S + 0.3 X at mu*N", "-> X at 5",
                           "I -> at mu each\n-> X at mu*I", "-> X at infection\nX -> at mu each",
                           "-> X at infection\nS -> R at mu*X/N each", "-> X at p*mu*(S + R)\nS, R -> at mu each",
                           "-> X at infection\nlet N = S + E + I + R", "at 10: move 5 from S to X"}) {
    CAPTURE(rest);
    CHECK(tally_warnings(seir_flows + "E -> I at sigma each\n" + rest).empty());
  }
  CHECK(tally_warnings(one_sided_flows + "-> R at (1 - p)*gamma*I\n-> X at p*gamma*I").empty());
  CHECK(tally_warnings(one_sided_flows + "-> R at 0.99*gamma*I\n-> X at 0.01*gamma*I").empty());
  CHECK(tally_warnings("compartment S = 9, I = 1, X\nS -> I + X at 0.1*S*I").empty());
}

TEST_CASE("A vast R0 from a rate without /N is questioned") {
  const auto is_questioned = [](const std::string& rest) {
    const Result result = command("analyze", "compartment S = 1e5, I = 1, R\nI -> R at 0.2 each\n" + rest, {"--json"});
    REQUIRE(result.status == 0);
    return result.err.find("W641") != std::string::npos;
  };
  CHECK(is_questioned("S -> I at 0.4*S*I"));
  CHECK(is_questioned("param days_ill = 5\nlet force = 2*I/days_ill\nS -> I at force each"));
  CHECK(!is_questioned("S -> I at 4e-6*S*I"));
  CHECK(!is_questioned("S -> I at 400*S*I/N"));
  CHECK(!is_questioned("S -> I at 400*S*I/(S + I + R)"));
  CHECK(!is_questioned("param size = 1e5\nS -> I at 400*S*I/size"));
  CHECK_THAT(command("analyze", "state S = 1e5, I = 1\nS' = -0.4*S*I\nI' = 0.4*S*I - 0.2*I").err, Contains("W641"));
}

}  // namespace epic::test
