// One answer however a model is spelt: the readings that random models do not reach, and the warnings.
#include <cmath>

#include "tests/driver/driver.hpp"
#include "tests/driver/reference.hpp"

namespace epic::test {
namespace {

// The analysis, which must come without a warning.
Json quiet(const std::string& model, const Arguments& options = {}) {
  Arguments all = options;
  all.emplace_back("--json");
  const Result result = command("analyze", model, all);
  INFO(model);
  CHECK(result.err.empty());
  return result.json();
}

TEST_CASE("An eliminated compartment is put back") {
  const std::string head = "param b = 0.3, g = 0.1, N = 1000\n";
  const double attack = (690 - escaped(2.1, 690, 700)) / 1000;
  for (const char* body : {"state S = 690, I = 10\nlet R = N - S - I\nS' = -b*S*I/N\nI' = b*S*I/N - g*I",
                           "state S = 690, I = 10\nS' = -b*S*I/N\nI' = b*S*I/N - g*I",
                           "state I = 10, R = 300\nI' = b*I*(1 - (I + R)/N) - g*I\nR' = g*I",
                           "state I = 10, R = 300\nI' = b*I - b*I^2/N - b*I*R/N - g*I\nR' = g*I",
                           "compartment I = 10, R = 300\n-> I at b*(N - I - R)*I/N\nI -> R after mean 1/g in 3 stages",
                           "state S = 690, I = 10, n = 1000\nS' = -b*S*I/n\nI' = b*S*I/n - g*I\nn' = 0*g",
                           R"(dimension age(a, c) = 1..2
           state I[a] = 5, R[a] = 150
           let S[a] = N/2 - I[a] - R[a]
           I[a]' = b*S[a]*sum(I)/N - g*I[a]
           R[c]' = g*I[c])"}) {
    INFO(body);
    const Json result = analyze(head + body);
    CHECK(number(result["r0"]) == near(3));
    CHECK(number(result["rc"]) == near(2.1));
    CHECK(number(result["re"]) == near(2.07));
    CHECK(number(result["outbreak"]["attack_rate"]) == near(attack));
  }
}

TEST_CASE("The infected may be the ones eliminated") {
  const Json result = analyze(R"(param b = 0.3, g = 0.1, m = 0.01, N = 1000
    state S = 900, R = 50
    let I = N - S - R
    S' = m*N - b*S*I/N - m*S
    R' = g*I - m*R)");
  CHECK(result["infected"] == Json{"I"});
  CHECK(number(result["r0"]) == near(0.3 / 0.11));
  CHECK(number(result["re"]) == near(0.9 * 0.3 / 0.11));
  CHECK(number(equilibria(result, "endemic").at(0)["state"]["S"]) == near(1000 * 0.11 / 0.3));
  const Json closed = analyze("state S = 990, R\nlet I = 1000 - S - R\nS' = -0.3*S*I/1000\nR' = 0.1*I")["outbreak"];
  CHECK(number(closed["peak"]) == near(sir_peak(3, 990, 10, 1000)));
  CHECK(number(closed["attack_rate"]) == near((990 - escaped(3, 990, 1000)) / 1000));
}

TEST_CASE("A bracket that is not a compartment stays a bracket") {
  SECTION("logistic births") {
    for (const char* births : {"r*(X + Y)*(1 - (X + Y)/K)", "r*X - r*X^2/K - r*X*Y/K"}) {
      const Json result = quiet(fmt::format(
          "param r = 0.5, K = 1000, m = 0.1\nstate X = 100, Y = 1\nX' = {} - m*X - 0.001*X*Y\nY' = 0.001*X*Y - 0.4*Y",
          births));
      CHECK(result["infected"] == Json{"Y"});
      CHECK(number(result["r0"]) == near(0.001 * 800 / 0.4));
    }
  }
  SECTION("imitation") {
    const Json result = quiet(R"(param m = 0.01
      state s = 0.9, i = 0.01, r = 0.09, x = 0.5
      s' = m*(1 - x) - 0.5*s*i - m*s
      i' = 0.5*s*i - (0.1 + m)*i
      r' = m*x + 0.1*i - m*r
      x' = 0.01*x*(1 - x)*(50*i - 1))");
    CHECK(result["infected"] == Json{"i"});
    CHECK(number(result["r0"]) == near(0.5 / 0.11));
  }
  SECTION("caution") {
    for (const char* incidence : {"b*S*I*(1 - I/N)/N", "(b*S*I/N - b*S*I^2/N^2)"}) {
      const Json result = quiet(fmt::format(
          "param b = 0.3, N = 1000\nstate S = 800, I = 200, R\nS' = -{0}\nI' = {0} - 0.1*I\nR' = 0.1*I", incidence));
      CHECK(number(result["re"]) == near(3 * 0.8 * 0.8));
    }
  }
}

TEST_CASE("Vertical transmission in equations is new infection, and a share of a loss is not") {
  const std::string head = "param b = 0.3, g = 0.1, m = 0.02, p = 0.4\nstate S = 990, I = 10, R\nlet N = S + I + R\n";
  CHECK(number(
            quiet(head + "S' = m*N - p*m*I - b*S*I/N - m*S\nI' = b*S*I/N + p*m*I - g*I - m*I\nR' = g*I - m*R")["r0"]) ==
        near((0.3 + 0.4 * 0.02) / 0.12));
  CHECK(number(
            quiet(head + "S' = m*N - b*S*I/N - m*S\nI' = b*S*I/N + p*g*I - g*I - m*I\nR' = g*I - p*g*I - m*R")["r0"]) ==
        near(0.3 / (0.06 + 0.02)));
}

TEST_CASE("Rt is per case, whatever the form of the incidence") {
  const auto [incidence, per_case] = GENERATE(
      table<std::string, double>({{"0.3*exp(-5*I/N)*S*I/N", 0.3 * std::exp(-1.0) * 0.7},
                                  {"0.3*S*I/N/(1 + 0.01*I)", 0.3 * 0.7 / 3},
                                  {"S*(1 - exp(-0.3*I/N))", 700 * (1 - std::exp(-0.06)) / 200},
                                  {"S*(1 - (1 - 0.0003)^I)", 700 * (1 - std::pow(0.9997, 200)) / 200},
                                  {"S*min(0.3*I/N, 0.02)", 700 * 0.02 / 200},
                                  {"0.3*S*I^1.2/N", 0.3 * 0.7 * std::pow(200, 0.2)},
                                  {"S*(if I > 100 then 0.05 else 0.3*I/N)", 700 * 0.05 / 200},
                                  {"0.3*S*(I + 4)^0.9/N", 0.3 * 0.7 * (std::pow(204, 0.9) - std::pow(4, 0.9)) / 200}}));
  INFO(incidence);
  const Json result = analyze("compartment S = 700, I = 200, R = 100\nI -> R at 0.1 each\nS -> I at " + incidence);
  CHECK(number(result["re"]) == near(per_case / 0.1));
  CHECK(number(result["growth_rate"]) == near(per_case - 0.1));
}

TEST_CASE("Rt is 1 at an endemic equilibrium") {
  for (const char* flows : {"S -> E at 0.9*S*I/(N + 4*I)\nE -> I at 0.01 + 0.2*I/N each\nI -> S at 0.1 each",
                            "S -> E at 0.5*S*I/N\nE -> I at 0.3 each\nI -> S at 0.1*I + min(0.1*I, 5)",
                            "S -> E at 0.5*S*I/N\nE -> I at 0.3 each\nI -> S at 0.1*I + (if I < 20 then I/4 else 5)"}) {
    const Table table = run(std::string("compartment S = 800, E, I = 200\n") + flows,
                            {"--columns", "I,Rt", "--until", "5000", "--step", "5000"});
    CHECK(table.last("I") > 10);
    CHECK(table.last("Rt") == near(1));
  }
}

TEST_CASE("R0 takes away vaccination and keeps age") {
  // Children are a fifth of the people, and three times as susceptible: 0.2*3 + 0.8 = 1.4.
  SECTION("as dimensions") {
    const Json result = quiet(R"(dimension age(a) = child, adult
      dimension dose(d) = 0..2
      param risk[a] = [3, 1], leak[d] = [1, 0.5, 0.1]
      compartment S[a, d] = 100, I[a, d] = 1, R[a]
      -> S[child, 0] at 0.01*N
      S[child, d] -> S[adult, d] at 0.04 each
      S[adult, d] -> S[adult, d + 1] at 0.02 each
      S[a, d] -> I[a, d] at risk[a]*leak[d]*0.2*sum(I)/N each
      I[a, d] -> R[a] at 0.09 each
      S[a, d], I[a, d] -> at 0.01 each
      R[a] -> at 0.01 each)");
    CHECK(number(result["r0"]) == near(2 * 1.4));
    CHECK(result["susceptible"] == Json{"S[a,0]"});
  }
  SECTION("as compartments") {
    const Json result = quiet(R"(compartment S_child = 500, S_adult = 499, V_child, V_adult, I = 1, R
      -> S_child at 0.004*N
      -> V_child at 0.006*N
      S_child -> S_adult at 0.04 each
      V_child -> V_adult at 0.04 each
      S_child -> I at 3*0.2*I/N each
      S_adult -> I at 0.2*I/N each
      I -> R at 0.09 each
      S_child, S_adult, V_child, V_adult, I, R -> at 0.01 each)");
    CHECK(number(result["r0"]) == near(2 * 1.4));
    CHECK(number(result["rc"]) == near(2 * 1.4 * 0.4));
  }
}

TEST_CASE("The vaccinated are people though no rate reads them") {
  const Json result = quiet(
      "state S = 0.99, I = 0.01, R, V\nS' = -0.3*S*I - 0.01*S\nI' = 0.3*S*I - 0.1*I\n"
      "R' = 0.1*I\nV' = 0.01*S");
  CHECK(number(result["r0"]) == near(3));
  CHECK(number(result["rc"]) == near(0, 1e-9));
}

TEST_CASE("Larvae are not susceptible adults") {
  const Json result = quiet(R"(compartment Sh = 999, Ih = 1, A = 100, Sv = 100, Iv
    -> A at 2*(Sv + Iv)*(1 - A/4000)
    A -> Sv at 0.1 each
    A, Sv, Iv -> at 0.1 each
    Sh -> Ih at 0.3*Sh*Iv/1000
    Sv -> Iv at 0.3*Sv*Ih/1000
    Ih -> Sh at 0.2 each)");
  CHECK(number(result["r0"]) == near(std::sqrt(0.3 * 0.3 * 3.6 / (0.2 * 0.1))));
}

TEST_CASE("Where nothing says whether a difference is immunity, every command gives both readings") {
  const std::string model = R"(dimension group(g) = one, two
    param beta = 0.4 in [0, 2], factor[g] = [1, 0.2]
    compartment S[g] = 499, I[g] = 1, R
    S[one] -> S[two] at 0.003 each
    S[two] -> S[one] at 0.002 each
    S[g] -> I[g] at factor[g]*beta*sum(I)/N each
    I[g] -> R at 0.1 each
  )";
  for (const Result& result :
       {command("analyze", model), command("sweep", model, {"--vary", "beta=0.4", "--metric", "r0"}),
        command("solve", model, {"--for", "beta", "--target", "r0=2.08"})}) {
    CHECK_THAT(result.err, Catch::Contains("W605") && Catch::Contains("R0 is 4 if") && Catch::Contains("2.08") &&
                               Catch::Contains("`susceptible S[one]`") && Catch::Contains("`susceptible S`"));
  }
  CHECK(command("sweep", model, {"--vary", "beta=0.4", "--metric", "rc"}).err.empty());
  CHECK(number(quiet(model + "susceptible S[one]")["r0"]) == near(4));
  CHECK(number(quiet(model + "susceptible S")["r0"]) == near(2.08));

  const Scratch folder;
  folder.write("model.epi", model + "observe cases ~ poisson(sum(I))");
  folder.write("cases.csv", "t,cases\n5,4\n10,8\n15,16\n");
  CHECK_THAT(folder.epic({"fit", "model.epi", "cases.csv", "--estimate", "beta"}).err,
             Catch::Contains("`susceptible S[one]`"));
}

TEST_CASE("A size that is only a guess comes with the other reading") {
  const std::string model = "state s = 0.6, i = 0.01\ns' = -0.5*s*i\ni' = 0.5*s*i - 0.1*i\n";
  CHECK_THAT(command("analyze", model).err, Catch::Contains("R0 is 5 if") && Catch::Contains("3.05"));
  CHECK(number(quiet(model + "let r = 1 - s - i")["r0"]) == near(5));
  CHECK(number(quiet(model + "susceptible s")["r0"]) == near(3.05));
}

TEST_CASE("A total that was merged with the births is not taken in silence") {
  // Births 10, and waning 0.02*(1000 - S - I).
  const std::string waning = "state S = 990, I = 10\nS' = 30 - 0.03*S - 0.02*I - 3e-4*S*I\nI' = 3e-4*S*I - 0.11*I";
  const Result result = command("analyze", waning, {"--json"});
  CHECK((number(result.json()["r0"]) == near(0.3 / 0.11) || result.err.find("2.727") != std::string::npos));
}

TEST_CASE("Roles are declared by level") {
  const std::string model = R"(dimension status(x) = a, b, c
    compartment P[x] = [990, 10, 0]
    P[a] -> P[b] at 0.3*P[b]/N each
    P[b] -> P[c] at 0.1 each
  )";
  for (const char* roles : {"", "infected P[b]\nsusceptible P[a]"}) {
    const Json result = quiet(model + roles);
    CHECK(result["infected"] == Json{"P[b]"});
    CHECK(number(result["r0"]) == near(3));
    CHECK(number(result["outbreak"]["peak"]) == near(sir_peak(3, 990, 10, 1000)));
  }
  CHECK_THAT(command("check", model + "infected P[b]\nsusceptible P[x]").err, Catch::Contains("cannot be both"));
  CHECK_THAT(command("check", model + "infected P[x + 1]").err, Catch::Contains("error"));
}

TEST_CASE("A negative F gives no number, and names its flow") {
  const std::string model = R"(param a = 0.6, b = 0.8 in [0, 1]
    state S = 990, I = 10
    let force = (1 - a - b*(t >= 20))*0.6*I/1000
    S' = -force*S
    I' = force*S - 0.2*I)";
  const Result late = command("analyze", model, {"--at", "30", "--json"});
  CHECK((late.json()["r0"].is_null() && late.json()["rc"].is_null()));
  CHECK_THAT(late.err, Catch::Contains("W651") && Catch::Contains("`S -> I`") && Catch::Contains("t = 30"));
  CHECK_THAT(command("run", model, {"--columns", "Rt", "--until", "30"}).err, Catch::Contains("t = 20"));
  CHECK(solve(model, "b", "rc=0.003", {"--at", "30"}) == near(0.399));
}

TEST_CASE("A declaration that leaves out a route is caught") {
  const Result result = command("analyze", "use sir\nR -> I at 0.01 each\nR -> S at 0.02 each\ninfected I", {"--json"});
  CHECK(result.json()["r0"].is_null());
  CHECK_THAT(result.err, Catch::Contains("W650") && Catch::Contains("`infected I, R`"));
}

TEST_CASE("Contacts who return from quarantine were not cases") {
  const Json outbreak = analyze(R"(compartment S = 990, Q, E, I = 10, R
    S -> E at 0.5*S*I/N
    S -> Q at 4*S*I/N
    Q -> S at 0.1 each
    Q -> E at 0.002 each
    E -> I at 0.3 each
    I -> R at 0.1 each)")["outbreak"];
  CHECK(number(outbreak["attack_rate"]) == near((number(outbreak["final"]["R"]) - 10) / 1000));
}

TEST_CASE("A formula holds no stand-in for the start") {
  const Json result = analyze("use sir\nparam p = 0.05\ninfection: S -> I at beta*(1 - p)^t*(1 + sin(t)/3)*S*I/N");
  CHECK(result["r0_formula"] == "beta/gamma");
}

}  // namespace
}  // namespace epic::test
