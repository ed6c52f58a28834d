// The analysis of models with strata, small and large.
#include <cmath>
#include <numbers>

#include "tests/driver/driver.hpp"
#include "tests/driver/reference.hpp"

namespace epic::test {
namespace {

TEST_CASE("R0 of stratified models is the spectral radius") {
  const auto [groups, stages] = GENERATE(table<int, int>({{2, 1}, {3, 2}, {16, 3}, {100, 1}, {60, 4}}));
  CAPTURE(groups, stages);
  const Json result = analyze(fmt::format(R"(dimension group(a, b) = 1..{0}
    param C[a, b] = (1 + mod(3*a + 7*b, 5))/(1 + abs(a - b)), gamma[a] = 0.1 + 0.2/a
    compartment S[a] = 100*a, E[a], I[a] = (a == 1), R[a] = 50
    S[a] -> E[a] at 0.1*S[a]*sum(b, C[a, b]*I[b]/N[b])
    E[a] -> I[a] after mean 3 in {1} stages
    I[a] -> R[a] after mean 1/gamma[a] in {1} stages)",
                                          groups, stages));
  const auto radius = [n = groups](double immune) {
    const auto size = [](int a) { return 100.0 * a + 50 + (a == 1); };
    Matrix k(n);
    for (int a = 1; a <= n; ++a) {
      for (int b = 1; b <= n; ++b) {
        const double contacts = (1.0 + (3 * a + 7 * b) % 5) / (1 + std::abs(a - b));
        k[a - 1].push_back(0.1 * (size(a) - immune) * contacts / size(b) / (0.1 + 0.2 / b));
      }
    }
    return spectral_radius(k);
  };
  CHECK(number(result["r0"]) == near(radius(0)));
  CHECK(number(result["rc"]) == near(radius(50)));
}

TEST_CASE("R0 follows people who age while infected") {
  const Json result = analyze(R"(dimension age(a) = young, old
    param beta[a] = [0.6, 0.2]
    compartment S[a] = 500, I[a] = 1, R[a]
    -> S[young] at 0.01*N
    S[a] -> I[a] at S[a]*(beta[young]*I[young] + beta[old]*I[old])/N
    I[a] -> R[a] at 0.1 each
    S[a] -> S[a+1] at 0.03 each
    I[a] -> I[a+1] at 0.03 each
    R[a] -> R[a+1] at 0.03 each
    S[a], I[a], R[a] -> at 0.01 each)");
  const double from_old = 0.2 / 0.11, from_young = (0.6 + 0.03 * from_old) / 0.14;
  CHECK(number(result["r0"]) == near(0.25 * from_young + 0.75 * from_old));
}

TEST_CASE("R0 and the growth rate of a chain of patches follow its slowest mode") {
  const int patches = GENERATE(5, 150, 3000);
  // Those who leave either end are lost, so the modes are sines. With nobody infected there is no wave to follow.
  const Json result = analyze(fmt::format(R"(dimension patch(p) = 1..{0}
    compartment S[p] = 100, I[p], R[p]
    S[p] -> I[p] at 0.3*S[p]*I[p]/N[p]
    I[p] -> R[p] at 0.1 + 40*(p == 1 or p == {0}) each
    I[p] -> I[p+1] at 40 each
    I[p] -> I[p-1] at 40 each)",
                                          patches));
  const double leaving = 0.1 + 80 * (1 - std::cos(std::numbers::pi / (patches + 1)));
  CHECK(number(result["r0"]) == near(0.3 / leaving));
  CHECK(number(result["growth_rate"]) == near(0.3 - leaving));
  CHECK(number(result["generation_time"]) == near(1 / leaving));
}

TEST_CASE("A table that is mostly zeros gives the same flows, also once its zeros are filled") {
  // Each place sends people to the next at rate k, and at `far` to all. By symmetry the second needs one equation.
  const std::string model = R"(
dimension place(p, q) = 0..119
dimension kind(a) = 1..5
param k = 0.5, far = 0
param M[p, q] = far + (if q == p + 1 then k else 0)
compartment X[a, p] = if p == 0 then a else 0
state arrived[p]
X[a, p] -> X[a, q] at M[p, q] each
arrived[q]' = sum(a, sum(p, M[p, q]*X[a, p]))
time 0 to 2
)";
  const Table rows = run(model, {"--columns", "X[3,2],arrived[1]"});
  CHECK(rows.last("X[3,2]") == near(3 * std::exp(-1) / 2));
  CHECK(rows.last("arrived[1]") == near(15 * (1 - std::exp(-1))));

  const double spread = (1 - std::exp(-120 * 0.002 * 2)) / 120;
  CHECK(solve(model, "far", fmt::format("final(X[1,60]) = {}", spread), {"--set", "k=1e-12"}) == near(0.002));
  const Table moved = run(model + "at 0: M[0, 7] = 0.5", {"--columns", "X[1,0]"});
  CHECK(moved.last("X[1,0]") == near(std::exp(-2)));
  for (Arguments options : {Arguments{"--method", "cvode"}, Arguments{}}) {
    options.insert(options.end(), {"--vary", "M[0,7]=0,0.5", "--metric", "final(X[1,0])"});
    const Table sets = command("sweep", model, options).table();
    CHECK(sets("final(X[1,0])", 0) == near(std::exp(-1)));
    CHECK(sets("final(X[1,0])", 1) == near(std::exp(-2)));
  }
}

TEST_CASE("R0 of many places that do not meet is the largest") {
  const Json result = analyze(R"(dimension place(p) = 1..500
    compartment S[p] = 100, I[p], R[p]
    S[p] -> I[p] at (0.4 - abs(p - 123)/5000)*S[p]*I[p]/N[p]
    I[p] -> R[p] at 0.1 each)");
  CHECK(number(result["r0"]) == near(4));
  CHECK(number(result["growth_rate"]) == near(0.3));
}

TEST_CASE("The final size of two groups solves their final size equations") {
  const Json result = analyze(R"(dimension age(a, b) = young, old
    param C[a, b] = [[0.3, 0.05], [0.1, 0.12]], size[a] = [3000, 1000]
    compartment S[a] = size[a] - 1, I[a] = 1, R[a]
    S[a] -> I[a] at S[a]*sum(b, C[a, b]*I[b]/N[b])
    I[a] -> R[a] after mean 10 in 4 stages)");
  double young = 0, old = 0;
  for (int round = 0; round < 1000; ++round) {
    young = 2999 * std::exp(-3 * (1 - young / 3000) - 0.5 * (1 - old / 1000));
    old = 999 * std::exp(-1 * (1 - young / 3000) - 1.2 * (1 - old / 1000));
  }
  CHECK(number(result["outbreak"]["final"]["S[young]"]) == near(young));
  CHECK(number(result["outbreak"]["final"]["S[old]"]) == near(old));
  CHECK(result["conserved"] == Json{"S[a] + I[a] + R[a]"});
}

TEST_CASE("People who move are conserved in all, not at each level") {
  CHECK(analyze("sir_patches")["conserved"] == Json{"sum(S) + sum(I) + sum(R)"});
}

TEST_CASE("Risk groups with proportionate mixing have the textbook R0 formula") {
  const Json result = analyze(R"(dimension risk(i, j) = low, high
    param c[i] = [1, 10], size[i] = [900, 100]
    compartment S[i] = size[i] - 1, I[i] = 1
    S[i] -> I[i] at 0.05*c[i]*S[i]*sum(j, c[j]*I[j])/sum(j, c[j]*N[j])
    I[i] -> S[i] at 0.2 each)");
  CHECK(number(result["r0"]) == near(0.25 * (900 + 100 * 100.0) / (900 + 10 * 100)));
  const double force =
      bisect([](double x) { return 0.05 * (900 / (x + 0.2) + 10 * 10 * 100 / (10 * x + 0.2)) / 1900 - 1; }, 1e-9, 1);
  const auto endemic = equilibria(result, "endemic");
  REQUIRE(endemic.size() == 1);
  CHECK(number(endemic[0]["state"]["I[high]"]) == near(100 * 10 * force / (10 * force + 0.2)));
}

}  // namespace
TEST_CASE("A flow between strata that multiplies people also exists within one") {
  const Table table = run("dimension age(a) = c, d\ncompartment S[a] = 100\nS[a] -> 2 S[c] at 0.1 each\ntime 0 to 1");
  CHECK(table.last("S[c]") == near(200 * std::exp(0.1) - 100 * std::exp(-0.1)));
}

TEST_CASE("Levels whose events fall together each act on what they share") {
  const std::string model =
      "dimension d(i) = 1..1500\nstate stock = 2000, K, x[i] = 1\nx[i]' = -x[i]\n"
      "at 1 + (i == 1): stock = stock - 1\nwhen x[i] < 0.5 and i <= 3: K = K + 1\ntime 0 to 2";
  const Table table = run(model, {"--columns", "stock,K"});
  CHECK(table("stock", 1) == 501);
  CHECK(table("stock", 2) == 500);
  CHECK(table.last("K") == 3);
}

TEST_CASE("--set takes a level as the results spell it") {
  const Table table =
      run("dimension age(a) = \"0-4\", \"5+\"\nstate x[a]\ntime 0 to 1", {"--set", "x[0-4]=3", "--set", "x[5+]=4"});
  CHECK(table.last("x[0-4]") == 3);
  CHECK(table.last("x[5+]") == 4);
}

TEST_CASE("A matrix whose labels show it to be the other way round is refused") {
  const Scratch scratch;
  scratch.write("m.csv", ",old,young\nlow,1,2\nhigh,3,4\n");
  const std::string dimensions = "dimension age(a) = young, old\ndimension risk(r) = low, high\n";
  scratch.write("wrong.epi", dimensions + "state x[a, r] = read(\"m.csv\")");
  scratch.write("right.epi", dimensions + "state x[r, a] = read(\"m.csv\")");
  CHECK_THAT(scratch.epic({"run", "wrong.epi"}).err, Catch::Contains("E310") && Catch::Contains("swap the indices"));
  CHECK(scratch.epic({"run", "right.epi"}).table().last("x[low,young]") == 2);
}

}  // namespace epic::test
