// `stratify`: the totals are the original model's, and the levels are those of the model written out by hand.
#include <cmath>

#include "tests/driver/driver.hpp"
#include "tests/driver/reference.hpp"

namespace epic::test {
namespace {

const std::string two_ages = "dimension age(a, b) = young, old\nparam C[a, b] = [[8, 3], [1, 6]], w[a] = [3, 7]\n";

std::string names_in(const Table& table) {
  std::string names;
  for (const std::string& name : table.header) names += name == "t" ? "" : (names.empty() ? "" : ",") + name;
  return names;
}

void check_same(const Table& found, const Table& expected) {
  REQUIRE(found.header == expected.header);
  REQUIRE(found.rows() == expected.rows());
  for (const std::string& column : expected.header) {
    for (size_t row = 0; row < expected.rows(); ++row) {
      CAPTURE(column, row);
      CHECK(found(column, row) == near(expected(column, row), 1e-6));
    }
  }
}

void check_totals(const std::string& model, const std::string& strata) {
  CAPTURE(model, strata);
  const Table original = run(model, {"--until", "120", "--step", "40"});
  check_same(run(model + "\n" + strata, {"--until", "120", "--step", "40", "--columns", names_in(original)}), original);
}

TEST_CASE("a library model keeps its totals and R0 when it is stratified with no mixing") {
  const std::string name =
      GENERATE("kermack_mckendrick", "ross_macdonald", "seir", "seir_seasonal", "seir_vaccination", "seirs", "sir",
               "sir_endemic", "sir_fatal", "sir_logistic", "sir_staged", "sis", "sir_fixed", "renewal");
  Random random(static_cast<unsigned>(name.size()));
  const int levels = random.integer(2, 4);
  std::string strata = fmt::format("dimension town(town_index) = 1..{}\nstratify by town_index split town_index^{}\n",
                                   levels, random.uniform(-2, 2));
  if (random.integer(0, 1) == 1) strata += "dimension sex(s) = female, male\nstratify by s\n";
  check_totals("use " + name, strata);
  const Json original = analyze("use " + name), stratified = analyze("use " + name + "\n" + strata);
  for (const char* key : {"r0", "rc"}) {
    CAPTURE(name, key);
    if (original[key].is_number()) CHECK(number(stratified[key]) == near(number(original[key])));
  }
}

TEST_CASE("totals are kept where a rate is not in proportion to the people") {
  const std::string addition = GENERATE(
      "S -> R at min(8, S/2)", "I -> R at min(0.1*I, 6)", "-> S at 3\nS, I, R -> at 0.003 each",
      "-> S at 0.02*N*(1 - N/1500)", "I -> R at 4*I/(20 + I)", "S -> R at 5*S/N where t > 10", "I -> R at 0.001*I^1.5",
      "S -> R at 0.02 each where I > 50", "infection: S -> I at beta*S*I/N/(1 + I/100)",
      "infection: S -> I at 0.0004*S^0.9*(I + 1)^1.1", "infection: S -> I at beta*S*I/N*exp(-delay(I, 5)/300)",
      "infection: S -> I at beta*S*I/N/(1 + count(infection, 7)/200)", "when count(infection, 7) > 90 once: beta = 0.1",
      "at 10: move 200 from S to R\nat 30: I = I + 50", "when I > 100 once: beta = beta/2, move S/3 from S to R",
      "state X\nX' = I - 0.1*X - 1e-4*X^2 + 2", "state X\nX' = (I > 100)\nS -> R at 0.001*X each",
      "output share = I/N, both = S*I, gap = size - S, weekly = count(infection, 7)",
      "let cases = beta*S*I/N\ninfection: S -> I at cases\noutput shown = cases",
      "dimension town(p) = 1..2\nstate X[p] = p\nX[p]' = I/p - 0.1*X[p]\noutput m = sum(X*X), n = sum(X)/N");
  const std::string model = "use sir\n" + addition;
  check_totals(model, "dimension age(a) = 1..3\nstratify by a split a");
}

TEST_CASE("every spelling of an infection takes the mixing") {
  const std::string model =
      GENERATE("compartment S = 990, I = 10, R\nS -> I at beta*S*I/N\nI -> R at gamma each",
               "compartment S = 990, I = 10, R\nS -> I at beta*I/N each\nI -> R after mean 1/gamma",
               "compartment S = 990, I = 10, R\nlet foi = beta*I/N\nS -> I at foi*S\nI -> R at gamma*I",
               "compartment S = 990, I = 10, R\nlet x = I/N, new = beta*S*x\nS -> I at new\nI -> R at gamma*I",
               "compartment S = 990, I = 10, R\nS -> I at beta*S*I/(S + I + R)\nI -> R at gamma each",
               "compartment S = 990, I = 10, R\nlet N = S + I + R\nS + I -> 2 I at beta*S*I/N\nI -> R at gamma each",
               "compartment S = 990, I = 10, R\nstate B = beta\nB' = 0*B\nS -> I at B*S*I/N\nI -> R at gamma each",
               "compartment S = 990, I = 10, R\nparam x[a] = 2\nlet J[a] = x[a]*I[a]\nS -> I at beta*S*J/N/2\nI -> R "
               "at gamma each",
               "compartment S = 990, I = 10, R\nlet J = beta*I\nS[a] -> I[a] at S[a]*sum(b, C[a, b]*J[b]/N[b])\nI -> R "
               "at gamma each",
               "compartment S = 990, I = 10, R\nS -> I at delay(beta*S*I/N, 0)\nI -> R at gamma each",
               "compartment S = 990, I = 10, R\nS -> at beta*S*I/N\n-> I at beta*S*I/N\nI -> R at gamma each",
               "param N = 1000\nstate S = N - 10, I = 10, R\nS' = -beta*S*I/N\nI' = I*(beta*S/N - gamma)\nR' = gamma*I",
               "param size = 1000\nstate I = 10, R\nlet S = size - I - R\nI' = beta*S*I/size - gamma*I\nR' = gamma*I");
  CAPTURE(model);
  const Table found =
      run(two_ages + "param beta = 0.04, gamma[a] = [0.2, 0.1]\n" + model + "\nstratify by a split w[a] mixing C[a, b]",
          {"--until", "40", "--columns", "I[a]"});
  const Vector end = rk4(
      [](double, const Vector& y) {
        const double young = 0.04 * y[0] * (8 * y[2] / 300 + 3 * y[3] / 700),
                     old = 0.04 * y[1] * (y[2] / 300 + 6 * y[3] / 700);
        return Vector{-young, -old, young - 0.2 * y[2], old - 0.1 * y[3]};
      },
      {297, 693, 3, 7}, 0, 40);
  CHECK(found.last("I[young]") == near(end[2]));
  CHECK(found.last("I[old]") == near(end[3]));
}

TEST_CASE("a stratified model equals the same written by hand") {
  Random random(static_cast<unsigned>(GENERATE(1, 2, 3)));
  const auto list = [&](double low, double high) {
    return fmt::format("[{}, {}]", random.uniform(low, high), random.uniform(low, high));
  };
  const std::string values = fmt::format(
      "dimension age(a, b) = young, old\ndimension town(p, q) = 1..2\n"
      "param C[a, b] = [{}, {}], M[p, q] = [{}, {}], pop[a, p] = [{}, {}]\n"
      "param beta[a] = {}, ifr[a] = {}, I0[p] = {}, mu = 0.002, size = 5000, eta = 0.5\n",
      list(1, 8), list(1, 8), list(0.1, 1), list(0.1, 1), list(1, 9), list(1, 9), list(0.02, 0.05), list(0, 0.2),
      list(0, 20));
  const std::string ageing = "everyone[a] -> everyone[a+1] at 0.001 each\ntime 0 to 90 step 30\n";
  const Table by_hand = run(values + ageing + R"(
    let share[a, p] = pop[a, p]/sum(pop)
    let age_share[a] = sum(p, pop[a, p])/sum(pop)
    compartment S[a, p] = share[a, p]*size - age_share[a]*I0[p], I[a, p] = age_share[a]*I0[p], A[a, p], R[a, p]
    state D[a, p]
    let foi[a, p] = beta[a]*sum(b, q, C[a, b]*M[p, q]*(I[b, q] + eta*A[b, q])/N[b, q])
    -> S[a, p] at mu*N[a, p] + 2*share[a, p]
    S[a, p] -> 0.6 I[a, p] + 0.4 A[a, p] at foi[a, p] each
    out: I[a, p] -> ifr[a]*D[a, p] + (1 - ifr[a])*R[a, p] after mean 6 in 2 stages
    A[a, p] -> R[a, p] at 0.2 each
    S[a, p] -> R[a, p] at 0.01 each where a == old and sum(I) > 40
    at 20: move 0.1*S[a, p] from S[a, p] to R[a, p]
    output deaths = sum(a, p, ifr[a]*total(out[a, p])), force[a, p] = foi[a, p])");
  const Table stratified = run(values + ageing + R"(
    compartment S = size - I0, I = I0, A, R
    state D
    let foi = beta*(I + eta*A)/N
    -> S at mu*N + 2
    S -> 0.6 I + 0.4 A at foi each
    out: I -> ifr*D + (1 - ifr)*R after mean 6 in 2 stages
    A -> R at 0.2 each
    S -> R at 0.01 each where a == old and I > 40
    at 20: move 0.1*S from S to R
    output deaths = ifr*total(out), force[a, p] = foi[a, p]
    stratify by a split pop[a, p] mixing C[a, b]
    stratify by p split pop[a, p] mixing M[p, q])");
  check_same(stratified, by_hand);
}

TEST_CASE("a number of people that is restated by level is not shared again") {
  const auto start = [](const std::string& model) {
    return run(two_ages + model + "\nstratify by a split w[a]", {"--until", "1"});
  };
  const Table seeded = start("use sir\nparam I0[a] = [10, 0]");
  CHECK(seeded("I[young]", 0) == near(10));
  CHECK(seeded("S[young]", 0) == near(290));
  CHECK(seeded("S[old]", 0) == near(700));
  const Table immune = start("use seir_seasonal\nparam immune[a] = [0.5, 0.9], size[a] = [2000, 1000], I0 = 100");
  CHECK(immune("R[young]", 0) == near(0.5 * (2000 - 30)));
  CHECK(immune("R[old]", 0) == near(0.9 * (1000 - 70)));
}

TEST_CASE("subscripts may leave out a stratum") {
  const std::string model =
      "use sir\ndimension town(p) = 1..3\ndimension sex(s) = f, m\nstratify by p split p\nstratify by s";
  const Table table =
      run(model, {"--until", "1", "--set", "I[m]=12", "--set", "R=60", "--columns", "I[3],I[m],I[3, m],R[f],N[f]"});
  CHECK(table("I[3]", 0) == near(6.25));
  CHECK(table("I[m]", 0) == near(12));
  CHECK(table("I[3, m]", 0) == near(6));
  CHECK(table("R[f]", 0) == near(30));
  CHECK(table("N[f]", 0) == near((999 + 1 + 60) / 2.0));
}

TEST_CASE("what is added to a library model with strata means what it says") {
  const Table ages = run("use seir_age\nstate X\nlet everybody = N\nX' = everybody", {"--until", "2", "--set", "I=5"});
  CHECK(ages.last("X") == near(2 * (9999 + 15)));
  CHECK(run("use seir_age\ncompartment R = 7\nrecovery: I[a] -> R at gamma each")("R", 0) == 7);
  CHECK(run("use sir_patches\nparam everyone = 2\nstate R[p] = everyone\nI_left: I[p] -> I[p-1] at 0 each",
            {"--columns", "R_left[2]"})("R_left[2]", 0) == near(0.02));
  const Table patches =
      run("use sir_patches\nparam beta = 0, gamma = 0\ncompartment Q[p] = p\nI_right: I[p] -> I[p+1] at 0 each",
          {"--until", "50", "--columns", "Q[1],I[1],total(S_left[2])"});
  CHECK(patches.last("Q[1]") == near(1));
  CHECK(patches.last("I[1]") == near(1));
  CHECK(patches.last("total(S_left[2])") == Approx(500).epsilon(1e-3));
}

TEST_CASE("a mistake in a stratified model is reported on the user's line") {
  const auto [lines, words] = GENERATE(table<std::string, std::string>({
      {"use seir\nparam gamma[a] = [0.1, 0.2]", "add `stratify by`"},
      {"use sir_staged\nparam stages[a] = [2, 3]\nstratify by a", "`stages` differs by `age`"},
      {"use sir\nparam R0 = 2, gamma[a] = 0.1, beta = R0*gamma\nstratify by a", "restate `beta` as `beta[a]`"},
      {"use sir\nstratify by a split w", "needs its indices"},
      {"use sir\nstratify by a split 1 - a", "cannot be negative"},
      {"use sir\nstratify by a mixing w[a]", "one more index"},
      {"use sir\nstratify by a\nstratify by b", "already stratified"},
      {"use sir\nparam x[a] = 2\ncompartment R = 100*x\nstratify by a", "own number of people"},
      {"use sir\nS -> R at min(5, S) where a == old\nstratify by a", "or one that the levels share"},
      {"use sir\nS[a] -> R[a] at 0.01*I\nstratify by a", "needs its indices"},
      {"use sir\noutput x = I/w\nstratify by a", "no single value"},
      {"use sir\nR -> S[young] at 0.1 each\nstratify by a", "needs its indices"},
      {"use sir\nlet f[a] = beta*I[a]\ninfection: S -> I at f*S\nstratify by a", "own force of infection"},
      {"use sir\nparam n[a] = 500, k = 0.3\ninfection: S -> I at k*S*I/n\nstratify by a", "or by their total"},
      {"use sir\nparam doses[a] = 5\nS -> R at min(doses, S)\nat 5: doses = 20\nstratify by a",
       "or one that the levels share"},
      {"use sir\nstratify by a mixing C[a, b] - 2", "cannot be negative"},
      {"use sir_fixed\nstratify by a\neveryone[a] -> everyone[a+1] at 0.1 each", "during a fixed stay"},
  }));
  const Result result = command("check", two_ages + lines);
  CAPTURE(result.transcript);
  CHECK(result.status == 1);
  CHECK_THAT(result.err, Catch::Contains(words));
  CHECK_FALSE(result.err.starts_with("library:"));
}

TEST_CASE("a likely mistake in a stratified model gets a warning") {
  const auto [lines, words] = GENERATE(table<std::string, std::string>({
      {"infection: S -> I at beta*S*sum(I)/N", "does not take the `mixing`"},
      {"infection: S -> I at beta*S*I/(S + I)", "other people than `N`"},
      {"param eta[a] = 0.5\ncompartment A\nI -> A at 1 each\ninfection: S -> I at beta*S*(I + eta*A)/N",
       "person at risk"},
      {"param k = 0.1\ncompartment Host = 50, Ill\nHost -> Ill at k*Host*I/N", "nobody who infects"},
      {"observe cases[a] ~ poisson(count(infection))", "W661"},
      {"infection: S -> I at beta*exp(-I/100)*S*I/N", "also damps"},
      {"param icu[a] = 0.1\nrecovery: I -> R at gamma/(1 + icu*I/30) each", "one level's `icu`"},
  }));
  const Result result = command("check", two_ages + "use sir\nstratify by a split w[a] mixing C[a, b]\n" + lines);
  CAPTURE(result.transcript);
  CHECK(result.status == 0);
  CHECK_THAT(result.err, Catch::Contains(words));
}

TEST_CASE("a threshold is on the same total that an output shows") {
  const std::string condition = GENERATE("occupied > 30", "severe*I > 30");
  const Table table = run(two_ages + fmt::format(R"(use sir
    param severe[a] = [0.1, 0.4]
    output occupied = severe*I
    infection: S -> I at (if {} then 0 else beta)*S*I/N
    stratify by a split w[a])",
                                                 condition),
                          {"--until", "45"});
  CHECK(table.last("occupied") == near(30));
}

TEST_CASE("cases from outside reach their own level") {
  const Table table = run(
      two_ages +
          "use sir\nparam I0 = 0, iota[a] = [0, 2]\ninfection: S -> I at beta*S*(I + iota)/N\nstratify by a split w[a]",
      {"--until", "1", "--columns", "infection[a]"});
  CHECK(table("infection[young]", 0) == 0);
  CHECK(table("infection[old]", 0) == near(0.3 * 700 * 2 / 1000));
}

TEST_CASE("a declared N says who is met") {
  // Two places that do not meet, the first with nine times the mosquitoes for each person.
  const Json result = analyze(R"(use ross_macdonald
    dimension place(p, q) = wet, dry
    param m[p] = [18, 2]
    let N = Nh
    stratify by p mixing p == q)");
  CHECK(number(result["r0"]) == near(std::sqrt(18 * 0.3 * 0.3 * 0.5 * 0.15 / (0.01 * 0.1))));
}

TEST_CASE("a capped flow leaves R0 as it was") {
  CHECK(number(analyze(two_ages + "use sir\nI -> R at min(0.1*I, 5)\nstratify by a split w[a]")["r0"]) == near(1.5));
}

TEST_CASE("a whole number of people that an event shares among levels stays whole") {
  const Table table =
      run("dimension age(a) = 1..4\ncompartment S = 1000, V\nat 1: move 5 from S to V\nstratify by a split a\ntime 0 "
          "to 2 step 2",
          {"--method", "ssa", "--runs", "400", "--columns", "V,V[1],V[3]"});
  double first = 0, third = 0;
  for (size_t row = 1; row < table.rows(); row += 2) {
    CHECK(table("V", row) == 5);
    first += table("V[1]", row) / 400;
    third += table("V[3]", row) / 400;
  }
  // Four standard errors.
  CHECK(first == Approx(0.5).margin(0.1));
  CHECK(third == Approx(1.5).margin(0.1));
}

TEST_CASE("definitions that share their parts do not multiply the work") {
  std::string model = two_ages + "use sir\nstratify by a split w[a] mixing C[a, b]\nlet x0 = I, y0 = I\n";
  for (int i = 1; i <= 40; ++i)
    model += fmt::format("let x{0} = (x{1} + y{1})/2, y{0} = (x{1} + 3*y{1})/4\n", i, i - 1);
  CHECK(run(model, {"--until", "1", "--columns", "x40"})("x40", 0) == near(1));
}

}  // namespace
}  // namespace epic::test
