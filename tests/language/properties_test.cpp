// What must hold of any model, tried on random ones.
#include "tests/driver/driver.hpp"
#include "tests/driver/reference.hpp"

namespace epic::test {
namespace {

/// Five compartments of 1000 people in all, with every kind of flow and event between them.
std::string random_closed_model(Random& random) {
  std::string text = "compartment A = 600, B = 250, C = 100, D = 50, E\ntime 0 to 24\n";
  const auto any = [&] { return static_cast<char>('A' + random.integer(0, 4)); };
  for (int n = 0; n < 5; ++n) {
    const auto from = static_cast<char>('A' + n), to = static_cast<char>('A' + (n + random.integer(1, 4)) % 5);
    const std::string ends = fmt::format("{} -> {}", from, to);
    const double rate = random.uniform(0.05, 0.5), time = random.uniform(1, 20);
    const std::vector<std::string> kinds{fmt::format("{} at {}*{}*{}/N", ends, rate, from, any()),
                                         fmt::format("{} at {}*(1 + sin(t)) each where mod(t, 7) < 5", ends, rate),
                                         fmt::format("{} after mean {} in 3 stages", ends, 1 / rate),
                                         fmt::format("{} after exactly {}", ends, 1 / rate),
                                         fmt::format("{0} + {1} -> 2 {1} at {2}*{0}*{1}/1000", from, to, rate),
                                         fmt::format("{} at {}*delay({}, 2)/N each", ends, rate, any())};
    text += fmt::format("f{}: {}\n", n, kinds[random.integer(0, 5)]);
    if (n == 1) text += fmt::format("every {} from 1: move 0.3*{} from {} to {}\n", time, from, from, to);
    if (n == 3) text += fmt::format("when t > {} and {} > 5 once: move 20 from {} to {}\n", time, from, from, to);
  }
  return text + "output moved = total(f0), lately = count(f2, 3 days)\n";
}

std::string level_name(char compartment, int a, int p) { return fmt::format("{}_{}_{}", compartment, a, p); }

/// The model of the test below with no dimension and no stage: `I` and `J` are the two stages of infection.
std::string written_out(const Matrix& contacts, const Vector& sizes) {
  std::string text = "time 0 to 60 step 20\n";
  for (int a = 1; a <= 3; ++a) {
    for (int p = 1; p <= 2; ++p) {
      const auto name = [&](char compartment) { return level_name(compartment, a, p); };
      text += fmt::format("compartment {} = {}, {} = {}, {}, {}\n", name('S'), sizes[a - 1] * p, name('I'),
                          a == 1 && p == 1 ? 5 : 0, name('J'), name('R'));
      std::string force = "0";
      for (int b = 1; b <= 3; ++b) {
        force += fmt::format(" + {0}*(I_{1}_{2} + J_{1}_{2})/(S_{1}_{2} + I_{1}_{2} + J_{1}_{2} + R_{1}_{2})",
                             contacts[a - 1][b - 1], b, p);
      }
      text += fmt::format("{0} -> {1} at {2} each\n{1} -> {3} at 2/{4} each\n{3} -> {5} at 2/{4} each\n", name('S'),
                          name('I'), force, name('J'), 3 + a, name('R'));
      for (const char stage : {'I', 'J'})
        text += fmt::format("{} -> {} at 0.02*{} each\n", name(stage), level_name(stage, a, 3 - p), p);
      if (a < 3) text += fmt::format("{} -> {} at 0.01 each\n", name('S'), level_name('S', a + 1, p));
      if (a > 1) text += fmt::format("at 10: move 0.2*{0} from {0} to {1}\n", name('S'), name('R'));
    }
  }
  return text;
}

}  // namespace

TEST_CASE("Closed models conserve people, and their results do not depend on the output step") {
  Random random(11);
  for (int round = 0; round < 10; ++round) {
    const std::string model = random_closed_model(random);
    CAPTURE(model);
    const Table fine = run(model, {"--step", "0.5"}), coarse = run(model, {"--step", "6"});
    for (size_t row = 0; row < fine.rows(); ++row) {
      double people = 0;
      for (const char* name : {"A", "B", "C", "D", "E"}) people += fine(name, row);
      REQUIRE(people == Approx(1000).epsilon(1e-7));
    }
    for (size_t row = 0; row < coarse.rows(); ++row) {
      for (const std::string& name : coarse.header) REQUIRE(coarse(name, row) == near(fine(name, 12 * row), 1e-9));
    }
  }
}

TEST_CASE("A stratified model equals the same model written out") {
  Random random(12);
  for (int round = 0; round < 3; ++round) {
    Matrix contacts(3, Vector(3));
    Vector sizes(3);
    std::vector<std::string> rows;
    for (size_t a = 0; a < 3; ++a) {
      for (double& rate : contacts[a]) rate = random.uniform(0, 0.4);
      sizes[a] = random.log_uniform(100, 1e5);
      rows.push_back(fmt::format("[{}]", fmt::join(contacts[a], ", ")));
    }
    const Table looped = run(fmt::format(R"(
      dimension age(a, b) = 1..3
      dimension patch(p, q) = 1..2
      param C[a, b] = [{}], size[a] = [{}]
      compartment S[a, p] = size[a]*p, I[a, p] = 5*(a == 1 and p == 1), R[a, p]
      S[a, p] -> I[a, p] at sum(b, C[a, b]*I[b, p]/N[b, p]) each
      I[a, p] -> R[a, p] after mean 3 + a in 2 stages
      I[a, p] -> I[a, q] at 0.02*p each
      S[a, p] -> S[a+1, p] at 0.01 each
      at 10: move (a > 1)*0.2*S[a, p] from S[a, p] to R[a, p]
      time 0 to 60 step 20)",
                                         fmt::join(rows, ", "), fmt::join(sizes, ", ")));
    const Table plain = run(written_out(contacts, sizes));
    for (int cell = 0; cell < 3 * 2 * 4; ++cell) {
      const int a = cell % 3 + 1, p = cell / 3 % 2 + 1, row = cell / 6;
      const auto own = [&](char name) { return looped(fmt::format("{}[{},{}]", name, a, p), row); };
      const auto other = [&](char name) { return plain(level_name(name, a, p), row); };
      CHECK(own('S') == near(other('S')));
      CHECK(own('I') == near(other('I') + other('J')));
      CHECK(own('R') == near(other('R')));
    }
  }
}

}  // namespace epic::test
