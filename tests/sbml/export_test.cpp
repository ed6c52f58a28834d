#include <cmath>

#include "tests/sbml/files.hpp"

namespace epic::test {
namespace {

std::string exported_id(const std::string& heading) {
  std::string id;
  for (const char c : heading) id += c == ']' ? "" : std::string(1, c == '[' || c == ',' ? '_' : c);
  return id;
}

/// Exports a model, has libSBML validate the file, imports that, and compares every column of the two runs.
void check_round_trip(const Scratch& scratch, const std::string& model, double margin = 1e-9) {
  INFO(model);
  const Result exported = scratch.epic({"export", model, "-o", "out.xml"});
  INFO(exported.transcript);
  REQUIRE(exported.status == 0);
  CHECK_THAT(validation_errors(scratch.read("out.xml")), Catch::Equals(""));
  REQUIRE(scratch.epic({"import", "out.xml", "-o", "back.epi"}).status == 0);
  const Table before = scratch.epic({"run", model}).table(), after = scratch.epic({"run", "back.epi"}).table();
  REQUIRE(after.rows() == before.rows());
  for (const std::string& column : before.header) {
    if (column == "t") continue;
    INFO(column);
    if (column == "date") CHECK(after.text(column, 0) == before.text(column, 0));
    for (size_t row = 0; row < before.rows() && column != "date"; ++row) {
      if (after(exported_id(column), row) != near(before(column, row), margin))
        FAIL("row " << row << ": " << after(exported_id(column), row) << " for " << before(column, row));
    }
  }
}

void check_round_trip(const std::string& text) {
  const Scratch scratch;
  scratch.write("model.epi", text);
  scratch.write("m.csv", "date,m\n2020-03-05,1\n2020-03-12,0.4\n2020-03-20,0.7\n");
  INFO(text);
  check_round_trip(scratch, "model.epi");
}

TEST_CASE("export then import keeps the results of the library's models") {
  const Scratch scratch;
  for (const Json& entry : scratch.epic({"list", "--json"}).json()) {
    const std::string name = entry["name"];
    // As a delay equation, a fixed stay keeps the rounding of all who passed through it.
    if (name != "renewal") check_round_trip(scratch, name, name == "sir_fixed" ? 1e-5 : 1e-9);
  }
}

TEST_CASE("export then import keeps R0, and what parameters are derived from") {
  const std::string model = "use seir_vaccination\nparam R0 = 3, beta = R0*(gamma + mu)*(sigma + mu)/sigma\n";
  const Json analysis = analyze(command("export", model, {"--set", "rho=0.25"}).out, {"--set", "R0=4"});
  CHECK(number(analysis["r0"]) == near(4));
  CHECK(number(analysis["rc"]) == near(3));
}

TEST_CASE("those whom an exported event moves between strata keep their stage") {
  check_round_trip(R"(dimension place(p) = north, south, west
compartment I[p] = [100, 20, 0], R[p]
I[p] -> R[p] after mean 4 in 3 stages
at 1: move 0.7*I[north] from I[north] to I[south], move 5 from I[south] to I[north], move 9 from I[west] to I[north]
time 0 to 6)");
}

TEST_CASE("events are exported") {
  check_round_trip(R"(use sir_staged
compartment V
param start = 12.5
at start: beta = 0.8*beta, gamma = beta/3
at start: beta = beta + 0.01
every 7 from 3 to 31: move 0.05*S from S to V, move 2000 from R to S
when I > 20 once: move 0.5*I from I to R
when S < 400: I = I + 5
at 60: I = 1
time 0 to 80)");
  check_round_trip(R"(use seir_age
param closing[a] = [10, 20, 30]
at closing[a]: move 0.3*S[a] from S[a] to R[a]
at 25: I[a] = 2*I[a] + sum(E)
time 0 to 40)");
  check_round_trip("use sir\nlet wave = sin(t/9)\nevery 10 from -15: I = I + 1 + wave\nat -8: I = 500\ntime -3 to 40");
}

TEST_CASE("series, equations, totals and every function are exported") {
  check_round_trip(R"(use sir
let m = series("m.csv", "m"), held = series("m.csv", "m", "step")
infection: S -> I at beta*m*held*S*I/N
state W = 1
W' = I/100 - W*(t < 10 or not (t < 15 and I > 0)) + 1e-7*mod(t, 7)
output cases = total(infection), fixed = 3
output mixed = sqrt(W) + log10(W) - log(W)^2/3 + min(W, 2)*max(S, I)^-0.5 + ceil(t/4) - abs(atan(-W)) + 2^W/pi + (W != 1)
time 2020-03-01 to 2020-03-31)");
}

TEST_CASE("each end of a pulse gets an event, at which other simulators stop") {
  const std::string xml = command("export", "state X\n-> X at if 100 <= t < 100.01 then 100 else 0").out;
  CHECK_THAT(validation_errors(xml), Catch::Equals(""));
  CHECK_THAT(xml, Catch::Contains(R"(<event id="stop")") && Catch::Contains(R"(<event id="stop_2")"));
  CHECK(sbml_rows(xml, "X", 200).last("X") == near(1));
}

TEST_CASE("a fixed stay with other exits is exported as a delay") {
  const Scratch scratch;
  scratch.write("model.epi", "use sir_fixed\nI -> at 0.02 each\ntime 0 to 40");
  check_round_trip(scratch, "model.epi", 1e-5);
}

TEST_CASE("export keeps every digit, and spells any name as an id") {
  const std::string xml = command("export", R"(model "<b> & co"
dimension age(a) = "0-4", "0+4"
param β = 0.1 + 0.2
compartment S[a] = a
S[a] -> at β each)")
                              .out;
  CHECK_THAT(validation_errors(xml), Catch::Equals(""));
  CHECK_THAT(xml, Catch::Contains(R"(id="beta" name="β" value="0.30000000000000004")") && Catch::Contains("&lt;b"));
  CHECK(sbml_rows(xml, "S_0_4,S_0_4_2").last("S_0_4_2") == near(2 * std::exp(-0.6)));
}

TEST_CASE("what SBML cannot express is refused or named") {
  CHECK_THAT(command("export", "renewal").err, Catch::Contains("E151") && Catch::Contains("convolution"));
  CHECK_THAT(command("export", "use sir\noutput x = erf(t)").err, Catch::Contains("E151") && Catch::Contains("`erf`"));
  const Result counted = command("export", "use sir\noutput weekly = count(infection, 7)");
  CHECK(counted.status == 0);
  CHECK_THAT(counted.err, Catch::Contains("W616") && Catch::Contains("`weekly` is left out"));
  CHECK_THAT(command("export", "sir_patches", {"--set", "patches=100000"}).err, Catch::Contains("E104"));
}

}  // namespace
}  // namespace epic::test
