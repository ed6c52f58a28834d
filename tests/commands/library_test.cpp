// What is known about each library model, over random parameters.
#include <cmath>
#include <numbers>

#include "tests/driver/driver.hpp"
#include "tests/driver/reference.hpp"

namespace epic::test {
namespace {

constexpr int library_draws = 5;

struct Draw {
  explicit Draw(int seed) : random(seed) {}

  Random random;
  double gamma = random.log_uniform(0.05, 0.5), sigma = random.log_uniform(0.1, 1), mu = random.log_uniform(3e-5, 3e-3);
  double r0 = random.log_uniform(1.3, 12), size = random.log_uniform(1e3, 1e8);
  double i0 = size * random.log_uniform(1e-6, 1e-2), s0 = size - i0, re = r0 * s0 / size;

  [[nodiscard]] Arguments set(Values values, const Arguments& options = {}) const {
    values.insert({{"gamma", gamma}, {"size", size}, {"I0", i0}});
    return with(values, options);
  }
};

void check_closed_outbreak(const Json& result, const Draw& d) {
  const double left = escaped(d.r0, d.s0, d.size);
  CHECK(number(result["r0"]) == near(d.r0));
  CHECK(number(result["re"]) == near(d.re));
  CHECK(number(result["herd_immunity"]) == near(1 - 1 / d.r0));
  REQUIRE(result["outbreak"].is_object());
  CHECK(number(result["outbreak"]["final"]["S"]) == near(left));
  CHECK(number(result["outbreak"]["attack_rate"]) == near((d.s0 - left) / d.size));
}

Json only_endemic(const Json& result) {
  const auto found = equilibria(result, "endemic");
  REQUIRE(found.size() == 1);
  CHECK(found[0]["stable"] == true);
  CHECK(result["outbreak"].is_null());
  return found[0];
}

TEST_CASE("sis is logistic") {
  const Draw d(GENERATE(range(0, library_draws)));
  const double beta = d.r0 * d.gamma, level = d.size * (1 - 1 / d.r0);
  const Table table = run("sis", d.set({{"beta", beta}}, {"--until", "100", "--step", "5"}));
  for (size_t row = 0; row < table.rows(); ++row) {
    CHECK(table("I", row) ==
          near(level * d.i0 / (d.i0 + (level - d.i0) * std::exp((d.gamma - beta) * table("t", row)))));
  }
  CHECK(number(only_endemic(analyze("sis", d.set({{"beta", beta}})))["state"]["I"]) == near(level));
}

TEST_CASE("sir has its threshold, peak, first integral and final size") {
  const Draw d(GENERATE(range(10, 10 + library_draws)));
  const double beta = d.r0 * d.gamma;
  const Json result = analyze("sir", d.set({{"beta", beta}}));
  check_closed_outbreak(result, d);
  CHECK(result["r0_formula"] == "beta/gamma");
  CHECK(result["first_integrals"] == Json{"S + I - gamma*N*log(S)/beta"});
  CHECK(number(result["growth_rate"]) == near(d.gamma * (d.re - 1)));
  CHECK(number(result["doubling_time"]) == near(std::numbers::ln2 / (d.gamma * (d.re - 1))));
  CHECK(number(result["generation_time"]) == near(1 / d.gamma));
  CHECK(number(result["outbreak"]["peak"]) == near(sir_peak(d.r0, d.s0, d.i0, d.size)));

  const std::string peak_time = result["outbreak"]["peak_time"].dump();
  const Table table =
      run("sir", d.set({{"beta", beta}}, {"--until", peak_time, "--step", "10", "--columns", "S,I,Rt"}));
  const auto integral_at = [&](double s, double i) { return s + i - d.size / d.r0 * std::log(s / d.s0); };
  for (size_t row = 0; row < table.rows(); ++row) {
    CHECK(table("Rt", row) == near(d.r0 * table("S", row) / d.size));
    CHECK(integral_at(table("S", row), table("I", row)) == near(d.size));
  }
  CHECK(table.last("Rt") == near(1));
}

TEST_CASE("sir infects 79.7% at an R0 of 2, and 98.0% at 4") {
  const auto [beta, share] = GENERATE(table<double, double>({{0.2, 0.797}, {0.4, 0.980}}));
  CHECK(number(analyze("sir", with({{"beta", beta}, {"size", 1e8}}))["outbreak"]["attack_rate"]) ==
        Approx(share).margin(5e-4));
}

TEST_CASE("kermack_mckendrick needs more susceptibles than its threshold") {
  const Draw d(GENERATE(range(20, 20 + library_draws)));
  check_closed_outbreak(analyze("kermack_mckendrick", d.set({{"beta", d.r0 * d.gamma / d.size}})), d);
  for (const double excess : {0.99, 1.01}) {
    const Json result = analyze("kermack_mckendrick", d.set({{"beta", excess * d.gamma / d.s0}}));
    CHECK((number(result["outbreak"]["peak_time"]) > 0) == (excess > 1));
    CHECK(result["r0_formula"] == "beta*N/gamma");
  }
}

TEST_CASE("seir grows more slowly to the final size of sir") {
  const Draw d(GENERATE(range(30, 30 + library_draws)));
  const Json result = analyze("seir", d.set({{"beta", d.r0 * d.gamma}, {"sigma", d.sigma}}));
  check_closed_outbreak(result, d);
  const double mean = (d.sigma + d.gamma) / 2;
  CHECK(number(result["growth_rate"]) == near(std::sqrt(mean * mean + d.sigma * d.gamma * (d.re - 1)) - mean));
  CHECK(number(result["generation_time"]) == near(1 / d.sigma + 1 / d.gamma));
}

TEST_CASE("sir_staged and sir_fixed have the R0 and final size of sir") {
  Draw d(GENERATE(range(40, 40 + library_draws)));
  const double stages = d.random.integer(1, 12);
  const Json staged = analyze("sir_staged", d.set({{"beta", d.r0 * d.gamma}, {"stages", stages}}));
  check_closed_outbreak(staged, d);
  CHECK(number(staged["generation_time"]) == near((stages + 1) / (2 * stages * d.gamma)));
  check_closed_outbreak(analyze("sir_fixed", d.set({{"beta", d.r0 * d.gamma}})), d);
  const Table cohort = run("sir_staged", d.set({{"beta", 0}, {"stages", 2}}, {"--until", "20", "--step", "4"}));
  for (size_t row = 0; row < cohort.rows(); ++row) {
    const double gt = 2 * d.gamma * cohort("t", row);
    CHECK(cohort("I", row) == near(d.i0 * (1 + gt) * std::exp(-gt)));
  }
}

TEST_CASE("renewal is sir in its numbers") {
  const Draw d(GENERATE(range(50, 53)));
  const Json result = analyze("renewal", d.set({{"c", d.r0 * d.gamma / d.size}}));
  check_closed_outbreak(result, d);
  CHECK(number(result["growth_rate"]) == near(d.gamma * (d.re - 1)));
  CHECK(result["equilibria"].is_null());
}

TEST_CASE("sir_endemic has its equilibrium, its cycle and its Lyapunov function") {
  Draw d(GENERATE(range(60, 60 + library_draws)));
  const double beta = d.r0 * (d.gamma + d.mu), rho = d.random.uniform(0, 0.9) * (1 - 1 / d.r0), rc = (1 - rho) * d.r0;
  const Json result = analyze("sir_endemic", d.set({{"beta", beta}, {"mu", d.mu}, {"rho", rho}}));
  CHECK(number(result["r0"]) == near(d.r0));
  CHECK(number(result["rc"]) == near(rc));
  const Json state = only_endemic(result)["state"];
  CHECK(number(state["S"]) == near(d.size / d.r0));
  CHECK(number(state["I"]) == near(d.mu * d.size * (rc - 1) / beta));

  const std::string function =
      fmt::format("S - {}*log(S) + I - {}*log(I)", d.size / d.r0, d.mu * d.size * (d.r0 - 1) / beta);
  const Json plain = analyze("sir_endemic", d.set({{"beta", beta}, {"mu", d.mu}}, {"--lyapunov", function}));
  const double eta = d.mu / (d.mu + d.gamma);
  const double period = 2 * std::numbers::pi / ((d.mu + d.gamma) * std::sqrt(eta * (d.r0 - 1 - eta * d.r0 * d.r0 / 4)));
  CHECK(number(only_endemic(plain)["period"]) == near(period));
  CHECK(number(only_endemic(plain)["damping"]) == near(std::exp(-d.mu * d.r0 / 2 * period)));
  CHECK(plain["lyapunov"]["decreasing"] == true);
}

TEST_CASE("sir_endemic oscillates only if turnover is slow enough, as it is for measles") {
  Draw d(GENERATE(range(70, 73)));
  const double r0 = d.random.uniform(3, 12);
  for (const double side : {0.98, 1.02}) {
    const double eta = side * 4 * (r0 - 1) / (r0 * r0), mu = d.gamma * eta / (1 - eta);
    const Json result = analyze("sir_endemic", d.set({{"beta", r0 * (d.gamma + mu)}, {"mu", mu}}));
    CHECK(only_endemic(result)["period"].is_null() == (side > 1));
  }
  const Json measles = analyze("sir_endemic", with({{"beta", 15.0 / 13}, {"gamma", 1.0 / 13}}));
  CHECK(number(only_endemic(measles)["period"]) / 365.25 == Approx(2.5).margin(0.5));
}

TEST_CASE("seir_vaccination bifurcates forward at Rc = 1") {
  Draw d(GENERATE(range(80, 80 + library_draws)));
  const double beta = d.r0 * (d.sigma + d.mu) * (d.gamma + d.mu) / d.sigma, critical = 1 - 1 / d.r0;
  const auto at = [&](double rho, const Arguments& options = {}) {
    return d.set({{"beta", beta}, {"sigma", d.sigma}, {"mu", d.mu}, {"rho", rho}}, options);
  };
  const double rho = d.random.uniform(0.1, 0.9) * critical, rc = (1 - rho) * d.r0;
  const Json result = analyze("seir_vaccination", at(rho));
  CHECK(number(result["r0"]) == near(d.r0));
  CHECK(number(result["rc"]) == near(rc));
  CHECK(number(result["elasticities"]["rho"]) == near(-rho / (1 - rho)));
  CHECK(result["r0_formula"] == "beta*sigma/((sigma + mu)*(gamma + mu))");
  CHECK(result["conserved"] == Json{"S + E + I + R"});
  const Json state = only_endemic(result)["state"];
  const double infectious = d.mu * d.size * (rc - 1) / beta;
  CHECK(number(state["S"]) == near(d.size / d.r0));
  CHECK(number(state["I"]) == near(infectious));
  CHECK(number(state["E"]) == near(infectious * (d.gamma + d.mu) / d.sigma));

  const Json points =
      command("bifurcate", "seir_vaccination", at(rho, {"--vary", "rho=0:1", "--json"})).json()["points"];
  REQUIRE(points.size() == 1);
  CHECK(number(points[0]["at"]) == near(critical));
  CHECK(points[0]["direction"] == "forward");
  const Json threshold = analyze("seir_vaccination", at(critical, {"--set", "I=0"}))["equilibria"];
  REQUIRE(threshold.size() == 1);
  CHECK(threshold[0]["stable"] == true);
}

TEST_CASE("seirs has the same R0 whatever the waning") {
  Draw d(GENERATE(range(90, 90 + library_draws)));
  const double delta = d.random.log_uniform(1e-4, 0.1), mu = d.mu;
  const double beta = d.r0 * (d.sigma + mu) * (d.gamma + mu) / d.sigma;
  const Json result = analyze("seirs", d.set({{"beta", beta}, {"sigma", d.sigma}, {"mu", mu}, {"delta", delta}}));
  CHECK(number(result["r0"]) == near(d.r0));
  CHECK(number(only_endemic(result)["state"]["I"]) ==
        near(d.size * (1 - 1 / d.r0) * d.sigma * (mu + delta) /
             (d.sigma * (d.gamma + delta + mu) + (d.gamma + mu) * (delta + mu))));
}

TEST_CASE("sir_fatal ties its population to its susceptibles") {
  Draw d(GENERATE(range(100, 100 + library_draws)));
  const double alpha = d.gamma * d.random.uniform(0.05, 1), beta = d.r0 * (d.gamma + alpha);
  const Values values = {{"beta", beta}, {"alpha", alpha}};
  const Table table = run("sir_fatal", d.set(values, {"--until", "200", "--step", "20", "--columns", "S,N"}));
  const auto population = [&](double s) { return d.size * std::pow(s / d.s0, alpha / beta); };
  for (size_t row = 0; row < table.rows(); ++row) CHECK(table("N", row) == near(population(table("S", row))));
  const auto survivors = [&](double s) { return s + (d.size - s) * d.gamma / (alpha + d.gamma); };
  const double left = std::exp(
      bisect([&](double x) { return population(std::exp(x)) - survivors(std::exp(x)); }, -500, std::log(d.s0)));
  const Json result = analyze("sir_fatal", d.set(values));
  CHECK(number(result["r0"]) == near(d.r0));
  CHECK(number(result["outbreak"]["final"]["S"]) == near(left));
  CHECK(number(result["outbreak"]["final"]["R"]) == near(survivors(left) - left));
}

TEST_CASE("sir_logistic is endemic below its carrying capacity exactly when R0 is above 1") {
  Draw d(GENERATE(range(110, 110 + library_draws)));
  const double births = d.random.uniform(0.03, 0.1), alpha = d.random.uniform(0, 0.05);
  const double capacity = d.size * d.random.log_uniform(0.01, 100), xi = d.random.uniform(0, 1);
  for (const double r0 : {d.r0, 1 / d.r0}) {
    const Values values = {
        {"beta", r0 * (births + alpha + d.gamma)}, {"b0", births}, {"alpha", alpha}, {"xi", xi}, {"K", capacity}};
    const Json result = analyze("use sir_logistic\nlet c(n) = beta*sqrt(n/K)", d.set(values));
    CHECK(number(result["r0"]) == near(r0));
    const auto endemic = equilibria(result, "endemic");
    REQUIRE(endemic.size() == (r0 > 1 ? 1 : 0));
    for (const Json& each : endemic) {
      const double s = each["state"]["S"], i = each["state"]["I"], n = s + i + number(each["state"]["R"]);
      const double deaths = 0.01 + (births - 0.01) * n / capacity;
      CHECK(n < capacity);
      CHECK(values.at("beta") * std::sqrt(n / capacity) * s / n == near(deaths + alpha + d.gamma));
      CHECK(births * (n - xi * i) == near(deaths * n + alpha * i));
    }
  }
}

TEST_CASE("ross_macdonald gives Macdonald's number for each population") {
  Random random(GENERATE(range(120, 123)));
  const double a = random.uniform(0.2, 0.5), m = random.uniform(1, 20), macdonald = m * a * a * 0.5 * 0.15 / 0.001;
  const Json result = analyze("ross_macdonald", with({{"a", a}, {"m", m}}));
  CHECK(number(result["r0"]) == near(std::sqrt(macdonald)));
  CHECK(result["herd_immunity"].is_null());
  REQUIRE(result["populations"].size() == 2);
  for (const Json& each : result["populations"]) CHECK(number(each["herd_immunity"]) == near(1 - 1 / macdonald));
  CHECK(number(only_endemic(result)["state"]["Ih"]) == near(1000 * (macdonald - 1) / (macdonald + a * 0.15 / 0.1)));
}

TEST_CASE("Every library model is listed, printed by new, and analysed without a warning") {
  const Scratch scratch;
  const Json models = scratch.epic({"list", "--json"}).json();
  CHECK(models.size() >= 16);
  const std::string listing = scratch.epic({"list"}).out;
  for (const Json& model : models) {
    const std::string name = model["name"];
    CHECK_THAT(listing, Catch::Contains(name) && Catch::Contains(model["title"].get<std::string>()));
    scratch.write("mine.epi", scratch.epic({"new", name}).out);
    const Result result = scratch.epic({"analyze", "mine.epi", "--json"});
    INFO(name << ": " << result.transcript);
    CHECK(result.err.empty());
    CHECK(number(result.json()["r0"]) > 1);
    CHECK(result.json()["nonnegative"] == true);
  }
}

}  // namespace
}  // namespace epic::test
