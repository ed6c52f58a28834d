// The threshold of models that repeat, against closed forms and monodromy matrices from the plain Runge-Kutta method.
#include <algorithm>
#include <cmath>
#include <numbers>

#include "tests/driver/driver.hpp"
#include "tests/driver/reference.hpp"

namespace epic::test {
namespace {

constexpr double full_turn = 2 * std::numbers::pi;

/// With one infected compartment the threshold is a ratio of means: here 3 times that of `forcing` and of S/N.
std::string forced_sirs(const std::string& forcing, const std::string& more = "") {
  return fmt::format(R"(param beta = 0.3, gamma = 0.1
    compartment S = 999, I = 1, R
    S -> I at ({})*beta*S*I/N
    I -> R at gamma each
    R -> S at 0.01 each
    {})",
                     forcing, more);
}

double periodic_rc(const std::string& model, Arguments options = {}) {
  options.insert(options.end(), {"--metric", "rc_periodic"});
  return command("compare", model, options).table()("rc_periodic", 0);
}

Approx closely(double expected) { return Approx(expected).epsilon(1e-6).margin(1e-9); }

/// The mean susceptible share, where pulses take a share of it and it returns towards 1 at `rate`.
double mean_under_pulses(double share, double rate, double period) {
  const double decay = std::exp(-rate * period);
  return 1 - share * (1 - decay) / (rate * period * (1 - (1 - share) * decay));
}

/// `rates` gives F/divisor - V, which is smooth between the `times`. `jump` acts at the last of them.
double floquet_threshold(const std::function<Matrix(double t, double divisor)>& rates, const Vector& times, double low,
                         double high, const std::function<void(Vector&)>& jump = {}) {
  const size_t size = rates(0, 1).size();
  const auto excess = [&](double divisor) {
    Matrix monodromy;
    for (size_t column = 0; column < size; ++column) {
      Vector cases(size);
      cases[column] = 1;
      for (size_t piece = 1; piece < times.size(); ++piece) {
        const auto slope = [&](double t, const Vector& x) {
          const Matrix matrix = rates(std::clamp(t, times[piece - 1] + 1e-9, times[piece] - 1e-9), divisor);
          Vector product(size);
          for (size_t i = 0; i < size * size; ++i) product[i / size] += matrix[i / size][i % size] * x[i % size];
          return product;
        };
        cases = rk4(slope, cases, times[piece - 1], times[piece], times.back() / 1000);
      }
      if (jump) jump(cases);
      monodromy.push_back(cases);
    }
    return spectral_radius(monodromy) - 1;
  };
  return bisect(excess, low, high);
}

TEST_CASE("Waves and pulses of every spelling have their period and their mean") {
  const std::string season = "(1 + 0.3*cos(2*pi*t/365))";
  const auto [forcing, more, expected, period] = GENERATE_COPY(table<std::string, std::string, double, double>({
      {"1 + 0.3*cos(2*pi*(t - 20)/year_length) + 0.2*sin(4*pi*t/year_length + 1)", "param year_length = 360", 3, 360},
      {"(1 + 0.3*cos(2*pi*t/30))*(if mod(t, 7) < 5 then 1 else 0.3)", "", 3 * 5.6 / 7, 210},
      {"sin(pi*t/365)^2", "", 1.5, 365},
      {"t - 365*floor(t/365) < 100", "", 300.0 / 365, 365},
      {"mod(floor(t/30), 2)", "", 1.5, 60},
      {"1 + 1000*(mod(t, 365) < 0.01)", "", 3 * (1 + 10.0 / 365), 365},
      {"1 + 0.9*cos(2*pi*t/0.01)", "", 3, 0.01},
      {season + " + e*cos(t)", "param e = 0", 3, 365},
      {"1", "every 365 from 1000: beta = 0.1\nevery 365 from 1100: beta = 0.4", (100 + 4 * 265.0) / 365, 365},
      {"1", "when mod(t, 50) < 20: beta = 0.1\nwhen mod(t, 50) >= 20: beta = 0.4", (20 + 4 * 30.0) / 50, 50},
      {"on", "param on = 1\nevery 10 from 0: on = 1 - on", 1.5, 20},
      {"1", "every 30 from 5000: move 0.4*S from S to R", 3 * mean_under_pulses(0.4, 0.01, 30), 30},
      {"1", "every 10 from 3: move 0.5*I from I to R", 3 / (1 + std::numbers::ln2), 10},
      {"1", "every 10 from 3: move 5 from I to R", 0, 10},
      {season, "every 73 from 3: move 1 from S to I", 3, 365},
      {season, "when I > 100: beta = 0.01", 3, 365},
      // Passing changes are over, and what they leave behind stays.
      {season + "*(if 30 < t < 900 then 0.1 else 1)", "at 5000: gamma = 0.2", 1.5, 365},
      {season + "*(0.5 + 0.5*exp(-t/900))", "", 1.5, 365},
      {"1 + 0.3*sin(2*pi*max(0, t - 100)/365)", "", 3, 365},
      {"1 + e*cos(2*pi*t/365)", "param e = 0\nat 50: e = 0.5", 3, 365},
  }));
  INFO(forcing << "; " << more);
  const Json result = analyze(forced_sirs(forcing, more));
  CHECK(number(result["rc_periodic"]) == closely(expected));
  CHECK(number(result["period"]) == closely(period));
}

TEST_CASE("A model that does not repeat has no period, and its threshold is Rc") {
  const auto [forcing, more] = GENERATE(table<std::string, std::string>({
      {"1", ""},
      {"1 + e*cos(t)", "param e = 0"},
      {"a*(mod(t, 7) < 5) + b*(1 - (mod(t, 7) < 5))", "param a = 1, b = 1"},
      {"0.5 + 0.5*exp(-t/9)", "at 40: gamma = 0.2"},
      {"1 + 0.3*sin(2*pi*t/365)*(t < 400)", ""},
      {"1", "param p = 0\nevery 300 from 0: move p*S from S to R\nevery 700 from 1: S = (1 - p)*S"},
      {"1", "state C\nC' = I\nevery 700 from 7: C = 0"},
  }));
  INFO(forcing << "; " << more);
  const Json result = analyze(forced_sirs(forcing, more));
  CHECK(number(result["rc_periodic"]) == closely(3));
  CHECK(result["period"].is_null());
  const Result compared = command("compare", forced_sirs(forcing, more), {"--metric", "rc", "--metric", "rc_periodic"});
  CHECK(compared.table()("rc_periodic", 0) == closely(3));
  CHECK_THAT(compared.err, !Catch::Contains("W622"));
}

TEST_CASE("Where there is no periodic threshold, the reason is given") {
  const auto [forcing, more, reason] = GENERATE(table<std::string, std::string, std::string>({
      {"1 + 0.3*cos(t) + 0.3*cos(2*pi*t/365)", "", "no common multiple"},
      {"(1 + 0.3*cos(t))*(1 + 0.001*t)", "", "trend on line 3"},
      {"1", "every 10 from 10: beta = 1.01*beta", "`beta`"},
      {"1", "param due = 10\nwhen t >= due: due = due + 10, move 0.5*S from S to R", "`every`"},
      {"1 + 1.2*cos(2*pi*t/365)", "", "runs backwards"},
      {"1 + 0.3*cos(t)", "I -> R after exactly 20", "memory"},
  }));
  const Result compared = command("compare", forced_sirs(forcing, more), {"--metric", "rc_periodic"});
  CHECK(compared.table().text("rc_periodic", 0).empty());
  CHECK_THAT(compared.err, Catch::Contains("W623") && Catch::Contains(reason));
}

TEST_CASE("The disease-free orbit is found however slowly it is reached") {
  const std::string core = "compartment S = 999, I = 1, V, R\nI -> R at 0.1 each\n";
  SECTION("daily pulses over a lifetime") {
    CHECK(periodic_rc(core + R"(S -> I at 0.3*S*I/N
      -> S at 4e-5*N
      S, I, V, R -> at 4e-5 each
      every 1 from 0: move 1e-4*S from S to V)") == closely(0.3 / 0.10004 * mean_under_pulses(1e-4, 4e-5, 1)));
  }
  SECTION("seasonal births that double the population, while the dead pile up") {
    CHECK(periodic_rc(core + R"(S -> I at 1e-4*S*I
      -> S at 0.1*(1 + 0.9*cos(2*pi*t/365))
      S, I, R -> V at 5e-5 each)") == closely(0.2 / 0.10005));
  }
  SECTION("seasonal births that keep any size") {
    CHECK(periodic_rc(core + R"(S -> I at 1e-4*S*I
      -> S at 0.01*(1 + 0.9*cos(2*pi*t/365))*N
      S, I, V, R -> at 0.01 each)") == closely(0.1 / 0.11 * std::cyl_bessel_i(0.0, 0.009 * 365 / full_turn)));
  }
  SECTION("a population that grows without end") {
    CHECK(periodic_rc(core + R"(S -> I at 0.3*S*I/N
      -> S at 0.003*N
      S, I, V, R -> at 0.001 each
      every 100 from 0: move 0.3*S from S to V)") == closely(0.3 / 0.101 * mean_under_pulses(0.3, 0.003, 100)));
  }
  SECTION("births without deaths, which add ever less of a share") {
    CHECK(periodic_rc(core + "S -> I at 3e-4*(1 + 0.5*cos(2*pi*t/10))*S*I\n-> S at 1e-3") == Approx(3).epsilon(1e-5));
  }
  SECTION("a campaign that ends, and pulses that never do") {
    CHECK(periodic_rc(core + R"(S -> I at 3e-4*(1 + 0.5*cos(2*pi*t/365))*S*I
      S -> V at 0.01 each where 500 < t < 550)") == closely(3 * std::exp(-0.5)));
    CHECK(periodic_rc(core + "S -> I at 3e-4*S*I\nevery 30 from 0: move 0.01*S from S to V") == closely(0));
  }
}

TEST_CASE("Pulses act on equations, and on a compartment that was eliminated") {
  CHECK(periodic_rc(R"(state S = 0.9, I = 0.01
    let R = 1 - S - I
    S' = 0.01*R - 0.3*S*I
    I' = 0.3*S*I - 0.1*I
    every 30 from 0: S = 0.6*S)") == closely(3 * mean_under_pulses(0.4, 0.01, 30)));
  CHECK(periodic_rc(R"(state I = 0.01, R = 0.2
    I' = 0.3*(1 - I - R)*I - 0.1*I
    R' = 0.1*I - 0.01*R
    every 30 from 0: R = R + 0.4*(1 - I - R))") == closely(3 * mean_under_pulses(0.4, 0.01, 30)));
  CHECK(periodic_rc(R"(state I = 0.01
    I' = 0.3*(1 + 0.5*cos(2*pi*t/10))*(1 - I)*I - 0.1*I
    every 10 from 0: I = 0.5*I)") == closely(3 / (1 + std::numbers::ln2)));
}

TEST_CASE("With latency, the threshold is that of the monodromy matrix and not of the mean") {
  const std::string model = R"(compartment S = 1e6, E, I = 1, R
    S -> E at 0.6*(if 20 < mod(t, 100) < 50 then 0.2 else 1)*S*I/N
    E -> I at 1/8 each
    I -> R at 0.2 each)";
  const auto rates = [](double t, double divisor) {
    return Matrix{{-0.125, (t > 20 && t < 50 ? 0.12 : 0.6) / divisor}, {0.125, -0.2}};
  };
  CHECK(periodic_rc(model) == closely(floquet_threshold(rates, {0, 20, 50, 100}, 1.5, 3)));
}

TEST_CASE("Vectors whose numbers follow the seasons count per generation") {
  // They start far below their cycle, and close to the empty state, which is a cycle too.
  const std::string model = R"(compartment S = 999, I = 1, U = 0.01, W
    S -> I at 0.15*S*W/(S + I)
    I -> S at 0.1 each
    U -> W at 0.06*U*I/(S + I)
    -> U at (0.17 - 1e-5*(1 + 0.8*cos(2*pi*t/100))*(U + W))*(U + W)
    U, W -> at 0.12 each)";
  // The reciprocal of a logistic population follows a linear equation.
  const auto vectors = [](double t) {
    const double w = full_turn / 100;
    return 1e5 / (1 / 0.05 + 0.8 * (0.05 * std::cos(w * t) + w * std::sin(w * t)) / (0.05 * 0.05 + w * w));
  };
  const auto rates = [&](double t, double divisor) {
    return Matrix{{-0.1, 0.15 / divisor}, {0.06 * vectors(t) / 1000 / divisor, -0.12}};
  };
  CHECK(periodic_rc(model) == closely(floquet_threshold(rates, {0, 100}, 1.5, 3)));
}

TEST_CASE("Yearly ageing moves the infected too") {
  const std::string model = R"(dimension age(a, b) = 1..4
    compartment S[a] = 100, I[a] = 1, R[a]
    -> S[1] at 1
    S[4] -> at 0.01 each
    S[a] -> I[a] at 1e-5*a*S[a]*sum(b, I[b]/b)
    I[a] -> R[a] at 0.01 each
    every 100 from 100: move S[a] from S[a] to S[a + 1], move I[a] from I[a] to I[a + 1])";
  const auto rates = [](double t, double divisor) {
    const Vector susceptible{t, 100, 100, 100 / (1 - std::exp(-1)) * std::exp(-0.01 * t)};
    Matrix matrix(4, Vector(4));
    for (size_t a = 0; a < 4; ++a) {
      for (size_t b = 0; b < 4; ++b)
        matrix[a][b] = 1e-5 * static_cast<double>(a + 1) * susceptible[a] / static_cast<double>(b + 1) / divisor;
      matrix[a][a] -= 0.01;
    }
    return matrix;
  };
  const auto age = [](Vector& x) { x = {0, x[0], x[1], x[2] + x[3]}; };
  CHECK(periodic_rc(model) == closely(floquet_threshold(rates, {0, 100}, 0.1, 1, age)));
}

TEST_CASE("Cases whom a pulse moves to another level still infect") {
  CHECK(periodic_rc(R"(dimension status(x) = well, ill, immune
    dimension vaccine(v) = no, yes
    compartment P[x, v] = [[999, 0], [1, 0], [0, 0]]
    P[well, no] -> P[ill, no] at 0.3*P[well, no]*sum(v, P[ill, v])/N
    P[ill, v] -> P[immune, v] at 0.1 each
    P[x, yes] -> P[x, no] at 0.01 each
    every 30 from 0: move 0.4*P[x, no] from P[x, no] to P[x, yes])") == closely(3 * mean_under_pulses(0.4, 0.01, 30)));
}

TEST_CASE("A pulse takes from every stage") {
  const std::string model = R"(compartment S = 1e6, I = 1, R
    S -> I at 0.3*S*I/N
    I -> R after mean 10 in 3 stages
    every 10 from 0: move 0.6*I from I to R)";
  const auto rates = [](double, double divisor) {
    const double f = 0.3 / divisor;
    return Matrix{{f - 0.3, f, f}, {0.3, -0.3, 0}, {0, 0.3, -0.3}};
  };
  const auto treat = [](Vector& x) { x = {0.4 * x[0], 0.4 * x[1], 0.4 * x[2]}; };
  CHECK(periodic_rc(model) == closely(floquet_threshold(rates, {0, 10}, 1, 3, treat)));
}

TEST_CASE("A long chain of patches that hardly mix has the threshold of its dominant mode") {
  // The season multiplies the identity, so only its mean counts. Those who pass either end are lost.
  const std::string model = R"(dimension patch(p) = 1..120
    compartment S[p] = 1000, I[p] = 1, R[p]
    S[p] -> I[p] at 0.3*(1 + 0.5*cos(2*pi*t/50))*S[p]*I[p]/N[p]
    I[p] -> R[p] at 0.1 + 0.05*(p == 1 or p == 120) each
    I[p] -> I[p + 1] at 0.05 each
    I[p] -> I[p - 1] at 0.05 each)";
  CHECK(periodic_rc(model) == closely(0.3 / (0.2 - 0.1 * std::cos(std::numbers::pi / 121))));
}

TEST_CASE("Stiff rates, vast swings and cases that never leave do not upset the threshold") {
  CHECK(periodic_rc(R"(compartment S = 1e6, E, I = 1, R
    S -> E at 0.3*(1 + cos(2*pi*t/365))*S*I/N
    E -> I at 1e7 each
    I -> R at 0.1 each)") == closely(3));
  // Cases rise and fall by a factor of exp(1046).
  CHECK(periodic_rc(forced_sirs("1 + 0.9*cos(2*pi*t/36500)")) == closely(3));
  CHECK(periodic_rc(R"(compartment S = 1e6, I = 1, J = 1, R
    S -> I at 3*(1 + cos(2*pi*t/365))*S*I/N
    S -> J at 3.01*(1 - cos(2*pi*t/365))*S*J/N
    I, J -> R at 1 each)") == closely(3.01));
  CHECK(periodic_rc(forced_sirs("1 + cos(t)", "param q = 0\ncompartment C\nI -> C at q each\nS -> I at q*S*C/N")) ==
        closely(3));
}

TEST_CASE("The verdict and the searches follow the periodic threshold") {
  const std::string model = forced_sirs("1", "param p = 0.6 in [0, 1]\nevery 30 from 30: move p*S from S to R");
  CHECK_THAT(command("analyze", model).out, Catch::Contains("below 1") && !Catch::Contains("above 1"));
  const double needed = bisect([](double p) { return 3 * mean_under_pulses(p, 0.01, 30) - 1; }, 0, 1);
  CHECK(solve(model, "p", "rc_periodic=1") == closely(needed));

  const Result swept = command("sweep", model, {"--vary", "p=0,0.2", "--metric", "rc_periodic", "--metric", "rc"});
  CHECK(swept.table()("rc_periodic", 0) == closely(3));
  CHECK(swept.table()("rc_periodic", 1) == closely(3 * mean_under_pulses(0.2, 0.01, 30)));
  CHECK_THAT(swept.err, Catch::Contains("W622") && Catch::Contains("p = 0.2") && !Catch::Contains("likewise"));
  CHECK_THAT(command("solve", model, {"--for", "beta", "--target", "rc=1"}).err, Catch::Contains("rc_periodic"));
}

TEST_CASE("Under seasons, infection persists just above the periodic threshold and ends below it") {
  const std::string model = forced_sirs("1 + 0.9*cos(2*pi*t/365)");
  CHECK(analyze(model, with({{"beta", 0.105}}))["not_applicable"]["outbreak"] == "the infection persists");
  CHECK(analyze(model, with({{"beta", 0.08}}))["outbreak"].is_object());
}

}  // namespace
}  // namespace epic::test
