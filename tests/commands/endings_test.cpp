// How outbreaks end, and the equilibria that are left once a model's passing changes are over.
#include <cmath>
#include <numeric>

#include "tests/driver/driver.hpp"
#include "tests/driver/reference.hpp"

namespace epic::test {
namespace {

Result attack_rate_of(const std::string& model, Arguments options = {}) {
  options.insert(options.end(), {"--vary", "gamma=0.1", "--metric", "attack_rate"});
  return command("sweep", model, options);
}

/// The text with each run of spaces and line ends as one space.
std::string unwrapped(const std::string& text) {
  std::string result;
  for (const char c : text) {
    if (c != ' ' && c != '\n')
      result += c;
    else if (!result.ends_with(' '))
      result += ' ';
  }
  return result;
}

/// The susceptibles that SIR with R0 = 3 leaves of `s`, from a vanishing number of cases among 1000 people.
double left_by_a_spark(double s) {
  return bisect([&](double x) { return std::log(x / s) + 3 * (s - x) / 1000; }, 1e-3, 1000 / 3.0);
}

TEST_CASE("An outbreak ends after a long lockdown, however that is written") {
  const std::string lockdown =
      GENERATE("let c = if 12 < t < 900 then 0 else 1", "param c = 1\nat 12: c = 0\nat 900: c = 1",
               "param c = 1\nwhen t > 12 once: c = 0\nwhen t > 900 once: c = 1",
               "let c = if t < 12 then 1 else (1 + tanh((t - 900)/5))/2", "let c = series(\"c.csv\", \"c\", \"step\")");
  CAPTURE(lockdown);
  const Scratch folder;
  folder.write("c.csv", "t,c\n0,1\n12,0\n900,1\n");
  folder.write("m.epi", "use sir\ninfection: S -> I at c*beta*S*I/N\n" + lockdown);
  const double left = left_by_a_spark(rk4(sir_equations(0.3, 0.1), {999, 1, 0}, 0, 12)[0]);
  const Json result = folder.epic({"analyze", "m.epi", "--json"}).json();
  CHECK(result["persists"] == false);
  CHECK(number(result["outbreak"]["final"]["S"]) == near(left));
  CHECK(folder.epic({"sweep", "m.epi", "--vary", "gamma=0.1", "--metric", "attack_rate"}).table()("attack_rate", 0) ==
        near((999 - left) / 1000));
}

TEST_CASE("Difference equations wait for the end of a lockdown too") {
  const std::string model = "use sir\ninfection: S -> I at (if 12 < t < 900 then 0 else beta)*S*I/N";
  const double left = run(model, {"--method", "discrete", "--until", "4000"}).last("S");
  CHECK(left < 100);
  CHECK(attack_rate_of(model, {"--method", "discrete"}).table()("attack_rate", 0) == near((999 - left) / 1000));
}

TEST_CASE("Protection that wanes for good brings later waves, and then an end") {
  // With a leak, those who are protected are at risk all along. With deaths, the chance to spread passes again.
  const auto [leak, death] = GENERATE(std::pair(0.0, 0.0), std::pair(0.01, 0.0), std::pair(0.0, 1e-4));
  const std::string model = declare({{"death", death}}) + R"(param gamma = 0.1
    compartment S = 20, V = 979, I = 1, R
    S -> I at 0.0004*S*I
    I -> R at gamma each
    V -> S at 0.0002 each
    S -> at death each
  )" + (leak > 0 ? "V -> I at 0.000004*V*I" : "");
  const Vector end = rk4(
      [leak, death](double, const Vector& y) {
        const double force = 0.0004 * std::exp(y[2]);
        return Vector{0.0002 * y[1] - (force + death) * y[0], -(0.0002 + leak * force) * y[1],
                      0.0004 * (y[0] + leak * y[1]) - 0.1, force * (y[0] + leak * y[1])};
      },
      {20, 979, 0, 0}, 0, 1e5, 1);
  CHECK(end[3] > 100);
  CHECK(number(analyze(model)["outbreak"]["attack_rate"]) == near(end[3] / 1000));
  CHECK(attack_rate_of(model).table()("attack_rate", 0) == near(end[3] / 1000));
}

TEST_CASE("An infection that kills all its hosts does not persist") {
  const std::string fatal = "param gamma = 0.1\ncompartment S = 990, I = 10\nS -> I at 0.5*S*I/N\nI -> at gamma each\n";
  CHECK(number(analyze(fatal)["outbreak"]["attack_rate"]) == near(0.99));
  const double crowding = GENERATE(0.0, 1e-5);
  const std::string breeding = fatal + declare({{"k", crowding}}) + "-> S at (0.03 - k*N)*N\nS, I -> at 0.02 each";
  const Vector end = rk4(
      [&](double, const Vector& y) {
        const double n = y[0] + y[1], cases = 0.5 * y[0] * y[1] / n;
        return Vector{(0.03 - crowding * n) * n - cases - 0.02 * y[0], cases - 0.12 * y[1], cases};
      },
      {990, 10, 0}, 0, 600, 0.1);
  const Json result = analyze(breeding);
  CHECK(number(result["outbreak"]["attack_rate"]) == near(end[2] / 1000));
  CHECK(number(result["outbreak"]["final"]["S"]) == near(0, 1e-9));
  CHECK(attack_rate_of(breeding).table()("attack_rate", 0) == near(end[2] / 1000));
}

TEST_CASE("A very slow drain is not a standstill") {
  // Everyone dies in the end, after 1 + gamma/1e-9 infections each.
  CHECK(number(analyze("use sis\nI -> at 1e-9 each")["outbreak"]["attack_rate"]) == Approx(1e8).epsilon(1e-3));
  const Json tail = analyze("use sir\nparam beta = 0.05\ncompartment L\nI -> L at 0.01 each\nL -> I at 1e-13 each");
  CHECK(number(tail["outbreak"]["final"]["S"]) == near(escaped(0.5, 999, 1000)));
}

TEST_CASE("Infection persists through cycles and deep troughs") {
  const std::string model =
      GENERATE("use sir\nR -> S at 1e-7 each", "use sir\nR -> S after mean 200 in 10 stages",
               "use sir\nR -> S after exactly 50", "use sis\nat 20: beta = 0\nat 900: beta = 0.3");
  CAPTURE(model);
  CHECK(analyze(model)["persists"] == true);
  CHECK_THAT(attack_rate_of(model).err, Catch::Contains("since the infection persists"));
}

TEST_CASE("An end that cannot be decided is not called persistence") {
  const std::string model = GENERATE("use sir\nat 12: beta = 0\nat 20000: beta = 0.3", "use sis\nparam beta = 0.1");
  CAPTURE(model);
  const Json result = analyze(model);
  CHECK((result["persists"].is_null() && result["outbreak"].is_null()));
  CHECK_THAT(command("analyze", model).out, Catch::Contains("not decided") && !Catch::Contains("persists"));
  CHECK_THAT(attack_rate_of(model).err, Catch::Contains("W630") && !Catch::Contains("persists"));
}

TEST_CASE("Equilibria are those of the rates that are left when the changes are over") {
  const std::string change =
      GENERATE("let c = if t < 500 then 1 else 0.5", "let c = 0.75 - 0.25*tanh((t - 40)/9)",
               "let c = 0.5 + 0.5*exp(-t/30)", "let c = 1 - 0.5*exp(t/9)/(80 + exp(t/9))",
               "let c = 1 - min(t, 500)/1000", "let c = 1 - t^2/(900 + 2*t^2)", "let c = 0.5 + 0.5*exp(-t/99)*cos(t)",
               "param c = 1\nat 500: c = c/2", "param c = 1\nevery 100 from 100 to 500: c = c - 0.1");
  CAPTURE(change);
  const std::string model = "use sis\ninfection: S -> I at c*beta*S*I/N\n" + change;
  const Json result = analyze(model);
  REQUIRE(result["equilibria"].size() == 2);
  CHECK(number(result["equilibria"][0]["state"]["I"]) == near(1000 / 3.0));
  CHECK(result["equilibria_complete"] == true);
  const Json diagram = command("bifurcate", model, {"--vary", "beta=0.1:0.5", "--json"}).json();
  CHECK(number(diagram["points"].at(0)["at"]) == near(0.2));
  CHECK(number(diagram["branches"].at(1)["points"].back()["state"]["I"]) == near(600));
}

TEST_CASE("A chosen moment keeps its own equilibria, and lasting changes have none") {
  const std::string ramp = "use sis\ninfection: S -> I at (1 - min(t, 500)/1000)*beta*S*I/N";
  CHECK(number(analyze(ramp, {"--at", "200"})["equilibria"][0]["state"]["S"]) == near(100 / 0.24));
  for (const std::string factor : {"1 + t/1e9", "(if mod(t, 365) < 1 then 2 else 1)", "1 + (I > 900)*sin(t)"})
    CHECK(analyze("use sis\ninfection: S -> I at (" + factor + ")*beta*S*I/N")["equilibria"].is_null());
}

TEST_CASE("Equilibria count the people that seeding has added") {
  const std::string seed = GENERATE("-> I at exp(-t/50)", "-> I at 10 where t < 5", "at 700: I = I + 50");
  const Json found = analyze("use sis\n" + seed)["equilibria"];
  REQUIRE(found.size() == 2);
  CHECK(number(found[0]["state"]["I"]) == near(700));
  CHECK(number(found[1]["state"]["S"]) == near(1050));
}

TEST_CASE("A growing population has equilibria in proportions") {
  const std::string model = R"(param beta = 0.5, arrivals = 0
    compartment S = 1990, I = 10
    -> S at 0.05*N + arrivals
    S -> I at beta*S*I/N
    I -> S at 0.1 each
    I -> at 0.02 each
    S, I -> at 0.01 each)";
  // The share i grows at (beta - 0.02)(1 - i) - 0.15 per head.
  const double share = 1 - 0.15 / 0.48;
  for (const double arrivals : {0, 7}) {
    const Json found = analyze(model, with({{"arrivals", arrivals}}))["equilibria"];
    REQUIRE(found.size() == 2);
    CHECK(number(found[0]["state"]["I"]) == near(2000 * share));
    CHECK(number(found[0]["population_growth"]) == near(0.04 - 0.02 * share));
    CHECK(number(found[0]["eigenvalues"][0][0]) == near(-0.48 * share));
  }
  CHECK_THAT(unwrapped(command("analyze", model).out), Catch::Contains("scaled to its initial size"));
  const Json diagram = command("bifurcate", model, {"--vary", "beta=0.1:0.5", "--json"}).json();
  CHECK(number(diagram["points"].at(0)["at"]) == near(0.17));
  CHECK(number(diagram["branches"].at(1)["points"].back()["state"]["I"]) == near(2000 * share));
}

TEST_CASE("Each patch has its own endemic level") {
  const int patches = GENERATE(4, 55);
  const std::string model = fmt::format(R"(dimension patch(p, q) = 1..{}
    compartment I[p] = p == 1, S[p] = 500 - I[p], R[p]
    S[p] -> I[p] at (0.2 + 0.15*cos(p))*S[p]*(0.99*I[p] + 0.01*sum(I)/{})/500
    I[p] -> R[p] at 0.1 each
    I[p], R[p] -> S[p] at 0.0005 each)",
                                        patches, patches);
  // At equilibrium R = 200 I, which leaves a fixed point in I.
  Vector infected(static_cast<size_t>(patches), 1);
  for (int round = 0; round < 5000; ++round) {
    const double mean = std::accumulate(infected.begin(), infected.end(), 0.0) / patches;
    for (size_t p = 0; p < infected.size(); ++p) {
      const double force =
          (0.2 + 0.15 * std::cos(static_cast<double>(p + 1))) * (0.99 * infected[p] + 0.01 * mean) / 500;
      infected[p] = 500 * force / (0.1005 + 201 * force);
    }
  }
  const Json result = analyze(model);
  CHECK(result["equilibria_complete"] == true);
  for (size_t p = 0; p < infected.size(); ++p)
    CHECK(number(result["equilibria"][0]["state"][fmt::format("I[{}]", p + 1)]) == near(infected[p]));
  if (patches == 4)
    CHECK_THAT(command("analyze", model).out, Catch::Contains(fmt::format("I[3] = {:.4g}, S[3]", infected[2])));
}

TEST_CASE("Patches that the infection barely reaches do not hide its equilibrium") {
  const Json result = analyze(R"(dimension patch(p) = 1..20
    compartment I[p] = 1, S[p] = 999, R[p]
    S[p] -> I[p] at (if p == 1 then 0.3 else 0.02)*S[p]*I[p]/N[p]
    I[p] -> R[p] at 0.1 each
    I[p] -> I[p+1] at 0.001 each
    -> S[p] at 0.1
    S[p], I[p], R[p] -> at 0.0001 each)");
  const Json state = equilibria(result, "endemic").at(0)["state"];
  const double people = number(state["S[1]"]) + number(state["I[1]"]) + number(state["R[1]"]);
  CHECK(number(state["S[1]"]) / people == near(0.1011 / 0.3));
  CHECK(result["equilibria_complete"] == true);
}

TEST_CASE("A list that may lack equilibria says so") {
  const std::string model = GENERATE("use sis\nwhen I > 900: beta = 0.05", "use sir\n-> S at 5",
                                     "dimension d(i) = 1..6\ncompartment S[i] = 9, I[i] = 1\n"
                                     "S[i] -> I[i] at 0.03*S[i]*I[i]\nI[i] -> S[i] at 0.1 each");
  CAPTURE(model);
  const Result text = command("analyze", model);
  CHECK_THAT(text.out, Catch::Contains("may be incomplete"));
  CHECK(analyze(model)["equilibria_complete"] == false);
}

TEST_CASE("bifurcate takes seasons of amplitude zero") {
  const Json diagram = command("bifurcate", "use sis\nparam a = 0\ninfection: S -> I at beta*(1 + a*cos(t))*S*I/N",
                               {"--vary", "beta=0.05:0.3", "--json"})
                           .json();
  CHECK(number(diagram["points"].at(0)["at"]) == near(0.1));
  CHECK(command("bifurcate", "seir_seasonal", {"--vary", "amplitude=0:0.2"}).status == 1);
}

TEST_CASE("A Hopf point on an unstable branch is no change of stability") {
  // The origin has eigenvalues a ± i and b.
  const std::string model = "param a = 0, b = 1\nstate x = 1, y, z\nx' = a*x - 2*y\ny' = x/2 + a*y\nz' = b*z";
  for (const double b : {-1, 1}) {
    const Json points =
        command("bifurcate", model, with({{"b", b}}, {"--vary", "a=-1:0.7", "--json"})).json()["points"];
    REQUIRE(points.size() == 1);
    CHECK(points[0]["kind"] == "hopf");
    CHECK(points[0]["changes_stability"] == (b < 0));
  }
  CHECK_THAT(command("bifurcate", model, {"--vary", "a=-1:0.7"}).out, !Catch::Contains("dying away"));
}

TEST_CASE("Of the peaks that a trigger caps, the first is the peak") {
  const std::string model = R"(use sir
    param c = 1, size = 2e4
    infection: S -> I at c*beta*S*I/N
    when I > 300: c = 0.05
    when I < 30: c = 1
    time 0 to 3000)";
  const auto first_reached = [](double beta) {
    return bisect([&](double t) { return rk4(sir_equations(beta, 0.1), {19999, 1, 0}, 0, t, 0.1)[1] - 300; }, 1, 40);
  };
  // A sweep runs in lanes, unless it reads a count.
  for (const std::string metric : {"peak_time(I)", "peak_time(I + (count(infection) < 0))"}) {
    const Table rows = command("sweep", model, {"--vary", "beta=0.3,0.4,0.5,0.6,0.7,0.8", "--metric", metric}).table();
    for (size_t row = 0; row < rows.rows(); ++row) CHECK(rows(metric, row) == near(first_reached(rows("beta", row))));
  }
  CHECK(number(analyze(model, {"--set", "beta=0.3"})["outbreak"]["peak_time"]) == near(first_reached(0.3)));
}

TEST_CASE("Vectors that outlive their hosts are not a persisting infection") {
  const Json result = analyze(R"(compartment S = 990, I = 10, R, Sv = 2000, Iv
    let n = S + I + R
    S -> I at 0.8*Iv/n each
    I -> R at 0.2 each
    I -> at 0.04 each
    R -> S at 0.02 each
    Sv -> Iv at 0.15*I/n each
    Iv -> Sv at 0.07 each)");
  CHECK(result["persists"].is_null());
  CHECK_THAT(result["not_applicable"]["outbreak"].get<std::string>(), Catch::Contains("dies out"));
}

}  // namespace
}  // namespace epic::test
