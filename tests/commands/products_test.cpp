// `prod`, against products that are worked out here.
#include <cmath>
#include <random>

#include "tests/driver/driver.hpp"

namespace epic::test {
namespace {

TEST_CASE("A product is right for any number of levels, with zero and negative factors") {
  std::mt19937 random(18);
  for (const int levels : {1, 2, 3, 8, 13, 70, 1001}) {
    std::vector<double> factors;
    double product = 1;
    for (int k = 0; k < levels; ++k) {
      factors.push_back(std::exp(std::uniform_real_distribution(-0.1, 0.1)(random)) * (random() % 3 == 0 ? -1 : 1));
      product *= factors.back();
    }
    const std::string model = fmt::format(
        "dimension measure(k) = 1..{}\ndimension age(a) = 1..5\nparam x[k] = [{}], fixed = prod(x)\n"
        "state X[k] = x[k], A[a], B, Z, F = fixed\nA[a]' = prod(k, X[k]*(if k == 1 then a else 1))\nB' = prod(X)\n"
        "Z' = prod(k, X[k] - x[1])\ntime 0 to 1\n",
        levels, fmt::join(factors, ", "));
    CAPTURE(levels);
    const Table rows = run(model, {"--columns", "A[4],B,Z,F"});
    CHECK(rows.last("A[4]") == near(4 * product));
    CHECK(rows.last("B") == near(product));
    CHECK(rows.last("F") == near(product));
    CHECK(rows.last("Z") == 0);
  }
}

TEST_CASE("A product takes the forms of a sum") {
  const std::string start = "dimension age(a) = 1..2\ndimension place(p) = 1..3\nparam x[a] = a + 1, y[p] = p\n";
  const auto value = [&](const std::string& text) { return run(start + "state X = " + text).last("X"); };
  CHECK(value("prod(a, p, x[a] + y[p])") == (3 * 4 * 5) * (4 * 5 * 6));
  CHECK(value("prod(1 - x)") == 2);
  CHECK(value("prod(p, 2)") == 8);
  CHECK(value("sum(a, prod(p, x[a]))") == 8 + 27);
  CHECK_THAT(command("check", start + "state X = prod(x*y)").err, Catch::Contains("used several times"));
  CHECK_THAT(command("check", start + "state X[a] = prod(x[a])").err, Catch::Contains("nothing to multiply over"));
  CHECK(run(start + "let prod(u, v) = u + v\nstate X[a]\nat prod(a, 3): X[a] = t\n").last("X[2]") == 5);
}

TEST_CASE("Every method multiplies states") {
  const std::string model =
      "dimension measure(k) = 1..3\ncompartment V[k] = k + 1, X\n-> X at 100*prod(V)\nat 5: V[1] = 0\ntime 0 to 10\n";
  for (const char* method : {"cvode", "discrete", "ssa", "tau"})
    CHECK(run(model, {"--method", method}).last("X") == near(12'000, 4 * std::sqrt(12'000)));
}

TEST_CASE("Escaping infection from each group has the R0 of the sum of their risks") {
  for (const int groups : {3, 80}) {
    const std::string model = fmt::format(
        "dimension place(p, q) = 1..{0}\ncompartment S[p] = 1000, I[p] = 1, R[p]\n"
        "S[p] -> I[p] at S[p]*(1 - prod(q, 1 - 0.5/{0}*I[q]/N[q]))\nI[p] -> R[p] at 0.2 each\n",
        groups);
    CHECK(run(model, {"--columns", "Rt", "--until", "0"}).last("Rt") == Approx(2.5).epsilon(2e-3));
    CHECK(solve(model + "param scale = 1\nI[p] -> R[p] at scale each\n", "scale", "r0=1") == near(0.3));
  }
}

TEST_CASE("A product prints as one") {
  const std::string model = "dimension measure(k) = 1..3\nparam cut[k] = 0.1\nstate X\nX' = prod(k, 1 - cut[k])\n";
  CHECK_THAT(command("show", model, {"equations"}).out, Catch::Contains("prod(k, 1 - cut[k])"));
  CHECK_THAT(command("show", model, {"equations", "--format", "latex"}).out, Catch::Contains("\\prod_{k}"));
}

}  // namespace
}  // namespace epic::test
