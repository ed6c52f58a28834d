// The verdicts of `analyze` on random epidemic models, against long runs of the same flows by RK4.
#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "tests/driver/driver.hpp"
#include "tests/driver/reference.hpp"

namespace epic::test {
namespace {

/// A model as text for epic, and as functions for RK4. Its state ends with the count of the hosts' infections.
class RandomEpidemic {
 public:
  explicit RandomEpidemic(unsigned seed) : random_(seed) {
    const bool has_latency = chance(0.5), has_vectors = chance(0.25), has_vaccine = chance(0.35);
    const double turnover = chance(0.45) ? draw(0.01, 0.03) : 0, caution = chance(0.3) ? draw(1, 20) : 0;
    if (chance(0.35)) lockdown_end = std::round(draw(50, 700));
    const size_t s = add("S", 900), r = add("R", 0), v = has_vaccine ? add("V", 90) : s;
    const double leak = chance(0.5) ? draw(0.05, 0.4) : 0;
    for (int strain = 0, strains = !has_vectors && chance(0.3) ? 2 : 1; strain < strains; ++strain) {
      const size_t i = add(fmt::format("I{}", strain), 5, true),
                   e = has_latency ? add(fmt::format("E{}", strain), 0, true) : i;
      // Reproduction numbers near 1, and strains that are nearly matched, take too long to settle.
      const double recovery = draw(0.1, 0.3), number = chance(0.25)  ? draw(0.2, 0.6)
                                                       : strain == 0 ? draw(2.2, 3)
                                                                     : draw(4, 5);
      if (has_latency) move(e, i, draw(0.2, 0.5));
      move(i, r, recovery);
      if (chance(0.25)) {
        const size_t dormant = add(fmt::format("L{}", strain), 0, true);
        move(i, dormant, recovery / 5), move(dormant, i, draw(0.03, 0.1));
      }
      const size_t source = has_vectors ? add_vectors(i) : i;
      infect(s, e, source, number * recovery, caution);
      if (has_vaccine && leak > 0) infect(v, e, source, leak * number * recovery, caution);
    }
    if (has_vaccine) move(s, v, draw(0.005, 0.02)), move(v, s, draw(0.02, 0.05));
    if (chance(0.3)) move(r, s, draw(0.01, 0.05));
    for (size_t k = 0; turnover > 0 && k < names.size(); ++k) {
      if (!names[k].ends_with("v")) move(k, outside, turnover);
    }
    if (turnover > 0)
      flow(outside, s, fmt::format("{}", 1000 * turnover), [=](const Vector&, bool) { return 1000 * turnover; });
    start.push_back(0);
  }

  /// With `from` = 0, through the lockdown if there is one.
  [[nodiscard]] Vector advanced(Vector y, double from, double to) const {
    for (const double stop : {lockdown_start, std::max(lockdown_start, lockdown_end), to}) {
      if (stop <= from) continue;
      const auto slope = [&](double, const Vector& x) { return slope_at(x, stop == lockdown_end); };
      y = rk4(slope, y, from, stop, stop < 1000 ? 0.25 : 0.5);
      from = stop;
    }
    return y;
  }

  [[nodiscard]] Vector slope_at(const Vector& y, bool is_locked = false) const {
    Vector slope(y.size());
    for (const Transfer& each : transfers_) {
      const double rate = each.rate(y, is_locked);
      if (each.from != outside) slope[each.from] -= rate;
      if (each.to != outside) slope[each.to] += rate;
      if (each.is_case) slope.back() += rate;
    }
    return slope;
  }

  [[nodiscard]] double prevalence(const Vector& y) const {
    return std::accumulate(infected.begin(), infected.end(), 0.0, [&](double sum, size_t k) { return sum + y[k]; });
  }

  [[nodiscard]] Vector state_from(const Json& state) const {
    Vector y;
    for (const std::string& name : names) y.push_back(state.contains(name) ? number(state[name]) : 0);
    y.push_back(0);
    return y;
  }

  std::string text;
  std::vector<std::string> names;
  std::vector<size_t> infected;
  Vector start;
  double lockdown_end = 0;

 private:
  static constexpr size_t outside = 99;
  static constexpr double lockdown_start = 10;
  using Rate = std::function<double(const Vector&, bool is_locked)>;
  struct Transfer {
    size_t from, to;
    Rate rate;
    bool is_case;
  };

  bool chance(double p) { return random_.uniform(0, 1) < p; }
  double draw(double low, double high) { return random_.uniform(low, high); }

  size_t add(const std::string& name, double size, bool is_infected = false) {
    text += fmt::format("compartment {} = {}\n", name, size);
    if (is_infected) infected.push_back(names.size());
    names.push_back(name);
    start.push_back(size);
    return names.size() - 1;
  }

  void flow(size_t from, size_t to, const std::string& written, Rate rate, bool is_case = false) {
    text +=
        fmt::format("{} -> {} at {}\n", from == outside ? "" : names[from], to == outside ? "" : names[to], written);
    transfers_.push_back({from, to, std::move(rate), is_case});
  }

  void move(size_t from, size_t to, double rate) {
    flow(from, to, fmt::format("{} each", rate), [=](const Vector& y, bool) { return rate * y[from]; });
  }

  void infect(size_t from, size_t to, size_t by, double beta, double caution) {
    const std::string contacts =
        lockdown_end > 0 ? fmt::format("(if {} < t < {} then 0.05 else 1)*", lockdown_start, lockdown_end) : "";
    flow(
        from, to, fmt::format("{0}{1}*{2}/(1000 + {3}*{2}) each", contacts, beta, names[by], caution),
        [=](const Vector& y, bool is_locked) {
          return (is_locked ? 0.05 : 1) * beta * y[from] * y[by] / (1000 + caution * y[by]);
        },
        true);
  }

  size_t add_vectors(size_t host) {
    const size_t s = add("Sv", 1000), i = add("Iv", 0, true);
    const double death = draw(0.1, 0.3);
    flow(s, i, fmt::format("{}*{}/1000 each", death, names[host]),
         [=](const Vector& y, bool) { return death * y[s] * y[host] / 1000; });
    move(i, s, death);
    return i;
  }

  Random random_;
  std::vector<Transfer> transfers_;
};

double largest_gap(const Vector& a, const Vector& b) {
  double largest = 0;
  for (size_t k = 0; k + 1 < a.size(); ++k) largest = std::max(largest, std::abs(a[k] - b[k]));
  return largest;
}

TEST_CASE("The verdicts on random models agree with long runs") {
  constexpr double late = 2000, long_time = 6000, a_while = 1500;
  const RandomEpidemic model(GENERATE(range(0U, 24U)));
  CAPTURE(model.text);
  const Json result = analyze(model.text);
  CHECK(result["equilibria_complete"] == true);

  // It can invade if a trace of it grows at the state that the model settles at without it.
  Vector clean = model.start;
  for (const size_t k : model.infected) clean[0] += std::exchange(clean[k], 0);
  clean = model.advanced(clean, late, late + a_while);
  for (const size_t k : model.infected) clean[k] = 1e-200;
  const Vector soon = model.advanced(clean, late, late + 200);
  CHECK((number(result["rc"]) > 1) ==
        (model.prevalence(model.advanced(soon, late, late + 100)) > model.prevalence(soon)));

  const Vector end = model.advanced(model.start, 0, long_time);
  const bool persists = model.prevalence(end) > 1e-3;
  REQUIRE(result["persists"] == persists);
  if (persists) {
    CHECK(std::ranges::any_of(result["equilibria"], [&](const Json& e) {
      return e["stable"] == true && largest_gap(model.state_from(e["state"]), end) < 0.1;
    }));
  } else {
    const Json& outbreak = result["outbreak"];
    const double hosts =
        std::accumulate(model.start.begin(), model.start.end(), 0.0) - (outbreak.contains("populations") ? 1000 : 0);
    CHECK(number((outbreak.contains("populations") ? outbreak["populations"][0] : outbreak)["attack_rate"]) ==
          near(end.back() / hosts));
    CHECK(largest_gap(model.state_from(outbreak["final"]), end) < 0.01);
  }

  bool has_met_unstable = false;
  for (const Json& equilibrium : result["equilibria"]) {
    CAPTURE(equilibrium);
    const Vector state = model.state_from(equilibrium["state"]);
    CHECK(largest_gap(model.slope_at(state), Vector(state.size())) < 1e-7);
    // A few of the hosts fall ill, with each strain.
    Vector pushed = state;
    for (const size_t k : model.infected) {
      if (model.names[k] != "Iv") pushed[k] += 1e-3, pushed[0] -= 1e-3;
    }
    const bool stays = largest_gap(model.advanced(pushed, late, late + a_while), state) < 0.2;
    CHECK(equilibrium["stable"] == stays);
    CHECK(!(stays && has_met_unstable));
    has_met_unstable |= !stays;
  }
}

}  // namespace
}  // namespace epic::test
