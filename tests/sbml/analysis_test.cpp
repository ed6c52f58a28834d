// Who is a person, and who is infected, in models that do not say. All have beta = 0.3 and gamma = 0.1.
#include "tests/driver/reference.hpp"
#include "tests/sbml/files.hpp"

namespace epic::test {
namespace {

using Elements = std::vector<std::string>;

std::string reaction(const std::string& id, const std::string& from, const std::string& to, const std::string& rate) {
  return sbml_reaction(id, from, to, "{" + rate + "}");
}

const std::string incidence = "(divide (times beta S I) 1000)";

std::string people(const std::string& id, double count) {
  return sbml_species(id, fmt::format(R"(initialAmount="{}")", count));
}

Json analysis_of(Elements elements) {
  elements.insert(elements.end(),
                  {R"(<compartment id="c" size="1"/>)", sbml_parameter("beta", 0.3), sbml_parameter("gamma", 0.1)});
  return analyze(sbml_file(elements));
}

Elements sir_with(const Elements& more) {
  Elements elements{people("S", 990), people("I", 10), people("R", 0),
                    reaction("recovery", "I", "R", "(times gamma I)")};
  elements.insert(elements.end(), more.begin(), more.end());
  return elements;
}

TEST_CASE("a tally of cases is not people") {
  const Json analysis = analysis_of(sir_with({people("Z", 200), reaction("infection", "S", "I Z", incidence)}));
  CHECK(number(analysis["r0"]) == near(3));
  CHECK(number(analysis["outbreak"]["attack_rate"]) == near((990 - escaped(3, 990, 1000)) / 1000));
}

TEST_CASE("the dead are not people") {
  Elements open{people("Z", 0), reaction("infection", "S", "I", incidence), reaction("birth", "", "S", "10")};
  for (const std::string id : {"S", "I", "R"})
    open.push_back(reaction("end_" + id, id, "Z", "(times 0.01 " + id + ")"));
  CHECK(number(analysis_of(sir_with(open))["rc"]) == near(0.3 / 0.11));
  const Json named = analysis_of(sir_with({people("Deaths", 200), reaction("infection", "S", "I", incidence),
                                           reaction("death", "I", "Deaths", "(times 0.05 I)")}));
  CHECK(number(named["r0"]) == near(2));
}

TEST_CASE("among equations, the total, the dead and a reservoir are not people") {
  const std::string model =
      "param beta = 0.3, gamma = 0.1, alpha = 0.05\nstate S = 990, I = 10, R, D = 200, N = 1000\n"
      "S' = -beta*S*I/N\nI' = beta*S*I/N - (gamma + alpha)*I\nR' = gamma*I\nD' = alpha*I\nN' = -alpha*I";
  CHECK(number(analyze(model)["r0"]) == near(2));
  const std::string water =
      "param gamma = 0.1\nstate S = 990, I = 10, B\nS' = -1e-4*S*B\nI' = 1e-4*S*B - gamma*I\n"
      "B' = I - 0.3*B";
  CHECK(number(analyze(water)["outbreak"]["peak"]) < 1000);
}

TEST_CASE("a virus that infection uses up is no population") {
  const Json analysis = analysis_of(
      {people("T", 1000), people("I", 0), people("V", 1), reaction("infection", "T V", "I", "(times 0.001 T V)"),
       reaction("release", "I", "I V", "(times 2 I)"), reaction("lysis", "I", "", "(times gamma I)"),
       reaction("decay", "V", "", "(times 3 V)")});
  // A cell releases 20, of which 1 in 4 infects.
  CHECK(number(analysis["r0"]) == near(5));
}

TEST_CASE("a reversible reaction may be an infection and its recovery") {
  std::string both_ways = reaction("r", "S", "I", "(minus " + incidence + " (times gamma I))");
  both_ways.insert(both_ways.find(' '), R"( reversible="true")");
  CHECK(number(analysis_of({people("S", 990), people("I", 10), both_ways})["r0"]) == near(3));
}

TEST_CASE("the susceptibles may be what is left of a total") {
  const Json analysis = analyze(
      "param beta = 0.3, gamma = 0.1\nstate I = 10, R\nlet S = 1000 - I - R\n"
      "I' = beta*S*I/1000 - gamma*I\nR' = gamma*I");
  CHECK(number(analysis["r0"]) == near(3));
  CHECK(number(analysis["outbreak"]["peak"]) == near(sir_peak(3, 990, 10, 1000)));
  CHECK(number(analysis["outbreak"]["attack_rate"]) == near((990 - escaped(3, 990, 1000)) / 1000));
}

TEST_CASE("a rate that holds from just after the start is the one analysed") {
  CHECK(number(analyze("use sir\ninfection: S -> I at (if 0 < t < 20 then beta else 0)*S*I/N")["r0"]) == near(3));
  CHECK(number(analyze("use sir\nparam beta = 0\nwhen t > 0: beta = 0.3")["r0"]) == near(3));
}

TEST_CASE("the recovered who can catch another strain are not wholly susceptible") {
  const std::string model = "use sir\ncompartment S = 100, R = 899, J\nR -> J at beta*R*J/N\nJ -> at gamma each";
  const Json analysis = analyze(model);
  CHECK(number(analysis["r0"]) == near(3));
  CHECK(number(analysis["rc"]) == near(3 * 0.899));
}

TEST_CASE("export then import keeps who is a person and who is infected") {
  const auto exported = [](const std::string& model) { return analyze(command("export", model).out); };
  CHECK(number(exported("use sir\nstate Z = 500\nI -> Z at 0.05 each")["r0"]) == near(2));
  const Json vaccinated = exported("use sir\ncompartment V\nat 0: move 300 from S to V");
  CHECK(number(vaccinated["r0"]) == near(3));
  CHECK(number(vaccinated["rc"]) == near(2.1));
  CHECK(exported("use sir\ncompartment H\nI -> H at 0.01 each\nH -> R at 0.1 each\ninfected I, H")["infected"] ==
        Json{"I", "H"});
}

}  // namespace
}  // namespace epic::test
