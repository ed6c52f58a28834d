// Expressions of metrics, and `integral`.
#include <cmath>

#include "tests/driver/driver.hpp"

namespace epic::test {
namespace {

const std::string decay = "param k = 0.25, size = 200\ncompartment I = size, R\nf: I -> R at k each\ntime 0 to 12\n";

// By CVODE, and then in the lanes.
void check_expression(const std::string& model, const std::string& metric, double expected) {
  CAPTURE(metric);
  CHECK(command("compare", model, {"--metric", metric}).table()(metric, 0) == Approx(expected).epsilon(1e-7));
  CHECK(command("sweep", model, {"--metric", metric, "--vary", "k=0.25,0.5"}).table()(metric, 0) ==
        Approx(expected).epsilon(1e-6));
}

TEST_CASE("Integrals give the mean and the spread of a stay") {
  const std::string model = "param k = 0.25\ncompartment I = 1, R\nI -> R after mean 1/k in 3 stages\ntime 0 to 300";
  check_expression(model, "integral(I)", 4);
  check_expression(model, "sqrt(2*integral(t*I) - integral(I)^2)", 4 / std::sqrt(3));
}

TEST_CASE("An integral is right across events and switches") {
  check_expression(decay, "integral(I > 100)", 4 * std::log(2));
  check_expression(decay, "integral(I*(6 < t < 6.001))", 800 * (std::exp(-1.5) - std::exp(-1.50025)));
  check_expression(decay + "at 4: I = 0", "integral(I)", -800 * std::expm1(-1));
  check_expression(decay + "when R > 100: k = 0", "integral(k)", std::log(2));
}

TEST_CASE("An integral may read counts, Rt and the past") {
  // Whoever leaves is in a count for its window, or until the end.
  const auto gone = [](double t) { return 200 * t + 800 * std::expm1(-t / 4); };
  check_expression(decay, "integral(count(f, 5))", gone(12) - gone(7));
  check_expression(decay, "integral(count(f))", gone(12) - gone(11));
  check_expression(decay, "integral(delay(R, 5))", gone(7));
  // Rt is beta S/(gamma N): above 1 until the peak, and with S held it follows beta.
  const std::string sir = "use sir\nparam k = 0.25, beta = k\n";
  const Table table = command("compare", sir, {"--metric", "integral(Rt > 1)", "--metric", "peak_time(I)"}).table();
  CHECK(table("integral(Rt > 1)", 0) == near(table("peak_time(I)", 0)));
  check_expression(sir + "param I0 = 0\nat 10.3: beta = 0.05\ntime 0 to 20", "integral(Rt)", 2.5 * 10.3 + 0.5 * 9.7);
}

TEST_CASE("An integrand without a value is named") {
  const Result result = command("compare", decay, {"--metric", "integral(log(R))"});
  CHECK(result.status == 3);
  CHECK_THAT(result.err, Catch::Contains("what `integral(log(R))` adds up is infinite"));
}

TEST_CASE("A parameter in a metric is that of its set or scenario, before any event") {
  const Table swept = command("sweep", decay, {"--metric", "100*final(I)/size + k", "--vary", "size=10,30"}).table();
  CHECK(swept.last("100*final(I)/size + k") == near(100 * std::exp(-3) + 0.25));
  const Result compared = command("compare", decay + "at 4: k = 0\nscenario quick { param k = 0.5 }",
                                  {"--metric", "k*integral(1)", "--metric", "final(k)"});
  CHECK(compared.table()("k*integral(1)", 0) == near(3));
  CHECK(compared.table()("k*integral(1)", 1) == near(6));
  CHECK(compared.table()("final(k)", 1) == 0);
  CHECK_THAT(compared.err, Catch::Contains("W604"));
  CHECK(solve(decay, "k", "k*total(f)/(size*k)=0.5") == near(std::log(2) / 12));
}

TEST_CASE("Metrics of the analysis and of a run combine") {
  // The final-size relation of the SIR model, and its peak.
  const std::string model = "use sir\nparam k = 0.25, beta = k, size = 1000, I0 = 1\n";
  check_expression(model, "-log(1 - attack_rate/0.999)/(attack_rate + I0/size)/R0", 1);
  check_expression(model, "peak(I)/size + (1 + log(0.999*r0))/r0", 1);
  check_expression(model, "if r0 > 2 and peak(I) > 1 then growth_rate else 0", 0.25 * 0.999 - 0.1);
}

TEST_CASE("A metric may run over levels") {
  const std::string model = R"(dimension age(a) = child, adult
param k = 0.25, pop[a] = [100, 300]
compartment X[a] = pop[a], H[a]
X[a] -> H[a] at a*k each
H[a] -> at a*k each
time 0 to 200)";
  // H is pop r t exp(-r t), with r = a k.
  check_expression(model, "sum(a, peak(H[a]))", 400 / std::exp(1));
  check_expression(model, "sum(a, integral(H[a])/pop[a])", 6);
  check_expression(model, "sum(a, if a > 1 then integral(X[a - 1]) else 0)", 400);
  const Table table = command("sweep", model, {"--metric", "peak_time(H[a])*k", "--vary", "k=0.1,0.2"}).table();
  CHECK(table.last("peak_time(H[child])*k") == near(1));
  CHECK(table.last("peak_time(H[adult])*k") == near(0.5));
  CHECK(command("solve", model, {"--for", "k", "--target", "peak(H[a])=3"}).status == 2);
}

TEST_CASE("A condition on a metric without a value has none") {
  const Result result = command("compare", "sis", {"--metric", "attack_rate > 0.5", "--metric", "r0"});
  CHECK(result.table().text("attack_rate > 0.5", 0).empty());
  CHECK_THAT(result.err, Catch::Contains("`attack_rate` has no value"));
}

TEST_CASE("A metric that is no number, or could mean two things, is refused") {
  const auto [metric, words] = GENERATE(Catch::Generators::table<std::string, std::string>({
      {"peak(I)/N", "`N` is not a metric, since it changes during a run"},
      {"share*2", "write `final(share)`"},
      {"scaled(peak(I))", "changes during a run"},
      {"peak(I - final(I))", "the metric `final(I)` cannot stand inside another"},
      {"integral(I*growth_rate)", "cannot stand inside another"},
      {"2*r0", "write `metric(r0)` for the metric"},
      {"intergal(I)", "did you mean `integral`?"},
  }));
  const std::string model = "use sir\nparam r0 = 7\nlet share = r0*I/N, scaled(x) = x/S";
  const Result result = command("compare", model, {"--metric", metric});
  CHECK(result.status == 2);
  CHECK_THAT(result.err, Catch::Contains(words));
}

TEST_CASE("A declared name hides a new metric") {
  const std::string model = "use sir\nparam k = 0.25, R0 = 7, r0 = 5\nlet integral(x) = k*x*R0*r0";
  check_expression(model, "integral(R0)", 0.25 * 7 * 7 * 5);
  check_expression(model, "metric(r0)*final(r0)", 15);
}

}  // namespace
}  // namespace epic::test
