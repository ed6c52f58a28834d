#include "tests/driver/driver.hpp"

namespace epic::test {
namespace {

using Catch::Contains;

/// A line of a model, the code it gets, and part of what the message says.
struct Mistake {
  std::string line, code, advice;
};

void expect_messages(const std::vector<Mistake>& mistakes) {
  for (const auto& [line, code, advice] : mistakes) {
    const Result result =
        command("check", "dimension age(a) = child, adult\nparam beta = 1, β = 2\ncompartment S, I, X[a]\n" + line +
                             "\nI -> at beta*β each\n");
    CAPTURE(line);
    CHECK(result.status == (code[0] == 'E' ? 1 : 0));
    CHECK_THAT(result.err, Catch::StartsWith("model.epi:4:") && Contains("[" + code + "]") && Contains(advice));
    CHECK(result.err.find("model.epi:", 1) == std::string::npos);
  }
}

}  // namespace

TEST_CASE("A syntax error gets one message, which says what to write") {
  expect_messages({{"S -> I", "E101", "a flow needs a rate"},
                   {"S -> I at beta S I", "E101", "expected `*` after `beta`"},
                   {"S -> I at beta*S)", "E101", "this `)` closes nothing"},
                   {"S -> I at (beta*S", "E101", "this `(` is never closed"},
                   {"S -> I after 5 days", "E101", "`after exactly 5 days`"},
                   {"S -> I -> S at beta each", "E101", "a flow has one arrow"},
                   {"S <-> I at beta each", "E101", "a flow goes one way"},
                   {"S -> 0 at beta*S", "E101", "left empty"},
                   {"dS/dt = -beta*S", "E101", "write `X' = …`"},
                   {"x <- 5", "E101", "a value is given with `=`"},
                   {"param x = 0,3", "E101", "the decimal mark is a point"},
                   {"param x = {1, 2}", "E101", "square ones"},
                   {"param x = 1 y = 2", "E101", "expected `,`"},
                   {"param x = if beta > 1 then 1", "E101", "`if C then A else B`"},
                   {"param x = 1\u00AD", "E101", "U+00AD"},
                   {"paramter x = 1", "E101", "did you mean `parameter`?"},
                   {"compartment A,", "E101", "expected a name"},
                   {"model 'SIR'", "E101", "double quotes"},
                   {"time 0..100", "E101", "`time 0 to 160 days"},
                   {"at 30: beta *= 0.5", "E101", "written in full"},
                   {"if I > 5: beta = 1", "E101", "`when I > 100:"}});
}

TEST_CASE("An unknown name gets what was probably meant") {
  expect_messages({{"S -> I at βSI", "E110", "write `β*S*I`"},
                   {"S -> I at 0.3/day each", "E110", "`0.3 per day`"},
                   {"S -> I at e^2 each", "E110", "`exp(x)`"},
                   {"S -> I at ß each", "E110", "looks alike"},
                   {"S -> I at ifelse(t > 1, 1, 0) each", "E110", "`if C then A else B`"}});
}

TEST_CASE("What could mean two things gets a message") {
  expect_messages({{"at 09/03/2020: beta = 0", "E102", "looks like a date"},
                   {"S -> I at (t > 9-3-2020) each", "E102", "looks like a date"},
                   {"time 2020-01-01 to 1000-10-10", "E102", "to subtract"},
                   {"when 30: beta = 0", "E132", "write `at 30:`"},
                   {"at 1: move 4 from S to I, S = 1", "E132", "write two events"},
                   {"X[a] -> at sum(X[a]) each", "E201", "write `sum(a, X[a])`"},
                   {"S -> I after mean max(1/2 week, 0)", "E121", "`0.5 week`"},
                   {"S -> I at beta", "W601", "`at beta each`"}});
}

TEST_CASE("All the errors of a line are found together") {
  const Result result = command(
      "check", "state x\nA -> B at min(c, d) each\nwhen x > 1: x = f < g, h = 1\nlet y = if x > 1 then j else k\n");
  for (const char name : std::string("ABcdfghjk"))
    CHECK_THAT(result.err, Contains(fmt::format("`{}` is not declared", name)));
}

TEST_CASE("`check --json` gives each message with its place") {
  const Result result = command("check", "state β\nβ' = β*gamm\n", {"--json"});
  CHECK(result.status == 1);
  const Json message = Json::parse(result.out).at(0);
  CHECK(message["code"] == "E110");
  CHECK(Json{message["line"], message["column"], message["end_line"], message["end_column"]} == Json{2, 8, 2, 12});
  CHECK(command("check", "sir", {"--json"}).json() == Json::array());
}

TEST_CASE("Harmless text gets no message") {
  const Result result = command("check", R"(
    dimension patch(p) = 1..3
    param k = 0.1, T = 10 days, step = 2, mean = 3, day = 1/10/2000
    compartment S[p] = 1, I
    S[p] -> I after mean mean/(1 + k*T) where p < inf
    I -> at day*sum(I)
    time 0 to step step step)");
  CHECK(result.status == 0);
  CHECK(result.err.empty());
}

TEST_CASE("People cannot be moved between strata in the middle of a fixed stay") {
  CHECK_THAT(command("check", R"(
    dimension patch(p) = 1..2
    compartment I[p] = 1
    I[p] -> after exactly 7
    at 3: move 1 from I[1] to I[2])")
                 .err,
             Contains("E131"));
}

TEST_CASE("A series whose times do not fit the run gets a warning") {
  const Scratch folder;
  folder.write("model.epi", "state x\nx' = series(\"data.csv\", \"y\")\n");
  folder.write("data.csv", "week,y\n1,1\n2,2\n");
  CHECK_THAT(folder.epic({"check", "model.epi"}).err, Contains("W608") && Contains("read as days"));
  folder.write("data.csv", "t,y\n1990,1\n2020,2\n");
  CHECK_THAT(folder.epic({"check", "model.epi"}).err, Contains("W608") && Contains("never changes"));
}

TEST_CASE("Control characters in a model never reach the terminal") {
  CHECK_THAT(command("check", "state x = \x1b[2J \u009B2J\n").err, !Contains("\x1b") && !Contains("\u009B"));
}

TEST_CASE("Units and levels that would be misread get a message") {
  expect_messages({{"S -> I at 0.2 day^-1 each", "E121", "`0.2 per day`"},
                   {"output late = t > 1/2 week", "E121", "`0.5 week`"},
                   {"X[a] -> at 1 each where a >= 65", "E204", "its position, from 1 to 2"},
                   {"X[a] -> after mean 4 in a stages", "E131", "cannot differ between levels"},
                   {"param T = 10 years\ntime 0 to T", "E120", "`unit years`"},
                   {"state date\ntime 2020-01-01 to 2020-02-01", "E111", "the calendar's column"},
                   {"at 3: beta = 0\nS -> I after exactly 2 where beta > 0", "E132", "where it applies"}});
}

TEST_CASE("Flows and events that are probably slips get a warning") {
  expect_messages({{"S -> I at beta*S*I/N each", "W601", "multiplies by it again"},
                   {"X[a] -> X[a+1] at beta*X[a+1]", "W601", "`X[a]` is empty"},
                   {"X[child] -> at beta*X[adult]", "W601", "`X[child]` is empty"},
                   {"X[a] -> at beta*sum(X)", "W601", "min("},
                   {"S -> 0.9 I + 0.01 X[child] at 1 each", "W618", "add up to 0.91"},
                   {"every 7 from 20 to 10: beta = 0", "W606", "never happens"},
                   {"at 1: size = 9\nparam size = 5\nstate Y = size", "W604", "changes nothing"}});
}

TEST_CASE("A capped rate that vanishes with its source gets no warning") {
  CHECK(command("check", "use sir\nparam cap = 5\nI -> R at if I <= cap then 0.1*I else 0.1*cap").err.empty());
}

TEST_CASE("A flag whose value is not UTF-8 is refused as any other wrong value") {
  for (const std::string flag : {"--set", "--columns", "--until"}) {
    const Result result = command("run", "use sir", {flag, "beta=\xFF"});
    CHECK(result.status == 2);
    CHECK_THAT(result.err, Contains("E401"));
  }
}

TEST_CASE("A flow that fails to replace one of a used model gets a warning") {
  for (const std::string label : {"infecton: ", "Infection: ", "infections: ", ""}) {
    CAPTURE(label);
    const std::string flow = label + "S -> I at 0.5*beta*S*I/N";
    CHECK_THAT(command("check", "use sir\n" + flow).err, Contains("W619") && Contains("`infection:`"));
    CHECK_THAT(command("check", "use sir\nscenario s {\n" + flow + "\n}", {"--scenario", "s"}).err, Contains("W619"));
  }
  for (const std::string flow : {"infection: S -> I at beta*S*I/N", "infection2: S -> I at beta*S*I/N",
                                 "imports: S -> I at beta*S*I/N", "S -> I at 1e-6 each"}) {
    CAPTURE(flow);
    CHECK(command("check", "use sir\n" + flow).err.empty());
  }
}

}  // namespace epic::test
