// Reproduction numbers and their formulas, with no help from `infected` or `susceptible`.
#include <algorithm>
#include <cmath>

#include "tests/driver/driver.hpp"
#include "tests/driver/reference.hpp"

namespace epic::test {
namespace {

// Checks r0 and rc against a derivation on paper, and the printed formulas at other parameters. The derivations are
// expressions in these parameters; N is 1000, and the share s is 1.
void check_numbers(const std::string& flows, const std::string& r0, const std::string& rc = "") {
  Random random(flows.size());
  const auto draw = [&] {
    Values values;
    for (const char* name : {"beta", "beta2"}) values[name] = random.uniform(0.3, 0.9);
    for (const char* name : {"gamma", "gamma2", "sigma", "k"}) values[name] = random.uniform(0.05, 0.25);
    for (const char* name : {"mu", "nu", "delta", "alpha"}) values[name] = random.uniform(0.005, 0.02);
    for (const char* name : {"p", "q"}) values[name] = random.uniform(0.2, 0.8);
    return values;
  };
  const Values values = draw();
  Values others = draw();
  others.insert({{"N", 1000}, {"s", 1}});
  const Json result = analyze(declare(values) + flows);
  INFO(declare(values) << flows);
  std::string expected = "compartment nobody\ntime 0 to 1\n";
  expected += fmt::format("output r0 = {}\noutput rc = {}\n", r0, rc.empty() ? r0 : rc);
  const Table here = run(declare(values) + expected);
  for (const std::string key : {"r0", "rc"}) {
    CHECK(number(result.at(key)) == near(here(key, 0)));
    REQUIRE(result.at(key + "_formula").is_string());
    expected += fmt::format("output {}_formula = {}\n", key, result.at(key + "_formula").get<std::string>());
  }
  INFO(expected);
  const Table there = run(declare(others) + expected);
  for (const std::string key : {"r0", "rc"}) CHECK(there(key + "_formula", 0) == near(there(key, 0)));
}

const std::string sir_people = "compartment S = 990, I = 10, R\n";
const std::string sir_core = sir_people + "S -> I at beta*S*I/N\nI -> R at gamma each\n";

TEST_CASE("R0 counts relapses as the same infection") {
  check_numbers(sir_core + "R -> I at k each\n-> S at mu*N\nS, I, R -> at mu each\n",
                "beta*(k + mu)/(mu*(gamma + k + mu))");
  check_numbers(R"(compartment S = 990, L, I = 10, T
    -> S at mu*N
    S -> L at (1 - p)*beta*S*I/N
    S -> I at p*beta*S*I/N
    L -> I at nu each
    I -> T at gamma each
    T -> I at delta each
    S, L, I, T -> at mu each)",
                "beta*(p + (1 - p)*nu/(nu + mu))/(gamma + mu - gamma*delta/(delta + mu))");
}

TEST_CASE("R0 ignores reinfection of the latent") {
  check_numbers(R"(compartment S = 990, L, I = 10
    -> S at mu*N
    S -> L at beta*S*I/N
    L -> I at nu*L + p*beta*L*I/N
    I -> S at gamma each
    S, L, I -> at mu each)",
                "beta*nu/((nu + mu)*(gamma + mu))");
}

TEST_CASE("R0 of several strains is the largest") {
  const std::string strains = R"(compartment S = 980, I1 = 10, I2 = 10, R
    S -> I1 at beta*S*I1/N
    S -> I2 at beta2*S*I2/N
    I1 -> R at gamma each
    I2 -> R at gamma2 each
  )";
  check_numbers(strains, "max(beta/gamma, beta2/gamma2)");
  check_numbers(strains + "I1 -> I2 at k each", "max(beta/(gamma + k), beta2/gamma2)");
  check_numbers(strains + "I1 -> I2 at p*beta2*I1*I2/N", "max(beta/gamma, beta2/gamma2)");
  check_numbers(R"(compartment S = 980, I1 = 10, I2 = 10, R1, R2, J1, J2, R
    S -> I1 at beta*S*(I1 + J1)/N
    S -> I2 at beta2*S*(I2 + J2)/N
    R2 -> J1 at p*beta*R2*(I1 + J1)/N
    R1 -> J2 at p*beta2*R1*(I2 + J2)/N
    I1 -> R1 at gamma each
    I2 -> R2 at gamma each
    J1, J2 -> R at gamma each)",
                "max(beta, beta2)/gamma");
}

TEST_CASE("R0 counts infected births as new infections") {
  check_numbers(sir_core + "-> S at mu*(N - p*I)\n-> I at p*mu*I\nS, I, R -> at mu each", "(beta + p*mu)/(gamma + mu)");
}

TEST_CASE("R0 adds up the routes of infection") {
  check_numbers(R"(compartment S = 990, E, A, I = 10, H, R
    state D
    S -> E at beta*S*(I + q*A)/N
    E -> A at p*sigma each
    E -> I at (1 - p)*sigma each
    I -> H at k each
    A, I, H -> R at gamma each
    H -> D at alpha each)",
                "beta*(p*q/gamma + (1 - p)/(gamma + k))");
  check_numbers(sir_core + "state D, B\nI -> D at k each\nD -> B at sigma each\nS -> I at beta2*S*D/N",
                "(beta + beta2*k/sigma)/(gamma + k)");
  check_numbers(R"(compartment S = 990, E, Q, I = 10, R
    S -> E at (1 - q)*beta*S*I/N
    S -> Q at q*beta*S*I/N
    E -> I after mean 1/sigma in 3 stages
    Q, I -> R at gamma each)",
                "(1 - q)*beta/gamma");
}

TEST_CASE("A leaky vaccine lowers Rc and leaves R0") {
  const std::string leaky = "S -> I at beta*S*I/N\nV -> I at q*beta*V*I/N\nI -> R at gamma each\n";
  check_numbers(sir_people + leaky + "compartment V\nS -> V at nu each\nV -> S at delta each", "beta/gamma",
                "beta/gamma*(delta + q*nu)/(delta + nu)");
  check_numbers(sir_people + leaky + "compartment V\n-> S at (1 - p)*mu*N\n-> V at p*mu*N\nS, V, I, R -> at mu each",
                "beta/(gamma + mu)", "beta/(gamma + mu)*(1 - p + p*q)");
  check_numbers(sir_core + "R -> I at q*beta*R*I/N\nR -> S at delta each", "beta/gamma");
}

TEST_CASE("R0 of host and vector is per generation") {
  const std::string model = R"(compartment Sh = 199, Ih = 1, Rh, Sv = 4*200, Ev, Iv
    let Nh = Sh + Ih + Rh
    Sh -> Ih at beta*Sh*Iv/Nh
    Ih -> Rh at gamma each
    -> Sv at k*(Sv + Ev + Iv)
    Sv -> Ev at beta2*Sv*Ih/Nh
    Ev -> Iv at sigma each
    Sv, Ev, Iv -> at k each)";
  const Json result = analyze("param beta = 0.3, beta2 = 0.2, gamma = 0.1, k = 0.08, sigma = 0.12\n" + model);
  CHECK(number(result["r0"]) == near(std::sqrt(0.3 * 0.2 * 4 * 0.12 / (0.1 * 0.08 * 0.2))));
  CHECK(result["herd_immunity"].is_null());
  CHECK(result["infected"] == Json{"Ih", "Ev", "Iv"});
  CHECK(result["susceptible"] == Json{"Sh", "Sv"});
}

TEST_CASE("Shedding into a reservoir is not a generation") {
  const std::string water = sir_core + "state W\nS -> I at beta2*S*W/(1000 + W)\n";
  const std::string r0 = "(beta + beta2*sigma/k)/gamma";
  check_numbers(water + "-> W at sigma*I\nW -> at k each", r0);
  check_numbers(water + "W' = sigma*I - k*W", r0);
  check_numbers(water + "W' = k*(sigma/k*I - W)", r0);
}

TEST_CASE("R0 does not depend on how the force of infection is written") {
  for (const char* infection :
       {"S -> I at beta*S*I/(S + I + R)", "S -> I at beta*I/N each", "S + I -> 2 I at beta*S*I/N",
        "let n = S + I + R\nlet foi = beta*I/n\nS -> I at foi each", "S -> I at beta*S*I/N/(1 + p*I)",
        "S -> I at S*(1 - exp(-beta*I/N))", "S -> I at S*p*log(1 + beta*I/(p*N))", "S -> I at beta*(N - I - R)*I/N",
        "S -> I at beta*S*I/N*(if I > 50 then 0.5 else 1)", "S -> I at S*min(beta*I/N, 0.2)",
        "S -> I at beta*S*max(I, 0)/N", "S -> I at if I > 0 then beta*S*I/N else 0",
        "S -> I at beta*S*I/N*(1 - I/N)^2"}) {
    check_numbers(sir_people + "I -> R at gamma each\n" + infection, "beta/gamma");
  }
}

TEST_CASE("Rt keeps the value of a written-out total") {
  const Table table = run("compartment S = 700, I = 200, R = 100\nS -> I at 0.3*S*I/(S + I + R)\nI -> R at 0.1 each\n",
                          {"--columns", "S,Rt", "--step", "20"});
  for (size_t row = 0; row < table.rows(); ++row) CHECK(table("Rt", row) == near(3 * table("S", row) / 1000));
}

TEST_CASE("R0 is taken where the population settles") {
  const std::string mass_action = sir_people + "S -> I at beta/1000*S*I\nI -> R at gamma each\n";
  SECTION("with constant recruitment") {
    check_numbers(mass_action + "-> S at 50*p\nS, I, R -> at mu each", "beta/1000*50*p/mu/(gamma + mu)");
  }
  SECTION("at its present size, if it grows or shrinks without end") {
    check_numbers(mass_action + "-> S at 3*mu*N\nS, I, R -> at mu each", "beta/(gamma + mu)");
    check_numbers(mass_action + "-> S at mu/3*N\nS, I, R -> at mu each", "beta/(gamma + mu)");
    check_numbers(mass_action + "S, I, R -> at mu each", "beta/(gamma + mu)");
  }
  SECTION("with the proportions that a growing population settles to") {
    const Json result = analyze("param beta = 0.5, gamma = 0.1\n" + sir_core +
                                "-> S at 0.03*N\nS -> R at 0.02 each\nS, I, R -> at 0.01 each");
    CHECK(number(result["r0"]) == near(0.5 / 0.11));
    CHECK(number(result["rc"]) == near(0.5 / 0.11 * 0.03 / (0.03 + 0.02)));
  }
  SECTION("at its carrying capacity") {
    for (const double capacity : {50.0, 4000.0, 1e8}) {
      const Json result = analyze(declare({{"beta", 0.4}, {"gamma", 0.1}, {"K", capacity}}) + mass_action +
                                  "-> S at 0.03*N\nS, I, R -> at 0.01 + 0.02*N/K each");
      CHECK(number(result["r0"]) == near(0.4 / 1000 * capacity / 0.13));
    }
  }
}

TEST_CASE("Imported cases do not change R0") {
  check_numbers(sir_core + "S -> I at nu each", "beta/gamma");
  check_numbers(sir_people + "S -> I at beta*S*(I + p)/N\nI -> R at gamma each", "beta/gamma");
  check_numbers(sir_core + "-> I at p", "beta/gamma");
}

TEST_CASE("R0 of a model written as differential equations") {
  check_numbers(R"(state S = 990, E, I = 10, R
    let n = S + E + I + R
    S' = mu*n - beta*S*I/n - mu*S
    E' = beta*S*I/n - (sigma + mu)*E
    I' = sigma*E - (gamma + mu)*I
    R' = gamma*I - mu*R)",
                "beta*sigma/((sigma + mu)*(gamma + mu))");
  check_numbers("state s = 0.99, i = 0.01\ns' = -beta*s*i\ni' = (beta*s - gamma)*i", "beta/gamma");
  check_numbers(R"(state T = 1000, Y, V = 0.001
    T' = 10 - mu*T - beta/1000*T*V
    Y' = beta/1000*T*V - gamma*Y
    V' = p*Y - k*V)",
                "beta/1000*10/mu*p/(gamma*k)");
}

TEST_CASE("Virus that is used up by infection still infects") {
  const std::string r0 = "p/gamma*beta/1000*10/mu/(k + beta/1000*10/mu)";
  check_numbers(R"(state T = 1000, Y, V = 1
    T' = 10 - mu*T - beta/1000*T*V
    Y' = beta/1000*T*V - gamma*Y
    V' = p*Y - k*V - beta/1000*T*V)",
                r0);
  check_numbers(R"(compartment T = 1000, Y
    state V = 1
    -> T at 10
    T -> at mu each
    T + V -> Y at beta/1000*T*V
    Y -> at gamma each
    -> V at p*Y
    V -> at k each)",
                r0);
}

TEST_CASE("A source of infection outside the chain does not hide R0") {
  check_numbers(sir_people + "state W = 5\nS -> I at S*(beta*I + beta2*W)/N\nI -> R at gamma each", "beta/gamma");
  check_numbers(R"(state S = 990, I = 10
    S' = 20 - beta*S*I/1000 - mu*S - nu*S
    I' = beta*S*I/1000 + nu*S - gamma*I)",
                "beta/1000*20/mu/gamma");
}

TEST_CASE("The susceptibles may be what is left of a constant") {
  const Json result = analyze(R"(param N = 1000
    state I = 10, R = 200
    infected I
    I' = 0.3*(N - I - R)*I/N - 0.1*I
    R' = 0.1*I)");
  CHECK(number(result["r0"]) == near(3));
  CHECK(number(result["rc"]) == near(3 * 0.8));
  CHECK(number(result["re"]) == near(3 * 0.79));
}

TEST_CASE("Those who never leave matter only if someone gets there and infects") {
  const std::string carriers =
      "use sir\nparam p = 0, e = 1\ncompartment C\ninfection: S -> I at beta*S*(I + e*C)/N\n"
      "I -> C at p each\n";
  for (const char* size : {"", "recovery: I -> R after mean 10 in 120 stages"}) {
    CHECK(number(analyze(carriers + size)["r0"]) == near(3));
    const Result endless = command("analyze", carriers + size, {"--set", "p=0.01", "--json"});
    CHECK(endless.json()["r0"].is_null());
    CHECK_THAT(endless.err, Catch::Contains("never stop infecting"));
  }
  CHECK(number(analyze(carriers, with({{"p", 0.05}, {"e", 0}}))["r0"]) == near(2));
}

TEST_CASE("A reservoir that sustains itself has no finite R0") {
  const Result result =
      command("analyze", "use sir\nstate W\nS -> I at 1e-5*S*W\nW' = I + 0.5*W*(1 - W/1e6) - 0.3*W", {"--json"});
  CHECK(result.json()["r0"].is_null());
  CHECK_THAT(result.err, Catch::Contains("W607"));
}

TEST_CASE("Rc and its elasticities hold wherever the model settles") {
  Random random(GENERATE(range(0, 6)));
  const double phi = random.log_uniform(1e-4, 10), theta = random.log_uniform(1e-5, 1);
  const double growth = random.log_uniform(1e-4, 1), capacity = random.log_uniform(10, 1e9);
  const std::string leaky = declare({{"phi", phi}, {"theta", theta}, {"r", growth}, {"K", capacity}}) + R"(
    compartment S = 990, I = 10, V
    S -> I at 0.4*S*I/N
    V -> I at 0.08*V*I/N
    I -> S at 0.1 each
    S -> V at phi each
    V -> S at theta each
  )";
  const auto check = [&](const std::string& model, double loss) {
    const Json result = analyze(model);
    const double back = theta + loss;
    CHECK(number(result["rc"]) == near(0.4 / (0.1 + loss) * (back + 0.2 * phi) / (back + phi)));
    CHECK(number(result["elasticities"]["phi"]) == near(0.2 * phi / (back + 0.2 * phi) - phi / (back + phi), 1e-6));
  };
  check(leaky, 0);
  check(leaky + "-> S at r*N\nS, I, V -> at r*N/K each", growth);
}

TEST_CASE("An elasticity is exact where Rc is steep, and absent at a corner") {
  CHECK(number(analyze("sir_endemic", {"--set", "rho=0.9999"})["elasticities"]["rho"]) == near(-9999));
  const Json tied = analyze("use sir\nparam b = 0.3\ncompartment J = 1\nS -> J at b*S*J/N\nJ -> R at gamma each");
  CHECK(tied["elasticities"]["b"].is_null());
  CHECK(number(tied["elasticities"]["gamma"]) == near(-1));
}

TEST_CASE("R0 of stages that compete with death") {
  check_numbers(R"(compartment S = 990, E, I = 10, R
    -> S at mu*N
    S -> E at beta*S*I/N
    E -> I after mean 1/sigma in 4 stages
    I -> R after mean 1/gamma in 3 stages
    S, E, I, R -> at mu each)",
                "beta*(4*sigma/(4*sigma + mu))^4*(1 - (3*gamma/(3*gamma + mu))^3)/mu");
}

TEST_CASE("Rc keeps the immunity that a model starts with, and Re the infected too") {
  const Json result = analyze("use sir\ncompartment S = 600, I = 100, R = 300\n");
  CHECK(number(result["r0"]) == near(3));
  CHECK(number(result["rc"]) == near(3 * 0.7));
  CHECK(number(result["re"]) == near(3 * 0.6));
}

TEST_CASE("Parameters are frozen at the start, or where --at says") {
  const std::string model = "use sir\nat 30: beta = 0.15\nrecovery: I -> R at gamma*(1 + t/100) each\n";
  CHECK(number(analyze(model)["r0"]) == near(3));
  CHECK(number(analyze(model, {"--at", "50"})["r0"]) == near(1));
  const Table table = run(model, {"--columns", "t,S,Rt", "--until", "60", "--step", "10"});
  for (size_t row = 0; row < table.rows(); ++row) {
    const double t = table("t", row);
    CHECK(table("Rt", row) == near((t < 30 ? 3 : 1.5) / (1 + t / 100) * table("S", row) / 1000));
  }
}

}  // namespace
}  // namespace epic::test
