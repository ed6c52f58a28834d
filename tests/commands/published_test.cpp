// Reproduction numbers of models in the forms that papers print, against the next-generation method by hand.
#include <cmath>

#include "tests/driver/driver.hpp"

namespace epic::test {
namespace {

TEST_CASE("Malaria in proportions, with population sizes of their own") {
  const Json result = analyze(R"(param L = 0.033, psi = 1e-4, m = 4e-4, d = 1e-3, nu = 0.1, g = 0.004, rho = 5e-4
    param a = 0.4, b = 0.05, c = 0.5, k = 0.09, pv = 0.13, K = 4000
    state e = 0.01, i = 0.02, r = 0.05, Nh = 500, ev = 0.01, iv = 0.01, Nv = 1000
    e' = a*b*Nv/Nh*iv*(1 - e - i - r) - (nu + psi + L/Nh)*e + d*i*e
    i' = nu*e - (g + d + psi + L/Nh)*i + d*i^2
    r' = g*i - (rho + psi + L/Nh)*r + d*i*r
    Nh' = L + psi*Nh - m*Nh - d*i*Nh
    ev' = a*c*(i + 0.1*r)*(1 - ev - iv) - (k + pv)*ev
    iv' = k*ev - pv*iv
    Nv' = 0.1*Nv*(1 - Nv/K))");
  // Without infection there are 110 people, who leave each class at m = 4e-4.
  const double in_people = 0.1 / 0.1004 * (1 + 0.1 * 0.004 / 9e-4) / 0.0054, in_vectors = 0.09 / 0.22 / 0.13;
  CHECK(number(result["r0"]) == near(std::sqrt(0.4 * 0.05 * 4000 / 110 * in_vectors * 0.4 * 0.5 * in_people)));
  CHECK(result["herd_immunity"].is_null());
}

TEST_CASE("Two populations with a compartment eliminated from each") {
  const Json result = analyze(R"(param l = 0.01, w = 0.05, g = 0.001, xi = 3, nu = 0.8, al = 0.1, b = 1.2, c = 0.1
    state s = 0.8, e = 0.02, i = 0.05, y = 0.01, z = 0.01
    let r = 1 - s - e - i
    s' = l*(1 - s) + w*r + g*i*s - xi*s*z
    e' = xi*s*z + g*i*e - (nu + l)*e
    i' = nu*e + g*i^2 - (al + g + l)*i
    y' = b*(1 - y - z)*i + c*(1 - y - z)*r - 1.9*y
    z' = 0.9*y - z)");
  CHECK(number(result["r0"]) == near(std::sqrt(3 * 0.8 / 0.81 / 0.111 * (1.2 + 0.1 * 0.1 / 0.06) * 0.9 / 1.9)));
  const Json ross = analyze(
      "param d = 0.001\nstate x = 0.05, y = 0.01\nx' = 0.3*y*(1 - x) - (0.02 + d)*x + d*x^2\n"
      "y' = 0.3*x*(1 - y) - 0.1*y");
  CHECK(number(ross["r0"]) == near(std::sqrt(0.09 / 0.021 / 0.1)));
}

TEST_CASE("The terms that keep proportions adding up to one are not births") {
  const Json result = analyze(R"(param b = 0.03, w = 0.02, eps = 0.05, delta = 0.01, c = 0.1, beta = 0.4
    state s = 0.9, i = 0.02, r = 0.08
    s' = b - b*s + w*r - (beta - eps)*s*i + delta*s*r
    i' = -(b + c + eps)*i + beta*s*i + eps*i^2 + delta*i*r
    r' = -(b + w + delta)*r + c*i + eps*i*r + delta*r^2)");
  CHECK(result["infected"] == Json{"i"});
  CHECK(number(result["re"]) == near(0.4 * 0.9 / (0.18 - 0.05 * 0.02 - 0.01 * 0.08)));
}

TEST_CASE("Infected births, taken from the births of the susceptible or limited by crowding") {
  const Json taken = analyze(R"(param b = 0.02, p = 0.2, q = 0.4
    state S = 0.98, E = 0.01, I = 0.01
    let R = 1 - S - E - I
    S' = b - 0.5*I*S - p*b*E - q*b*I - b*S
    E' = 0.5*I*S + p*b*E + q*b*I - (0.1 + b)*E
    I' = 0.1*E - (0.1 + b)*I)");
  CHECK(number(taken["r0"]) == near((0.004 + 0.508 * 0.1 / 0.12) / 0.12));
  const Json crowded = analyze(R"(param bx = 1, by = 0.6, K = 1
    state X = 0.5, Y = 0.01
    X' = bx*X*(1 - (X + Y)/K) - 0.2*X - X*Y
    Y' = by*Y*(1 - (X + Y)/K) - 0.5*Y + X*Y)");
  CHECK(number(crowded["r0"]) == near((0.6 * 0.2 + 0.8) / 0.5));
  CHECK(number(crowded["re"]) == near((0.6 * 0.49 + 0.5) / 0.5));
}

TEST_CASE("People who catch rabies are not dogs, vaccinated or not") {
  const Json result = analyze(R"(compartment Sd = 900, Id = 1, Rd = 99, Sh = 1e5, Ih, Rh
    -> Sd at 100
    Sd -> Id at 2e-3*Id each
    Sd -> Rd at 0.05 each
    Sd, Id, Rd -> at 0.1 each
    Id -> at 0.9 each
    Sh -> Ih at 1e-6*Id each
    Ih -> Rh at 1 each)");
  CHECK(number(result["r0"]) == near(2));
  CHECK(number(result["rc"]) == near(2 / 1.5));
}

TEST_CASE("Equilibria of proportions add up to one") {
  const std::string head =
      "param b = 0.05, l = 1.2, a = 0.2\nstate s = 0.7, i = 0.1\n"
      "s' = b - b*s - l*s*i + a*s*i\ni' = l*s*i - (b + 0.1 + a)*i + a*i^2\n";
  for (const char* recovered : {"let r = 1 - s - i", "state r = 0.2\nr' = 0.1*i - b*r + a*i*r"}) {
    const auto found = equilibria(analyze(head + recovered), "endemic");
    REQUIRE(found.size() == 1);
    // s = (0.35 - 0.2 i)/1.2, and 0.05 = s (0.05 + i).
    CHECK(number(found[0]["state"]["i"]) == near((0.34 - std::sqrt(0.34 * 0.34 - 0.8 * 0.0425)) / 0.4));
  }
}

TEST_CASE("A growing population may be written with its size as a state") {
  const auto found = equilibria(analyze(R"(state N = 1e6, Y = 100
    N' = 0.06*(N - 0.5*Y) - 0.02*N - 0.1*Y
    Y' = 0.4*Y*(N - Y)/N - 0.12*Y)"),
                                "endemic");
  REQUIRE(found.size() == 1);
  CHECK(number(found[0]["state"]["Y"]) == near(1e6 * 0.24 / 0.27));
  CHECK(found[0]["isolated"] == true);
}

TEST_CASE("Delay equations") {
  const std::string head = "param b = 0.3, m = 0.01\nstate S = 0.9, I = 0.01, R = 0.09\nR' = 0.1*I - m*R\n";
  CHECK(number(analyze(head + "S' = m - b*S*delay(I, 5) - m*S\nI' = b*S*delay(I, 5) - (m + 0.1)*I")["r0"]) ==
        near(0.3 / 0.11));
  CHECK(number(analyze(head + "S' = m - b*S*I - m*S\nI' = b*exp(-5*m)*delay(S, 5)*delay(I, 5) - (m + 0.1)*I\n"
                              "infected I")["r0"]) == near(0.3 * std::exp(-0.05) / 0.11));
}

TEST_CASE("Under a fixed number of removals, R0 says nothing of invasion or persistence") {
  const Result result = command("analyze", R"(state S = 4, I = 0.05, R
    let h = if I > 0 then 0.87 else 0
    S' = 4 - 0.1*S - 0.3*S*I
    I' = 0.3*S*I - 0.9*I - h
    R' = 0.8*I + h - 0.1*R)");
  CHECK_THAT(result.err, Catch::Contains("removes a fixed number"));
  CHECK_THAT(result.out, !Catch::Contains("can start an epidemic") && !Catch::Contains("infection persists"));
}

TEST_CASE("An immune response is not infected") {
  const Json result = analyze(R"(param beta = 0.001, p = 1, c = 0.1
    state x = 100, y, v = 1, z = 0.1
    x' = 10 - 0.1*x - beta*x*v
    y' = beta*x*v - 0.5*y - p*y*z
    v' = 100*y - 5*v
    z' = 0.02 + c*y*z - 0.1*z)");
  CHECK(result["infected"] == Json{"y", "v"});
  CHECK(number(result["r0"]) == near(0.1 * 20 / 0.7));
}

TEST_CASE("Where no state holds the susceptible, the infected must be declared") {
  const std::string overlapping = R"(param b = 0.4, g = 0.7
    state z = 0.2, w = 0.28, y = 0.01
    z' = b*y*(1 - z)
    w' = 1.5*b*y*(1 - w) - 0.001*w
    y' = b*y*((1 - w) + (1 - g)*(w - z)) - 0.1*y
  )";
  const std::string parasites = R"(param a = 2, g = 0.05, l = 10
    state H = 40, P = 1
    H' = (a - g*H)*H - 0.5*P
    P' = l*P*H/(10 + H) - (1.6 + g*H)*P
  )";
  for (const std::string& model : {overlapping, parasites}) CHECK(analyze(model)["r0"].is_null());
  const Json strain = analyze(overlapping + "infected y");
  CHECK(number(strain["r0"]) == near(4));
  CHECK(number(strain["re"]) == near(4 * (0.72 + 0.3 * 0.08)));
  CHECK(number(analyze(parasites + "infected P")["rc"]) == near(8 / 3.6));
  const std::string water = "state u = 0.1, v\nu' = 2*v - 0.5*u\nv' = 0.1*u/(1 + u) - 0.2*v\ninfected u, v";
  CHECK(number(analyze(water)["r0"]) == near(2));
}

}  // namespace
}  // namespace epic::test
