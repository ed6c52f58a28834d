#include <catch2/catch.hpp>
#include <thread>

#include "tests/simulate/runs.hpp"

using namespace epic;
using namespace runs;

namespace {

constexpr int last_day = 40;

// Stages, strata, counts, timed events, a strict condition on the time, and triggers that go on and off.
const std::string eventful = R"(
dimension place(p) = north, south
param beta[p] = [0.6, 0.45], contacts = 1
compartment S[p] = 3000, E[p], I[p] = 20, R[p]
infection: S[p] -> E[p] at contacts*beta[p]*(1 + 0.2*sin(t))*S[p]*I[p]/N[p]
E[p] -> I[p] after mean 3 in 3 stages
I[p] -> R[p] at 0.2 each
every 7 from 3.5: move 0.3*E[north] from E[north] to E[south]
when t > 12: move 100 from S[north] to R[north]
when sum(I) > 250: contacts = 0.2
when sum(I) < 150: contacts = 1
output daily[p] = count(infection[p]), weekly[p] = count(infection[p], 7)
time 0 to 40
)";

const std::string fixed_stay = R"(
compartment S = 2000, I = 10, R, D
S -> I at 0.5*S*I/N
recovery: I -> R after exactly 5
I -> D at 0.02 each
at 9: move 30 from S to I
output recovered = count(recovery)
time 0 to 40
)";

const std::string renewal = R"(
compartment S = 9990, R = 10
let A(age) = age*exp(-age/2)/4
infection: S -> R at 2*S/N*(convolve(infection, A) + 10*A(t))
R -> S at 0.01*delay(R, 6)
time 0 to 40
)";

// Stiff, so that CVODE turns to BDF; with many levels it also turns to GMRES.
std::string stiff(int levels) {
  return "dimension level(k) = 1.." + std::to_string(levels) + R"(
compartment A[k] = 1000*k, B[k], C[k]
A[k] -> B[k] at 1e5*k each
B[k] -> A[k] at 2e5 each
B[k] -> C[k] at 0.1*(1 + 0.5*sin(t)) each
every 9 from 9: move 0.5*C[k] from C[k] to A[k]
time 0 to 40
)";
}

// Enough people and levels for `ssa` to use rejection.
const std::string crowded = R"(
dimension place(p) = 1..40
compartment S[p] = 500, I[p] = 5, R[p]
S[p] -> I[p] at 0.4*S[p]*(I[p] + 0.01*sum(I))/N[p]
I[p] -> R[p] at 0.2 each
time 0 to 40
)";

// Wards that slide along their own limits and a common one.
const std::string capped = R"(
dimension place(p) = 1..3
compartment H[p]
admission: -> H[p] at 12 + 9*sin(t/2 + p) where H[p] < 20*p and sum(H) < 110
H[p] -> at 0.1 each
output daily[p] = count(admission[p])
time 0 to 40
)";

struct Case {
  std::string name, text;
  Method method;
};

std::vector<Case> cases() {
  std::vector<Case> all{{"renewal", renewal, {}},
                        {"stiff", stiff(2), {}},
                        {"stiff and large", stiff(25), {}},
                        {"capped", capped, {}},
                        {"crowded", crowded, {Kind::ssa}}};
  for (const Method& method :
       std::vector<Method>{{Kind::cvode}, {Kind::discrete, 0.5}, {Kind::tau, 0.25}, {Kind::ssa}}) {
    all.push_back({"eventful", eventful, method});
    all.push_back({"fixed stay", fixed_stay, method});
  }
  return all;
}

}  // namespace

TEST_CASE("a restored simulation goes on exactly as the unbroken one, under every method") {
  const Case each = GENERATE(from_range(cases()));
  INFO(each.name << " by " << each.method.name());
  const Compiled compiled(each.text, each.method);
  const Rows unbroken = compiled.days(*compiled.started(), 0, last_day);
  REQUIRE(unbroken.front() != unbroken.back());

  // One has never run, and the other has a run of its own to forget.
  const auto original = compiled.started(), used = compiled.started(5);
  compiled.days(*used, 0, 17);
  int day = 0;
  for (const int pause : {0, 9, 12, 23, 39}) {
    compiled.days(*original, std::exchange(day, pause), pause);
    const simulate::Simulation::Snapshot snapshot = original->save();
    const Rows rest(unbroken.begin() + pause, unbroken.end());
    const auto blank = compiled.blank();
    for (simulate::Simulation* simulation : {blank.get(), used.get(), original.get()}) {
      simulation->restore(snapshot);
      CHECK(compiled.days(*simulation, pause, last_day) == rest);
    }
    original->restore(snapshot);
  }
}

TEST_CASE("a snapshot outlives its simulation, and serves several threads at once") {
  const Case each = GENERATE(from_range(cases()));
  INFO(each.name << " by " << each.method.name());
  const Compiled compiled(each.text, each.method);
  auto original = compiled.started();
  compiled.days(*original, 0, 1);
  const simulate::Simulation::Snapshot snapshot = original->save();
  original.reset();

  std::vector<Rows> results(3);
  std::vector<std::jthread> threads;
  for (Rows& rows : results) {
    threads.emplace_back([&] {
      const auto simulation = compiled.blank();
      simulation->restore(snapshot);
      rows = compiled.days(*simulation, 1, last_day);
    });
  }
  threads.clear();
  const Rows unbroken = compiled.days(*compiled.started(), 0, last_day);
  for (const Rows& rows : results) CHECK(rows == Rows(unbroken.begin() + 1, unbroken.end()));
}

TEST_CASE("a run does not depend on the times at which it is read, even past the model's end") {
  const Case each = GENERATE(from_range(cases()));
  INFO(each.name << " by " << each.method.name());
  const Compiled compiled(each.text, each.method);
  const auto often = compiled.started(), once = compiled.started();
  compiled.days(*often, 0, last_day + 10);
  once->advance_to(last_day + 10);
  CHECK(often->values_at(last_day + 10).state == once->values_at(last_day + 10).state);
}

TEST_CASE("reseeded copies are independent, down to the event that was already drawn") {
  // One person leaves at rate 1. Given that they are still there at t = 0.25, they stay to 1.25 with chance 1/e.
  const Method method = GENERATE(Method{Kind::ssa}, Method{Kind::tau, 0.25});
  const Compiled compiled("compartment I = 1, R\nI -> R at 1 each\ntime 0 to 2\n", method);
  auto simulation = compiled.blank();
  for (std::uint64_t run = 0; run == 0 || simulation->values_at(0.25).state[0] == 0; ++run) {
    simulation = compiled.started(run);
    simulation->advance_to(0.25);
  }
  const simulate::Simulation::Snapshot snapshot = simulation->save();
  const auto stays = [&](std::uint64_t stream) {
    simulation->restore(snapshot);
    simulation->reseed(7, stream);
    simulation->advance_to(1.25);
    return simulation->values_at(1.25).state[0];
  };

  constexpr int copies = 2000;
  std::vector<double> outcomes;
  for (int stream = 0; stream < copies; ++stream) outcomes.push_back(stays(stream));
  const double chance = std::exp(-1), error = std::sqrt(chance * (1 - chance) / copies);
  CHECK(static_cast<double>(std::ranges::count(outcomes, 1.0)) / copies == Approx(chance).margin(4 * error));
  for (int stream = 0; stream < 20; ++stream) CHECK(stays(stream) == outcomes[stream]);
}

TEST_CASE("a simulation refuses what it could only answer wrongly") {
  const Compiled compiled(eventful, {Kind::ssa}), other(eventful, {Kind::ssa}), continuous(eventful, {});
  const auto simulation = compiled.started();
  simulation->advance_to(10);
  CHECK_THROWS_AS(simulation->observe(10, 1), std::invalid_argument);
  CHECK_THROWS_AS(simulation->advance_to(9), std::invalid_argument);
  CHECK_THROWS_AS(other.blank()->restore(simulation->save()), std::invalid_argument);
  CHECK_THROWS_AS(continuous.blank()->restore(simulation->save()), std::invalid_argument);

  const auto solution = continuous.started();
  solution->advance_to(10);
  CHECK_THROWS_AS(solution->observe(10, 5), std::invalid_argument);
  CHECK_THROWS_AS(solution->advance_to(9), std::invalid_argument);
}

TEST_CASE("a simulation refuses to be used before it starts, or read where it is not") {
  const Method method = GENERATE(Method{}, Method{Kind::discrete}, Method{Kind::tau}, Method{Kind::ssa});
  const Compiled compiled(eventful, method), smaller(fixed_stay, method);
  const auto simulation = compiled.blank();
  CHECK_THROWS_AS(simulation->advance_to(1), std::invalid_argument);
  CHECK_THROWS_AS(simulation->observe(0, 0), std::invalid_argument);
  CHECK_THROWS_AS(simulation->save(), std::invalid_argument);
  CHECK_THROWS_AS(simulation->start(initial_values(smaller.model), 0), std::invalid_argument);
  CHECK_THROWS_AS(smaller.blank()->start(initial_values(compiled.model), 0), std::invalid_argument);

  simulation->start(initial_values(compiled.model), 0);
  for (const double t : {std::nan(""), infinity}) CHECK_THROWS_AS(simulation->advance_to(t), std::invalid_argument);
  simulation->advance_to(10);
  for (const double t : {2.0, 20.0, std::nan("")}) CHECK_THROWS_AS(simulation->values_at(t), std::invalid_argument);

  // A run that was broken off cannot go on.
  CHECK_THROWS_AS(simulation->advance_to(20, [](double, double) { throw Stopped(); }), Stopped);
  CHECK_THROWS_AS(simulation->advance_to(21), std::invalid_argument);
}

TEST_CASE("a snapshot does not fit another model that has taken its model's place in memory") {
  const Method method = GENERATE(Method{}, Method{Kind::tau});
  std::optional<Compiled> compiled(std::in_place, fixed_stay, method);
  const simulate::Simulation::Snapshot snapshot = compiled->started()->save();
  compiled.emplace(eventful, method);
  CHECK_THROWS_AS(compiled->blank()->restore(snapshot), std::invalid_argument);
}

TEST_CASE("what has not been worked out is never read as a number") {
  const Method method = GENERATE(Method{}, Method{Kind::ssa});
  const std::string sir = "compartment S = 990, I = 10, R\ninfection: S -> I at 0.5*S*I/N\nI -> R at 0.1 each\n";
  const Compiled counted(sir + "output cases = count(infection)", method), with_rt(sir + "output now = Rt", method);
  const auto simulation = counted.started();
  std::vector<double> row = counted.days(*simulation, 0, 5).back();
  CHECK(row.back() > 0);
  counted.code.read_columns(simulation->values_at(5), row);
  CHECK(std::isnan(row.back()));
  for (const double window : {-1.0, std::nan("")})
    CHECK_THROWS_AS(simulation->observe(5, window), std::invalid_argument);
  CHECK_THROWS_AS(with_rt.days(*with_rt.started(), 0, 1), std::invalid_argument);
}

TEST_CASE("steps, tolerances and overrides that make no sense are refused") {
  const double bad = GENERATE(-1.0, 0.0, std::nan(""), infinity);
  CHECK_THROWS_AS(Compiled(fixed_stay, {Kind::tau, bad}), std::invalid_argument);
  const Compiled compiled(eventful, {}), other(eventful, {});
  CHECK_THROWS_AS(compiled.code.simulation(background_context(), {bad, {}}), std::invalid_argument);
  const auto loose = compiled.code.simulation(background_context(), {1e-4, {}});
  CHECK_THROWS_AS(loose->restore(compiled.started()->save()), std::invalid_argument);
  CHECK_THROWS_AS(initial_values(compiled.model, {{{other.model.quantity("contacts")}, 0.5}}), std::invalid_argument);
}
