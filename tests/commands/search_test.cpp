// solve and bifurcate.
#include <cmath>
#include <complex>
#include <numbers>

#include "tests/driver/driver.hpp"
#include "tests/driver/reference.hpp"

namespace epic::test {
namespace {

Json diagram_of(const std::string& model, const std::string& vary) {
  return command("bifurcate", model, {"--vary", vary, "--json"}).json();
}

std::vector<Json> points_of(const Json& diagram, const std::string& kind) {
  std::vector<Json> found;
  for (const Json& point : diagram["points"]) {
    if (point["kind"] == kind) found.push_back(point);
  }
  return found;
}

TEST_CASE("solve inverts each metric") {
  Random random(GENERATE(0, 1));
  const double r0 = random.uniform(1.5, 8), beta = r0 / 10, left = escaped(r0, 999, 1000);
  const Values targets = {{"r0", r0},
                          {"rc", r0},
                          {"re", 0.999 * r0},
                          {"growth_rate", 0.999 * beta - 0.1},
                          {"attack_rate", (999 - left) / 1000},
                          {"peak(I)", sir_peak(r0, 999, 1, 1000)},
                          {"final(S)", left}};
  for (const auto& [metric, value] : targets) {
    CAPTURE(metric);
    CHECK(solve("sir", "beta", fmt::format("{}={}", metric, value), {"--until", "2000"}) == near(beta));
  }
}

TEST_CASE("solve finds a coverage, an initial value, one level and a time") {
  const double r0 = 0.5 / (0.1 + 1 / (70 * 365.25));
  CHECK(solve("sir_endemic", "rho", "rc=1") == near(1 - 1 / r0));
  CHECK(solve("sir", "R", "re=1") == near(3 * 999 - 1000));
  CHECK(solve("kermack_mckendrick", "size", "r0=1") == near(1000 / 3.0));
  CHECK(solve("seir", "beta", "growth_rate=log(2)/3 days") ==
        near((1 + std::numbers::ln2 / 3 / 0.2) * (0.1 + std::numbers::ln2 / 3) / 0.999));
  CHECK(solve("dimension d(i) = x, y\nparam b[i] = 0.1\ncompartment S[i] = 9, I[i] = 1\n"
              "S[i] -> I[i] at b[i]*S[i]*I[i]/N[i]\nI[i] -> S[i] at 0.1 each",
              "b[y]", "r0=7") == near(0.7));
  CHECK(solve("param k = 1\nstate x = 1, y\nx' = -k*x\ny' = k*x - k*y", "k", "peak_time(y)=25") == near(0.04));
}

TEST_CASE("solve finds the near end of a stretch that meets the target") {
  // H rises to 100*(1 - exp(-2)) by the end, so just that many beds refuse nobody.
  const std::string model =
      "param beds = 20\nstate H, Refused\n-> H at 10 where H < beds\n-> Refused at 10 where H >= beds\nH -> at 0.1 "
      "each\ntime 0 to 20";
  CHECK(solve(model, "beds", "final(Refused)=0") == near(100 * -std::expm1(-2)));
}

TEST_CASE("solve says when there is no answer, or more than one") {
  const Result none = command("solve", "sir_endemic", {"--for", "rho", "--target", "rc=50"});
  CHECK(none.status == 3);
  CHECK_THAT(none.err, Catch::Contains("from 0 to 1") && Catch::Contains("4.998"));
  const std::string hump = "use sir\nparam x = 0.9 in [0, 1]\nparam beta = 4*x*(1 - x)";
  const Result two = command("solve", hump, {"--for", "x", "--target", "r0=7.5", "--json"});
  CHECK(number(two.json()["x"]) == near(0.75));
  CHECK_THAT(two.err, Catch::Contains("also met at x = 0.25"));
  const Result jump =
      command("solve", "use sir\nparam x = 1\nparam beta = floor(x)", {"--for", "x", "--target", "r0=15"});
  CHECK(jump.status == 3);
  CHECK_THAT(jump.err, Catch::Contains("jumps"));
  CHECK(command("solve", "sir", {"--for", "beta", "--target", "r1=2"}).status == 2);
}

TEST_CASE("A leaky vaccine bifurcates backward, with its fold where the quadratic has a double root") {
  Random random(GENERATE(range(0, 3)));
  const double leak = random.uniform(0.1, 0.25), phi = random.uniform(0.01, 0.03), theta = random.uniform(1e-4, 1e-3);
  const std::string model = declare({{"leak", leak}, {"phi", phi}, {"theta", theta}}) + R"(use sis
    compartment V
    V -> I at leak*beta*V*I/N
    S -> V at phi each
    V -> S at theta each)";
  const double threshold = 0.1 * (theta + phi) / (theta + leak * phi);
  const auto discriminant = [&](double beta) {
    const double b = leak * (beta - 0.1) - theta - leak * phi;
    return b * b + 4 * leak * (beta * (theta + leak * phi) - 0.1 * (theta + phi));
  };
  const Json diagram = diagram_of(model, "beta=0.05:1.5");
  REQUIRE(diagram["points"].size() == 2);
  CHECK(number(points_of(diagram, "transcritical").at(0)["at"]) == near(threshold));
  CHECK(points_of(diagram, "transcritical").at(0)["direction"] == "backward");
  CHECK(number(points_of(diagram, "fold").at(0)["at"]) == near(bisect(discriminant, 0.1, threshold)));
  CHECK(diagram["branches"].size() == 2);
}

TEST_CASE("A fold beside a conserved total is no Hopf point") {
  const double leak = GENERATE(0.05, 0.1, 0.2);
  const Json diagram = diagram_of(declare({{"leak", leak}}) + R"(param beta = 7
    compartment S = 0.99, I = 0.01, V
    S -> I at beta*S*I
    V -> I at leak*beta*V*I
    I -> S at I
    S -> V at 0.3 each
    V -> S at 0.01 each)",
                                  "beta=1:14");
  CHECK(points_of(diagram, "fold").size() == 1);
  CHECK(points_of(diagram, "hopf").empty());
}

TEST_CASE("Treatment with a capacity folds at its corner and beyond") {
  const std::string model = "use sis\nrecovery: I -> S at gamma*I + min(0.4*I, 8)";
  // The corner is at I = 20. Past it, beta*(1 - I/1000) = 0.1 + 8/I.
  const auto folds = points_of(diagram_of(model, "beta=0.1:0.8"), "fold");
  REQUIRE(folds.size() == 2);
  CHECK(number(folds[0]["at"]) == near(std::pow(std::sqrt(0.108) + std::sqrt(0.008), 2)));
  CHECK(number(folds[1]["at"]) == near(0.5 / 0.98));
}

TEST_CASE("Immunity in stages gives a Hopf point where the characteristic equation says") {
  const std::string model = "use sir\nparam gamma = 0.2\nR -> S after mean 100 in 10 stages";
  // With x = beta*I/N: z + x*(1 + gamma*(1 - (1 + 10 z)^-10)/z) = 0, at z = i*w.
  const auto response = [](double w) {
    const std::complex<double> z(0, w);
    return 1.0 + 0.2 * (1.0 - std::pow(1.0 + 10.0 * z, -10)) / z;
  };
  const double w = bisect([&](double each) { return response(each).real(); }, 0.02, 0.05);
  const auto hopf = points_of(diagram_of(model, "beta=0.1:0.4"), "hopf");
  REQUIRE(hopf.size() == 1);
  CHECK(number(hopf[0]["at"]) == near(0.2 - 21 * w / response(w).imag()));
  CHECK(number(hopf[0]["period"]) == near(2 * std::numbers::pi / w));
  const std::string at = fmt::format("{:.4g}", number(hopf[0]["at"]));
  CHECK_THAT(command("bifurcate", model, {"--vary", "beta=0.1:0.4"}).out,
             Catch::Contains("stable for beta from 0.2 to " + at) && Catch::Contains("unstable for beta from " + at));
}

TEST_CASE("Superinfection lets two strains coexist between their invasion thresholds") {
  const Json diagram = diagram_of(R"(param b = 0.25
    compartment S = 980, I = 10, J = 10
    S -> I at 0.5*S*I/N
    S -> J at b*S*J/N
    I -> J at 1.5*b*I*J/N
    I -> S at 0.1 each
    J -> S at 0.15 each)",
                                  "b=0.05:0.6");
  REQUIRE(diagram["points"].size() == 3);
  CHECK(number(diagram["points"][0]["at"]) == near(0.15 / (0.2 + 1.5 * 0.8)));
  CHECK(number(diagram["points"][1]["at"]) == near(0.15));
  CHECK(number(diagram["points"][2]["at"]) ==
        near(bisect([](double b) { return 0.075 / b - 0.1 - 1.5 * (b - 0.15); }, 0.2, 0.6)));
  CHECK(diagram["branches"].size() == 4);
}

TEST_CASE("bifurcate follows equations without infection, and a branch that never meets another") {
  const auto folds = points_of(diagram_of("param h = 0.1\nstate x = 1\nx' = x*(1 - x) - h", "h=0:1"), "fold");
  REQUIRE(folds.size() == 1);
  CHECK(number(folds[0]["at"]) == near(0.25));
  const std::string doses = "use sis\ninfection: S -> I at beta*S*(I/N)^2";
  CHECK(number(points_of(diagram_of(doses, "beta=0.1:1"), "fold").at(0)["at"]) == near(0.4));
  CHECK_THAT(command("bifurcate", doses, {"--vary", "beta=0.1:1"}).out,
             Catch::Contains(" stable for beta from 0.4 to 1") && Catch::Contains("unstable for beta from 0.4 to 1"));
}

TEST_CASE("bifurcate refuses models that have no equilibria to follow") {
  for (const char* model : {"seir_seasonal", "sir_fixed"}) {
    const Result result = command("bifurcate", model, {"--vary", "beta=0.1:1"});
    CHECK(result.status == 1);
    CHECK_THAT(result.err, Catch::Contains("does not apply"));
  }
}

TEST_CASE("A population that settles far below its initial size has its branch once, down to the threshold") {
  // The size settles at 100 b, and R0 is half of that.
  const Json diagram = diagram_of(
      "param b = 0.01\ncompartment S = 1e8, I = 1\n-> S at b\nS -> I at 0.05*S*I\n"
      "S -> at 0.01 each\nI -> at 0.1 each",
      "b=0.01:0.1");
  REQUIRE(diagram["branches"].size() == 2);
  CHECK(number(diagram["branches"][1]["points"][0]["at"]) == Approx(0.02).epsilon(1e-3));
}

}  // namespace
}  // namespace epic::test
