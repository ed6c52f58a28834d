// delay and convolve.
#include <cmath>
#include <numbers>

#include "tests/driver/driver.hpp"
#include "tests/driver/reference.hpp"

namespace epic::test {
namespace {

// Checks the column X against a function of time.
void check_curve(const std::string& model, const Function& expected) {
  const Result result = command("run", model + "\ntime 0 to 40 step 2.5\n");
  INFO(result.transcript);
  CHECK(result.status == 0);
  if (result.status != 0) return;
  const Table table = result.table();
  for (size_t row = 0; row < table.rows(); ++row) {
    const double t = table("t", row), got = table("X", row);
    CAPTURE(t);
    CHECK(got == near(expected(t), 1e-10));
    if (got != near(expected(t), 1e-10)) break;
  }
}

// The solution of x' = a x(t - lag), with x = 1 until the start.
double delayed_exponential(double a, double lag, double t) {
  double sum = 1;
  for (int k = 1; t > (k - 1) * lag; ++k) {
    sum += std::pow(a < 0 ? -1 : 1, k) * std::exp(k * std::log(std::abs(a) * (t - (k - 1) * lag)) - std::lgamma(k + 1));
  }
  return sum;
}

TEST_CASE("delay reads the past, and the initial value before the start") {
  check_curve("state Y = 3\nY' = -0.2*Y\noutput X = delay(Y, 6)",
              [](double t) { return 3 * std::exp(-0.2 * std::max(0.0, t - 6)); });
  check_curve("state Y = 1\nY' = 1\noutput X = delay(delay(Y, 3), 4)",
              [](double t) { return 1 + std::max(0.0, t - 7); });
  check_curve("state Y = 1\nY' = 1\noutput X = delay(Y, 0)", [](double t) { return 1 + t; });
  check_curve("state Y\nat 9: Y = 1\nstate X\nX' = delay(Y, 7)", [](double t) { return std::max(0.0, t - 16); });
  check_curve("state X\nX' = delay(1000*(3 < t < 3.001), 20)", [](double t) { return t > 23 ? 1 : 0; });
  check_curve("state X, Y\nY' = 1\nwhen delay(Y, 5) > 6: X = t", [](double t) { return t > 11 ? 11 : 0; });
  check_curve("param r = 1\nat 9: r = 2\nstate X\nX' = delay(r, 4)",
              [](double t) { return t + std::max(0.0, t - 13); });
}

TEST_CASE("A linear delay equation follows its series solution") {
  const auto [a, lag] = GENERATE(table<double, double>({{0.2, 3}, {-0.1, 3}, {-0.25, 7.3}, {0.1, 0.01}, {0.1, 100}}));
  check_curve(fmt::format("state X = 1\nX' = {}*delay(X, {})", a, lag),
              [rate = a, span = lag](double t) { return delayed_exponential(rate, span, t); });
}

TEST_CASE("The delayed logistic equation follows the method of steps") {
  const Matrix expected = method_of_steps(
      [](double, const Vector& y, const Vector* past) { return Vector{0.9 * y[0] * (1 - (past ? (*past)[0] : 0.1))}; },
      {0.1}, 2, 200, 4000);
  check_curve("state X = 0.1\nX' = 0.9*X*(1 - delay(X, 2))",
              [&](double t) { return expected[std::lround(t * 100)][0]; });
}

TEST_CASE("convolve of a constant is the integral of the kernel") {
  const auto check_kernel = [](const std::string& kernel, const Function& area) {
    check_curve("state Y = 1\nlet A(u) = " + kernel + "\noutput X = convolve(Y, A)", area);
  };
  check_kernel("u*exp(-u/2)", [](double t) { return 4 - (4 + 2 * t) * std::exp(-t / 2); });
  check_kernel("if 3 <= u < 8.2 then 1 else 0", [](double t) { return std::clamp(t - 3, 0.0, 5.2); });
  check_kernel("1000*(6 < u < 6.001)", [](double t) { return t > 6 ? 1 : 0; });
  check_kernel("max(0, 1 - u/9)", [](double t) { return t < 9 ? t - t * t / 18 : 4.5; });
  check_kernel("mod(u, 5) < 1", [](double t) { return std::ceil(t / 5); });
  check_kernel("1/sqrt(u)", [](double t) { return 2 * std::sqrt(t); });
  check_kernel("u^-0.8", [](double t) { return 5 * std::pow(t, 0.2); });
  check_kernel("exp(-u)/sqrt(pi*u)", [](double t) { return std::erf(std::sqrt(t)); });
  check_kernel("1/(1 + u)^1.5", [](double t) { return 2 - 2 / std::sqrt(1 + t); });
  check_kernel("exp(-(log(u) - 1.6)^2/0.5)/(u*0.5*sqrt(2*pi))",
               [](double t) { return std::erfc((1.6 - std::log(t)) / std::sqrt(0.5)) / 2; });
  check_kernel("20*exp(-(20*(u - 13.7))^2)/sqrt(pi)", [](double t) { return t > 13.7 ? 1 : 0; });
  check_kernel("1000*exp(-1000*u)", [](double t) { return t > 0 ? 1 : 0; });
  check_kernel("cos(u)", [](double t) { return std::sin(t); });
}

TEST_CASE("convolve follows pulses and events in its input") {
  check_curve("let A(u) = exp(-u/5)\nstate Y\nat 9: Y = 1\noutput X = convolve(Y, A)",
              [](double t) { return t > 9 ? 5 * (1 - std::exp((9 - t) / 5)) : 0; });
  check_curve("let A(u) = u\nstate X\nX' = convolve(1000*(3 < t < 3.001), A)",
              [](double t) { return t > 3 ? std::pow(t - 3.0005, 2) / 2 : 0; });
  check_curve("let A(u) = 1\nstate Y = 1\noutput X = convolve(convolve(Y, A), A)", [](double t) { return t * t / 2; });
}

TEST_CASE("Integral equations follow their closed forms") {
  check_curve("let A(u) = 1\nstate X = 1\nX' = 0.04*convolve(X, A)", [](double t) { return std::cosh(0.2 * t); });
  check_curve("let A(u) = 0.3*exp(-0.1*u)\nstate Y\nf: -> Y at A(t) + convolve(f, A)\noutput X = f",
              [](double t) { return 0.3 * std::exp(0.2 * t); });
  // Abel's equation of the second kind.
  check_curve("let A(u) = 0.3/sqrt(pi*u)\nstate Y\nf: -> Y at 1 + convolve(f, A)\noutput X = f",
              [](double t) { return std::exp(0.09 * t) * std::erfc(-0.3 * std::sqrt(t)); });
}

TEST_CASE("The renewal equation has the textbook R0, growth rate and final size for any kernel") {
  struct Kernel {
    std::string text;
    Function transform;  // Laplace's, which is the area at 0.
  };
  const auto numerically = [](const Function& f, double end) {
    return [=](double r) { return integral([&](double u) { return std::exp(-r * u) * f(u); }, 1e-12, end); };
  };
  const std::vector<Kernel> kernels = {
      {"exp(-tau/10)", [](double r) { return 1 / (r + 0.1); }},
      {"tau^2*exp(-tau/2)", [](double r) { return 2 / std::pow(r + 0.5, 3); }},
      {"sqrt(tau)*exp(-tau/3)", [](double r) { return std::tgamma(1.5) / std::pow(r + 1 / 3.0, 1.5); }},
      {"exp(-tau/5)/sqrt(tau)", [](double r) { return std::sqrt(std::numbers::pi / (r + 0.2)); }},
      {"2 <= tau < 9", [](double r) { return r == 0 ? 7 : (std::exp(-2 * r) - std::exp(-9 * r)) / r; }},
      {"max(0, 1 - tau/12)", numerically([](double u) { return 1 - u / 12; }, 12)},
      {"exp(-(tau - 6)^2/4)", numerically([](double u) { return std::exp(-(u - 6) * (u - 6) / 4); }, 30)},
      {"1/(1 + tau/10)^3",
       [&](double r) { return r == 0 ? 5 : numerically([](double u) { return std::pow(1 + u / 10, -3); }, 200)(r); }},
  };
  const size_t index = GENERATE(range(0, 8));
  const Kernel& kernel = kernels[index];
  const double r0 = Random(index).uniform(1.8, 4), c = r0 / (1000 * kernel.transform(0));
  CAPTURE(kernel.text, c);
  // A rate must be finite, so under a kernel that is infinite at zero the first case has another, of the same area.
  const std::string first_case =
      kernel.text.ends_with("/sqrt(tau)")
          ? fmt::format("\ninfection: S -> R at c*S*(convolve(infection, A) + {}*exp(-t))", kernel.transform(0))
          : "";
  const Json result = analyze("use renewal\nlet A(tau) = " + kernel.text + first_case, with({{"c", c}}));
  CHECK(number(result["r0"]) == near(r0));
  CHECK(number(result["growth_rate"]) ==
        near(bisect([&](double r) { return c * 999 * kernel.transform(r) - 1; }, 0, 9)));
  REQUIRE(result["outbreak"].is_object());
  CHECK(number(result["outbreak"]["final"]["S"]) == near(escaped(r0, 999, 1000)));
}

TEST_CASE("A kernel with a heavy tail has a final size, and no mean generation time") {
  const Json result = analyze("use renewal\nparam c = 1e-4\nlet A(tau) = 1/(1 + tau/10)^1.8");
  CHECK(number(result["r0"]) == near(1.25));
  CHECK(result["generation_time"].is_null());
  REQUIRE(result["outbreak"].is_object());
  CHECK(number(result["outbreak"]["final"]["S"]) == near(escaped(1.25, 999, 1000)));
}

TEST_CASE("The renewal equation with an exponential kernel is SIR") {
  Random random(GENERATE(range(0, 5)));
  const double gamma = random.uniform(0.08, 0.3), beta = gamma * random.uniform(1.3, 6);
  const Table table = run("renewal", with({{"c", beta / 1000}, {"gamma", gamma}}, {"--until", "100", "--step", "10"}));
  Vector y = {999, 1, 0};
  for (size_t row = 0; row < table.rows(); ++row, y = rk4(sir_equations(beta, gamma), y, 0, 10)) {
    CHECK(table("S", row) == near(y[0]));
  }
}

TEST_CASE("A delay in the force of infection slows growth and leaves R0") {
  const Json result = analyze("use sir\ninfection: S -> I at beta*S*delay(I, 4)/N");
  CHECK(number(result["r0"]) == near(3));
  CHECK(number(result["growth_rate"]) ==
        near(bisect([](double r) { return 0.2997 * std::exp(-4 * r) - 0.1 - r; }, 0, 1)));
  // The first case also infects during the first lag, when the delayed value is the initial one.
  const double log_z = bisect([](double x) { return x + 3 * (1 - 0.999 * std::exp(x)) + 0.3 * 4 / 1000; }, -5, 0);
  CHECK(number(result["outbreak"]["final"]["S"]) == near(999 * std::exp(log_z)));
}

TEST_CASE("total and count measure what has moved") {
  const std::string decay = "compartment Y = 100, Z\nf: Y -> Z at 0.7 each\n";
  const auto left = [](double t) { return 100 * std::exp(-0.7 * std::max(0.0, t)); };
  check_curve(decay + "output X = total(f)", [&](double t) { return 100 - left(t); });
  check_curve(decay + "output X = count(f)", [&](double t) { return left(t - 2.5) - left(t); });
  check_curve(decay + "output X = count(f, 1 week)", [&](double t) { return left(t - 7) - left(t); });
  check_curve(decay + "output X = 1e9*count(f)", [&](double t) { return 1e9 * (left(t - 2.5) - left(t)); });
}

}  // namespace
TEST_CASE("A pulse is not missed through a lag that varies") {
  // It is seen while 20 <= 0.9 t - 5 < 21.
  CHECK(run("state G\nG' = delay(20 <= t < 21, 5 + t/10)\ntime 0 to 100 step 100").last("G") == near(1 / 0.9));
  CHECK(run("state G, L = 5\nL' = -0.01\nG' = delay(20 <= t < 20.1, L)\ntime 0 to 100 step 100").last("G") ==
        near(0.1 / 1.01));
}

}  // namespace epic::test
