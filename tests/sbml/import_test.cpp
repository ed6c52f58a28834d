// Expected values are closed forms, worked out from the SBML specification.
#include <cmath>
#include <numbers>

#include "tests/sbml/files.hpp"

namespace epic::test {
namespace {

using Catch::Contains;

const std::string cholera = EPIC_SOURCE_DIR "/tests/sbml/cholera.xml";
const std::string double_room = R"(<compartment id="c" size="2"/>)";

TEST_CASE("import writes the model as a person would") {
  const Result imported = Scratch().epic({"import", cholera});
  CHECK(imported.err.empty());
  CHECK(imported.out == R"(model "Cholera, with a water reservoir"
unit weeks

param beta = 0.002
param xi = 3
param recovery_k = 1.5
param decay_k = 2

let town = 1

compartment S = 990   # Susceptible
compartment I = 10    # Infected
compartment R         # Recovered
state W               # Bacteria in the water

output cases = I + R

infection: S -> I at beta*S*W
recovery: I -> R at recovery_k*I
shedding: -> W at xi*I
decay: W -> at decay_k*W

at 6: beta = 1.58e-07   # Chlorination
)");
}

TEST_CASE("an SBML file is a model like any other") {
  const Scratch scratch;
  const double r0 = 0.002 * 1000 * 3 / (1.5 * 2);
  CHECK(number(scratch.epic({"analyze", cholera, "--json"}).json()["r0"]) == near(r0));
  CHECK(number(scratch.epic({"solve", cholera, "--for", "xi", "--target", "r0=1", "--json"}).json()["xi"]) ==
        near(3 / r0));
  scratch.write("variant.epi", "use \"" + cholera + "\"\nparam xi = 6\n");
  CHECK(number(scratch.epic({"analyze", "variant.epi", "--json"}).json()["r0"]) == near(2 * r0));
  // The size was written out of the rates, so setting it could not have its effect.
  CHECK(scratch.epic({"run", cholera, "--set", "town=2"}).status == 2);
}

TEST_CASE("a species is its concentration, and reactions move its amount") {
  const std::string file =
      sbml_file({double_room, R"(<compartment id="d" size="5"/>)", sbml_species("A", R"(initialAmount="8")"),
                 sbml_species("B", R"(initialConcentration="1" compartment="d")"),
                 sbml_species("C", R"(initialConcentration="3" hasOnlySubstanceUnits="true")"),
                 sbml_species("E", R"(initialConcentration="7" boundaryCondition="true")"),
                 sbml_reaction("r", "A E", "B C C", "{A}")});
  const Table rows = sbml_rows(file, "A,B,C,E,r");
  const double moved = 8 * (1 - std::exp(-1));
  CHECK(rows.last("A") == near((8 - moved) / 2));
  CHECK(rows.last("B") == near((5 + moved) / 5));
  CHECK(rows.last("C") == near(6 + 2 * moved));
  CHECK(rows.last("E") == 7);
  CHECK(rows.last("r") == near((8 - moved) / 2));
  CHECK(sbml_rows(file, "A", 2, {"--set", "c=4"}).last("A") == near(2 * std::exp(-0.5)));
}

TEST_CASE("a growing compartment dilutes what has no rule of its own") {
  const Table rows =
      sbml_rows(sbml_file({double_room, sbml_setting("rateRule", "c", "1"),
                           sbml_species("A", R"(initialConcentration="3" constant="true")"),
                           sbml_species("B", R"(initialAmount="4")"), sbml_setting("rateRule", "B", "1"),
                           sbml_parameter("slope", 0), sbml_setting("assignmentRule", "slope", "(rateOf A)")}),
                "A,B,slope");
  CHECK(rows.last("A") == near(6.0 / 4));
  CHECK(rows.last("B") == near(4));
  CHECK(rows.last("slope") == near(-6.0 / 16));
}

TEST_CASE("initial assignments may read the time, rules, rates and concentrations") {
  const Table rows = sbml_rows(
      sbml_file({double_room, sbml_setting("initialAssignment", "c", "(times 2 A)"),
                 sbml_species("A", R"(initialConcentration="3")"), sbml_reaction("r", "A", "", "{(times A x)}"),
                 sbml_parameter("x", 0), sbml_setting("assignmentRule", "x", "(plus A time)"), sbml_parameter("p", 0),
                 sbml_setting("initialAssignment", "p", "(plus r x time)")}),
      "c,A,p");
  CHECK(rows("A", 0) == 3);
  CHECK(rows.last("c") == 6);
  CHECK(rows.last("p") == 12);
}

TEST_CASE("stoichiometries and conversion factors may be computed") {
  const Table rows = sbml_rows(sbml_file({double_room, sbml_species("A", R"(initialAmount="0" conversionFactor="own")"),
                                          sbml_species("B", R"(initialAmount="9")"), sbml_parameter("own", 5),
                                          sbml_parameter("all", 3), sbml_setting("assignmentRule", "n", "time"),
                                          sbml_reaction("r", "B", R"(<speciesReference id="n" species="A"/>)", "{1}")},
                                         R"(conversionFactor="all")"),
                               "A,B,n");
  CHECK(rows.last("A") == near(5.0 * 2 / 2));
  CHECK(rows.last("B") == near((9.0 - 3 * 2) / 2));
}

TEST_CASE("a local parameter hides an id in its own reaction only") {
  const std::string local = R"(<listOfLocalParameters><localParameter id="k" value="3"/></listOfLocalParameters>)";
  const Table rows =
      sbml_rows(sbml_file({double_room, sbml_species("A", R"(initialAmount="0")"), sbml_parameter("k", 10),
                           sbml_reaction("r", "", "A", "{k}" + local), sbml_reaction("s", "", "A", "{k}")}),
                "A,k");
  CHECK(rows.last("A") == near(13));
  CHECK(rows.last("k") == 10);
}

TEST_CASE("a reversible reaction is two flows, and its id their difference") {
  const std::string file =
      sbml_file({R"(<compartment id="c" size="1"/>)", sbml_species("A", R"(initialAmount="30")"),
                 sbml_species("B", R"(initialAmount="0")"), sbml_reaction("r", "A", "B", "{(minus (times 2 A) B)}")});
  CHECK_THAT(command("import", file).out, Contains("r_forward: A -> B at 2*A\nr_reverse: B -> A at B\n"));
  CHECK(sbml_rows(file, "r", 1).last("r") == near(60 * std::exp(-3)));
}

TEST_CASE("only a reversible reaction may run backwards in silence, imported or not") {
  const bool is_reversible = GENERATE(true, false);
  // A long name puts the comment on a line of its own.
  const std::string id = GENERATE(std::string("r"), std::string(90, 'r'));
  std::string reaction = sbml_reaction(id, "A", "B", "{(times k A)}");
  if (!is_reversible) reaction.insert(reaction.find(" id="), R"( reversible="false")");
  const std::string file =
      sbml_file({R"(<compartment id="c" size="1"/>)", sbml_species("A", R"(initialAmount="1")"),
                 sbml_species("B", R"(initialAmount="30")"), sbml_parameter("k", -0.001), reaction});
  for (const std::string& model : {file, command("import", file).out})
    CHECK((command("run", model).err.find("W621") == std::string::npos) == is_reversible);
}

TEST_CASE("a stochastic run counts amounts, whatever the compartment's size") {
  // Each of 40 survives to t = 2 with the chance exp(-1), so what is left is binomial.
  const std::string file =
      sbml_file({double_room, sbml_species("A", R"(initialConcentration="20")"), sbml_reaction("r", "A", "", "{A}")});
  const Table rows = sbml_rows(
      file, "A*c", 2, {"--method", "ssa", "--runs", "4000", "--seed", "1", "--quantiles", "50", "--step", "2"});
  const double p = std::exp(-1), sd = std::sqrt(40 * p * (1 - p));
  for (size_t row = 0; row < rows.rows(); ++row) {
    if (rows("t", row) == 0 || rows.text("stat", row) == "q50") continue;
    CHECK(rows("A*c", row) == Approx(rows.text("stat", row) == "mean" ? 40 * p : sd).margin(4 * sd / std::sqrt(4000)));
  }
  CHECK(rows.rows() == 6);
}

TEST_CASE("a value that is not a number is NaN in the results") {
  const std::string file = sbml_file({sbml_parameter("x", 0), sbml_setting("initialAssignment", "x", "notanumber")});
  CHECK(sbml_rows(file, "x").text("x", 0) == "NaN");
}

TEST_CASE("MathML has its meaning") {
  using namespace std::numbers;
  const double x = 0.5, y = -7;
  const std::vector<std::pair<std::string, double>> formulas{
      {"(plus)", 0},
      {"(times)", 1},
      {"(minus x)", -x},
      {"(minus x (minus y x))", 8},
      {"(divide x (times y x))", 1 / y},
      {"(power y 2)", 49},
      {"(power (minus x) 3)", -0.125},
      {"(root x)", std::sqrt(x)},
      {"(root (degree 3) x)", std::cbrt(x)},
      {"(log x)", std::log10(x)},
      {"(log (logbase 2) x)", -1},
      {"(ln x)", -ln2},
      {"(exp x)", std::sqrt(e)},
      {"(abs y)", 7},
      {"(floor (minus x))", -1},
      {"(ceiling x)", 1},
      {"(factorial (abs y))", 5040},
      {"(floor (factorial 5))", 120},
      {"(quotient y 2)", -3},
      {"(rem y 2)", -1},
      {"(rem 7 -2)", 1},
      {"(min x y 3)", y},
      {"(max x)", x},
      {"(sec x)", 1 / std::cos(x)},
      {"(csc x)", 1 / std::sin(x)},
      {"(cot x)", 1 / std::tan(x)},
      {"(sech x)", 1 / std::cosh(x)},
      {"(csch x)", 1 / std::sinh(x)},
      {"(coth x)", 1 / std::tanh(x)},
      {"(arcsec 2)", pi / 3},
      {"(arccsc 2)", pi / 6},
      {"(arccot 0)", pi / 2},
      {"(arcsin x)", pi / 6},
      {"(arccos x)", pi / 3},
      {"(arctan 1)", pi / 4},
      {"(arcsinh x)", std::asinh(x)},
      {"(arccosh 2)", std::acosh(2)},
      {"(arctanh x)", std::atanh(x)},
      {"(arcsech x)", std::acosh(2)},
      {"(arccsch x)", std::asinh(2)},
      {"(arccoth 2)", std::atanh(x)},
      {"(lt y x 1)", 1},
      {"(gt 1 y x)", 0},
      {"(eq x x 0.5)", 1},
      {"(neq x y)", 1},
      {"(geq x 0.5)", 1},
      {"(leq x y)", 0},
      {"(and)", 1},
      {"(or)", 0},
      {"(and x y)", 1},
      {"(or y)", 1},
      {"(xor x y true)", 1},
      {"(xor x (lt y 0))", 0},
      {"(not y)", 0},
      {"(implies (lt x y) false)", 1},
      {"(plus (lt y x) true)", 2},
      {"(eq x notanumber)", 0},
      {"(times 2 (piecewise (piece 1 (lt x y)) (piece 3 (lt y x))))", 6},
      {"(piecewise (otherwise x))", x},
      {"(divide avogadro 1e23)", 6.02214179},
      {"(power exponentiale time)", e * e},
      {"(delay y 1)", y},
      {"($twice ($twice x))", 2},
      {"($half)", 0.5}};
  std::vector<std::string> elements{
      sbml_parameter("x", x), sbml_parameter("y", y),
      R"(<functionDefinition id="twice">{(lambda (bvar y) (divide y ($half)))}</functionDefinition>)",
      R"(<functionDefinition id="half">{(lambda 0.5)}</functionDefinition>)"};
  std::string columns = "x";
  for (size_t i = 0; i < formulas.size(); ++i) {
    const std::string id = fmt::format("f{}", i);
    elements.insert(elements.end(), {sbml_parameter(id, 0), sbml_setting("assignmentRule", id, formulas[i].first)});
    columns += "," + id;
  }
  const Table rows = sbml_rows(sbml_file(elements), columns);
  for (size_t i = 0; i < formulas.size(); ++i) {
    INFO(formulas[i].first);
    CHECK(rows.last(fmt::format("f{}", i)) == Approx(formulas[i].second).epsilon(1e-13));
  }
}

TEST_CASE("a piecewise may be longer than .epi nests") {
  std::string pieces;
  for (int day = 1; day <= 500; ++day) pieces += fmt::format("(piece {} (lt time {}))", day * day, day);
  const Table rows =
      sbml_rows(sbml_file({sbml_parameter("x", 0),
                           sbml_setting("assignmentRule", "x", "(piecewise " + pieces + " (otherwise -1))")}),
                "x", 500);
  for (size_t day = 0; day < 500; ++day) REQUIRE(rows("x", day) == static_cast<double>((day + 1) * (day + 1)));
  CHECK(rows.last("x") == -1);
}

TEST_CASE("delay reads the past") {
  // x' = -x(t - 1) from x = 1 is 1 - t, and then 1 - t + (t - 1)^2/2.
  CHECK(sbml_rows(sbml_file({sbml_parameter("x", 1), sbml_setting("rateRule", "x", "(minus (delay x 1))")}), "x")
            .last("x") == near(-0.5));
}

TEST_CASE("an id keeps its meaning beside the words of .epi") {
  std::vector<std::string> elements{
      sbml_parameter("t", 2),
      sbml_parameter("if", 3),
      sbml_parameter("if_", 4),
      sbml_parameter("pi", 5),
      sbml_parameter("inf", 6),
      sbml_parameter("nan", 7),
      sbml_parameter("N", 8),
      sbml_parameter("exp", 9),
      sbml_parameter("x", 0),
      sbml_parameter("y", 0),
      sbml_setting("assignmentRule", "x", "(plus t if if_ $pi inf nan N (times $exp (exp time)) (times pi time))"),
      sbml_setting("assignmentRule", "y", "(minus infinity)"),
      R"(<compartment id="c" size="1"/>)"};
  std::string columns = "t_,if_,pi,inf,x,y";
  const std::vector<std::string> words{"model", "param", "state", "let", "unit", "use",
                                       "when",  "every", "days",  "per", "in",   "scenario"};
  for (const std::string& word : words) {
    elements.insert(elements.end(),
                    {sbml_species(word, R"(initialAmount="1")"),
                     sbml_reaction(word + "_loss", fmt::format("{0} {0}", word), "", "{" + word + "}")});
    columns += "," + word;
  }
  const Table rows = sbml_rows(sbml_file(elements), columns, 1);
  CHECK(std::vector{rows.last("t_"), rows.last("if_"), rows.last("pi"), rows.last("inf")} ==
        std::vector<double>{2, 4, 5, 6});
  CHECK(rows.last("x") == near(35 + 9 * std::numbers::e + std::numbers::pi));
  CHECK(rows.last("y") == -INFINITY);
  for (const std::string& word : words) CHECK(rows.last(word) == near(std::exp(-2)));
}

TEST_CASE("names from the file stay text") {
  const std::string file =
      sbml_file({R"(<parameter id="x" value="1" name="a&#10;param y = 2"/>)", sbml_setting("rateRule", "x", "1")},
                R"(name="&quot;&#10;param z = 3 # ”")");
  CHECK_THAT(command("import", file).out, Contains("model \"' param z = 3 # '\"\n") && Contains("# a param y = 2\n"));
}

}  // namespace
}  // namespace epic::test
