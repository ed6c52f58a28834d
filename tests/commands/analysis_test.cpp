// Outbreaks, equilibria and invariants of models from the textbooks.
#include <cmath>

#include "tests/driver/driver.hpp"
#include "tests/driver/reference.hpp"

namespace epic::test {
namespace {

TEST_CASE("An outbreak is followed to its end, however slow") {
  const Json result = analyze("sir", with({{"beta", 0.1001}, {"size", 1e9}}));
  CHECK(number(result["outbreak"]["attack_rate"]) == near(1 - (escaped(1.001, 1e9 - 1, 1e9) + 1) / 1e9));
  CHECK(number(result["outbreak"]["peak"]) == near(sir_peak(1.001, 1e9 - 1, 1, 1e9)));
}

TEST_CASE("A rare and very slow route counts in the generation time and the final size") {
  const Json result = analyze(R"(compartment S = 999, I = 1, L, J, R
    S -> I at 0.3*S*(I + J)/N
    I, J -> R at 0.1 each
    I -> L at 1e-5 each
    L -> J at 1e-6 each)");
  const double first = 1 / 0.10001, late = 1e-5 * first * 10;
  CHECK(number(result["generation_time"]) == near(first + late * (1e6 + 10) / (first + late)));
  CHECK(number(result["outbreak"]["final"]["S"]) == near(escaped(3, 999, 1000)));
}

TEST_CASE("A strain that nobody has does not keep an outbreak going") {
  const std::string model = "use sir\nparam beta = 0.15\ncompartment J\nS -> J at 0.9*S*J/N\nJ -> R at gamma each";
  const Json result = analyze(model);
  CHECK(number(result["r0"]) == near(9));
  CHECK(number(result["outbreak"]["final"]["S"]) == near(escaped(1.5, 999, 1000)));
  CHECK_THAT(command("analyze", model).out, Catch::Contains("1.498") || Catch::Contains("1.499"));
}

TEST_CASE("An outbreak waits for its seed, the end of a lockdown and the next generation") {
  const double left = escaped(3, 999, 1000);
  const Json late = analyze("use sir\nparam I0 = 0\nat 500: move 1 from S to I")["outbreak"];
  CHECK(number(late["final"]["S"]) == near(left));
  const Json paused = analyze("use sir\nat 0: beta = 0\nat 600: beta = 0.3")["outbreak"];
  CHECK(number(paused["final"]["S"]) ==
        near(bisect([](double s) { return std::log(s / 999) + 3 * (999 - s) / 1000; }, 1, 500)));
  const Json pulsed = analyze("use renewal\nparam c = 0.0008\nlet A(tau) = 5 < tau < 6")["outbreak"];
  CHECK(number(pulsed["final"]["S"]) == near(escaped(0.8, 999, 1000)));
}

TEST_CASE("The final state lets the last patients leave, and has no count of deaths that go on for ever") {
  const Json outbreak = analyze(R"(use sir
    compartment H
    state D
    recovery: I -> H at gamma each
    H -> D at 1e-4 each
    H -> R at 3e-4 each)")["outbreak"];
  CHECK(number(outbreak["final"]["D"]) == near((1000 - number(outbreak["final"]["S"])) / 4));
  CHECK(outbreak["final_time"].is_null());
  const Json turning = analyze("use sir\nparam beta = 0.05\nstate D\n-> S at 0.01*N\nS, I, R -> D at 0.01 each");
  CHECK(number(turning["outbreak"]["final"]["S"]) == near(1000));
  CHECK(turning["outbreak"]["final"]["D"].is_null());
  CHECK(number(analyze("use sir\nS, I, R -> at 0.001 each")["outbreak"]["final_time"]) > 100);
}

TEST_CASE("Cases who infect nobody are asked about, and counted once declared") {
  const std::string model = R"(use sir
    compartment Q, W
    infection: S -> I at 0.5*beta*S*I/N
    S -> Q at 0.5*beta*S*I/N
    Q -> R at gamma each
  )";
  CHECK_THAT(command("analyze", model).err, Catch::Contains("W605") && Catch::Contains("`infected I, Q`"));
  const Result declared = command("analyze", model + "infected I, Q", {"--json"});
  CHECK(declared.err.empty());
  const Json outbreak = declared.json()["outbreak"];
  CHECK(number(outbreak["attack_rate"]) == near((999 - number(outbreak["final"]["S"])) / 1000));
  CHECK(command("analyze", "use sir\ncompartment W\nS -> W at 0.1*S*I/N\nW -> S at 0.1 each").err.empty());
}

TEST_CASE("Each population has its own threshold for herd immunity") {
  const Json result = analyze(R"(compartment Sh = 999, Ih = 1, Rh, Sv = 3000, Iv
    Sh -> Ih at Sh*(0.2*Iv + 0.05*Ih)/1000
    Ih -> Rh at 0.2 each
    Sv -> Iv at 0.25*Sv*Ih/1000
    Iv -> Sv at 0.1 each)");
  const double direct = 0.25, by_vector = 0.2 / 0.1 * 0.75 / 0.2;
  CHECK(number(result["populations"][0]["type_number"]) == near(direct + by_vector));
  CHECK(number(result["populations"][1]["type_number"]) == near(by_vector / (1 - direct)));
  CHECK(result["outbreak"]["attack_rate"].is_null());
}

TEST_CASE("Seasons take the equilibria away, unless their amplitude is zero") {
  const Json forced = analyze("seir_seasonal");
  CHECK(forced["equilibria"].is_null());
  CHECK(forced["not_applicable"]["outbreak"] == "the infection persists");
  CHECK_THAT(command("analyze", "seir_seasonal").out, !Catch::Contains("Rc is above 1, so"));
  CHECK(equilibria(analyze("seir_seasonal", {"--set", "amplitude=0"}), "endemic").size() == 1);
  // Rc is above 1 at the start, and below it over the year.
  const Json fading = analyze("seir_seasonal", with({{"beta", 0.15}, {"amplitude", 0.9}}));
  CHECK(number(fading["rc"]) > 1);
  CHECK(fading["outbreak"].is_object());
}

TEST_CASE("Each strain has its equilibrium, and only the fittest is stable") {
  const auto found = equilibria(analyze(R"(dimension strain(k) = 1..3
    param beta[k] = [0.2, 0.3, 0.25]
    compartment S = 997, I[k] = 1, R
    -> S at 0.01*N
    S -> I[k] at beta[k]*S*I[k]/N
    I[k] -> R at 0.1 each
    S, R -> at 0.01 each
    I[k] -> at 0.01 each)"),
                                "endemic");
  REQUIRE(found.size() == 3);
  const Vector betas = {0.3, 0.2, 0.25};
  for (size_t k = 0; k < 3; ++k) {
    CHECK(number(found[k]["state"]["S"]) == near(110 / betas[k]));
    CHECK(found[k]["stable"] == (k == 0));
  }
}

TEST_CASE("Saturated treatment gives two endemic equilibria below the threshold") {
  const Json result = analyze(R"(compartment S = 950, I = 50
    S -> I at 0.4*S*I/N
    I -> S at 0.1*I + 0.5*I/(1 + I/20))");
  // 0.3 - 0.0004 I = 10/(20 + I).
  const double root = std::sqrt(730.0 * 730 - 4 * 10000);
  const auto found = equilibria(result, "endemic");
  REQUIRE(found.size() == 2);
  CHECK(number(result["rc"]) == near(0.4 / 0.6));
  CHECK(number(found[1]["state"]["I"]) == near((730 - root) / 2));
  CHECK(number(found[0]["state"]["I"]) == near((730 + root) / 2));
  CHECK((found[0]["stable"] == true && found[1]["stable"] == false));
  CHECK(result["not_applicable"]["outbreak"] == "the infection persists");
}

TEST_CASE("Equilibria are found at any scale") {
  const double capacity = GENERATE(1e-3, 1e3, 1e12);
  const Json logistic = analyze(declare({{"K", capacity}}) + "state x = 1\nx' = 0.3*x*(1 - x/K) - 0.1*x")["equilibria"];
  REQUIRE(logistic.size() == 2);
  CHECK(number(logistic[0]["state"]["x"]) + number(logistic[1]["state"]["x"]) == near(capacity * 2 / 3));
  // Cholera, with bacteria counted in units of the same size.
  const auto found = equilibria(analyze(declare({{"K", capacity}}) + R"(compartment S = 9999, I = 1, R
    state B
    -> S at 1e-4*N
    S -> I at B/(K + B) each
    I -> R at 0.2 each
    S, I, R -> at 1e-4 each
    B' = 1e-5*K*I - 0.25*B)"),
                                "endemic");
  REQUIRE(found.size() == 1);
  const double dose = 4e-5, leaving = 0.2001;
  CHECK(number(found[0]["state"]["I"]) == near((dose - leaving * 1e-4) / (leaving * dose * 1.0001)));
}

TEST_CASE("Equilibria keep the totals that zero rates conserve") {
  const Json still = analyze("sir", {"--set", "beta=0"})["equilibria"];
  REQUIRE(still.size() == 1);
  CHECK(number(still[0]["state"]["R"]) == near(1));
  const Json threshold = analyze("sir", {"--set", "beta=0.1"});
  REQUIRE(threshold["equilibria"].size() == 1);
  CHECK(threshold["equilibria"][0]["isolated"] == false);
  CHECK(threshold["equilibria"][0]["stable"] == true);
  const Json imported = analyze("use sir\nS -> I at 1e-4 each")["equilibria"];
  REQUIRE(imported.size() == 1);
  CHECK(number(imported[0]["state"]["R"]) == near(1000));
}

TEST_CASE("A corner at zero infected is taken from the side where there are some") {
  const Json result = analyze("use sis\ninfection: S -> I at beta*S*max(I, 0)/N");
  CHECK(equilibria(result, "disease-free").at(0)["stable"] == false);
}

TEST_CASE("Conserved totals are head counts first, also where equal rates make them") {
  const Json fatal = analyze("use sir\nstate D\nrecovery: I -> R at 0.1 each\nI -> D at 0.01 each")["conserved"];
  CHECK(fatal == Json{"S + I + R + D", "R - 10*D"});
  const std::string turnover = "use sir\nparam b = 0.01, d = 0.01\n-> S at b*N\nS, I, R -> at d each";
  CHECK(analyze(turnover)["conserved"] == Json{"S + I + R"});
  CHECK(analyze(turnover, {"--set", "b=0.02"})["conserved"].empty());
}

TEST_CASE("Non-negativity is proven only where it holds") {
  CHECK(analyze("use sir\ninfection: S -> I at beta*S*I/(N - R)")["nonnegative"] == true);
  CHECK(analyze("use sir\nS -> R at min(S, 5)")["nonnegative"] == true);
  CHECK(analyze("use sir\nS -> R at 5")["nonnegative"] == false);
  CHECK(analyze("use sir\nparam p = 1.2\nS -> R at (1 - p)*0.01 each")["nonnegative"] == false);
}

TEST_CASE("A function that rises somewhere is no Lyapunov function") {
  const Json search = analyze("sir", {"--lyapunov", "I"})["lyapunov"];
  CHECK(search["decreasing"] == false);
  CHECK(number(search["counterexample"]["S"]) > 1000 / 3.0);
  CHECK(evaluate(search["derivative"], {{"beta", 2}, {"gamma", 0.5}, {"S", 3}, {"I", 4}, {"N", 10}}) == near(0.4));
  CHECK(analyze("sir", {"--lyapunov", "I", "--set", "beta=0.09"})["lyapunov"]["decreasing"] == true);
  CHECK_THAT(command("analyze", "sir", {"--lyapunov", "S + I"}).out, Catch::Contains("a search, not a proof"));
}

}  // namespace
}  // namespace epic::test
