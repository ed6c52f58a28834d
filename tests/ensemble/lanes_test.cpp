// The lanes against CVODE, which shares nothing with them but the model.
#include <catch2/catch.hpp>
#include <random>

#include "compiler/sema/build.hpp"
#include "runtime/ensemble/ensemble.hpp"

using namespace epic;

namespace {

class ModelMaker {
 public:
  explicit ModelMaker(unsigned seed) : random_(seed) {}

  double between(double low, double high) { return std::uniform_real_distribution(low, high)(random_); }

  std::string text() {
    std::string model = "param beta = 0.4, day = 30, level = 50\nparam gamma = 0.1, cut = 0.5*beta\ntime 0 to 200\n";
    model += one_of(
        {"compartment S = 1000 - level/10, E, I = level/10, R\n", "compartment S = 1e5, E = 1e-3, I, R = 2e4\n"});
    model += "infection: S -> E at " + one_of({"beta", "beta*(1 + 0.3*cos(t/9))", "(if t < day then beta else cut)",
                                               "(if mod(t, 7) < 5 then beta else cut)", "beta/(1 + I/(4*level))"});
    model += "*S*I/N\n" + one_of({"E -> I after mean 3", "E -> I after mean 5 in 4 stages"});
    model += "\nI -> R at " + one_of({"gamma*I", "gamma*I + min(0.05*I, level/20)", "gamma*I^1.02"}) + "\n";
    model += one_of({"", "R -> S at 0.02 each\n", "-> S at 0.004*N\nS, E, I, R -> at 0.004 each\n"});
    model += one_of({"", "at day: move 0.3*S from S to R\n", "every day from 5: move 20 from R to S\n",
                     "when I > level: gamma = 0.25\nwhen I < level/3: gamma = 0.1\n",
                     "when R > 4*level once: move 0.5*I from I to R\n"});
    return model;
  }

 private:
  std::string one_of(const std::vector<std::string>& choices) { return choices[random_() % choices.size()]; }
  std::mt19937 random_;
};

struct Swept {
  Swept(const std::string& text, const std::vector<std::string>& varied, const std::vector<std::string>& wanted) {
    sema::BuildOptions options;
    for (const std::string& metric : wanted) analysis::read_metric("metric", metric, options);
    Diagnostics warnings;
    model = sema::build_model(make_source("model.epi", text), options, warnings);
    metrics = analysis::metrics_of(model);
    for (const std::string& name : varied) refs.push_back(find_parameter(model, name, "--vary"));
  }

  Vector measure(const Vector& sets, bool lanes) const {
    return ensemble::Ensemble(model, refs, {metrics, {}, {}, lanes}, {})(sets, sets.size() / refs.size(), 0).results;
  }

  // The sets that the lanes would leave to CVODE.
  std::vector<std::size_t> left_over(const Vector& sets) const {
    Initialiser initialiser(model, refs);
    simulate::Lanes lanes(model, {{}, {model.requested[0].value}}, {}, nullptr, background_context());
    Vector results(sets.size() * lanes.result_size());
    const auto start = [&](std::size_t set) -> const Values& { return initialiser(&sets[set * refs.size()]); };
    return lanes.solve(sets.size() / refs.size(), start, results.data());
  }

  void check_against_cvode(const Vector& sets) const {
    const Vector fast = measure(sets, true), referee = measure(sets, false);
    for (std::size_t i = 0; i < fast.size(); ++i) {
      INFO(metrics[i % metrics.size()].text << " of set " << i / metrics.size());
      CHECK(fast[i] == Approx(referee[i]).epsilon(2e-6).scale(0));
    }
  }

  std::vector<analysis::Metric> metrics;
  Model model;
  std::vector<ParameterRef> refs;
};

}  // namespace

TEST_CASE("the lanes agree with CVODE on random models") {
  ModelMaker maker(GENERATE(range(0U, 24U)));
  const std::string text = maker.text();
  INFO(text);
  const Swept swept(text, {"beta", "day", "level"},
                    {"peak(I)", "final(S)", "final(I)", "peak(infection)", "final(total(infection))", "peak(-S)"});
  Vector sets;
  for (int set = 0; set < 6; ++set)
    sets.insert(sets.end(), {maker.between(0.15, 0.9), maker.between(8, 70), maker.between(20, 90)});
  swept.check_against_cvode(sets);
  CHECK(swept.left_over(sets).empty());
}

TEST_CASE("integrals and expressions of metrics stay in the lanes, and agree with CVODE") {
  ModelMaker maker(GENERATE(range(200U, 208U)));
  const std::string text = maker.text();
  INFO(text);
  const Swept swept(text, {"beta", "day", "level"},
                    {"integral(I)", "integral(t*infection)/total(infection)", "integral(S > 10*level)*peak(I)/beta",
                     "1 + integral(max(I - level, 0))"});
  Vector sets;
  for (int set = 0; set < 4; ++set)
    sets.insert(sets.end(), {maker.between(0.15, 0.9), maker.between(8, 70), maker.between(20, 90)});
  swept.check_against_cvode(sets);
  CHECK(ensemble::Ensemble(swept.model, swept.refs, {swept.metrics, {}, {}, true}, {}).code().run.has_value());
}

TEST_CASE("the lanes agree with CVODE on strata, with a trigger in each") {
  const int groups = GENERATE(3, 70);
  const Swept swept(fmt::format(R"(dimension g(a, b) = 1..{}
param beta = 0.3, C[a, b] = 1/(1 + abs(a - b))^2, open[a] = 1
compartment S[a] = 1000 + a, I[a] = (a == 1), R[a]
S[a] -> I[a] at open[a]*beta*S[a]*sum(b, C[a, b]*I[b]/N[b])
I[a] -> R[a] at 0.2 each
when I[a] > 60 once: open[a] = 0.6
time 0 to 60)",
                                groups),
                    {"beta"}, {"peak(sum(I))", "peak_time(I[1])", "final(S[2])"});
  swept.check_against_cvode({0.25, 0.4, 0.7});
  CHECK(swept.left_over({0.25, 0.4, 0.7}).empty());
}

TEST_CASE("a lane's result does not depend on its neighbours") {
  ModelMaker maker(GENERATE(range(100U, 106U)));
  const Swept swept(maker.text(), {"beta"}, {"peak(I)", "peak_time(I)", "final(S)"});
  Vector sets, mixed;
  for (int set = 0; set < 40; ++set) sets.push_back(maker.between(0.05, 2));
  for (std::size_t set = 0; set < 80; ++set) mixed.push_back(set % 2 ? sets[39 - set / 2] : maker.between(0.05, 9));
  const Vector alone = swept.measure(sets, true), among = swept.measure(mixed, true);
  for (std::size_t i = 0; i < alone.size(); ++i) CHECK(alone[i] == among[(79 - 2 * (i / 3)) * 3 + i % 3]);
}

TEST_CASE("only stiff, failing and negative sets leave the lanes") {
  CHECK(Swept("param k = 1\nstate x = 2\nx' = k*(2 + cos(t) - x)", {"k"}, {"peak(x)"}).left_over({1, 1e7, 3}) ==
        std::vector<std::size_t>{1});
  CHECK(Swept("param k = 0\nstate x = 1\nx' = k*x^2", {"k"}, {"peak(x)"}).left_over({-1, 1e-4, 1}) ==
        std::vector<std::size_t>{2});
  CHECK(Swept("param k = 0\ncompartment S = 1\nS -> at k", {"k"}, {"peak(S)"}).left_over({1, 1e-4}) ==
        std::vector<std::size_t>{0});
}

TEST_CASE("an epidemic comes back from a deep trough on time in the lanes") {
  const Swept swept(R"(param wait = 100
compartment I = 1
-> I at (if t < wait then 0 else 2)*I
I -> at 1 each
time 0 to 400)",
                    {"wait"}, {"final(I)", "peak(-I)", "peak_time(-I)"});
  const Vector waits{150, 200, 260.5}, results = swept.measure(waits, true);
  for (std::size_t i = 0; i < waits.size(); ++i) {
    CHECK(results[3 * i] == Approx(std::exp(400 - 2 * waits[i])).epsilon(1e-6).scale(0));
    CHECK(results[3 * i + 1] == Approx(-std::exp(-waits[i])).epsilon(1e-6).scale(0));
    CHECK(results[3 * i + 2] == Approx(waits[i]));
  }
}

TEST_CASE("the lanes find a trigger that holds for less than a step, and a top at a kink") {
  const Swept swept("param top = 1\nstate x, v = 1, hit\nx' = v\nv' = -x\nwhen x > top once: hit = t\ntime 0 to 3",
                    {"top"}, {"final(hit)", "peak(min(x, 1 - x))"});
  const Vector results = swept.measure({0.9999, 1.0001}, true);
  CHECK(results[0] == Approx(std::asin(0.9999)).epsilon(1e-6));
  CHECK(results[2] == 0);
  CHECK(results[1] == Approx(0.5).epsilon(1e-8));
}

TEST_CASE("a total is held still only where the flows and the piece keep it") {
  const std::string change =
      GENERATE("", "S[a] -> S[a + 1] at 0.05 each", "I[a] -> at 0.05 each", "I[a] -> D at 0.05 each",
               "I[1] -> R[2] at 0.05 each", "I[a] -> 2 R[a] at 0.05*I[a]", "at 20: R[1] = 5000");
  const std::string total =
      GENERATE("N[a]", "N/3", "(S[a] + I[a] + R[a])", "(S[1] + I[1] + R[1] + D)", "(S[a] + I[a] + R[2])");
  INFO(change << ", over " << total);
  const Swept swept(
      fmt::format("dimension g(a) = 1..3\nparam beta = 0.3\ncompartment S[a] = 1000*a, I[a] = 5, R[a]\nstate D\n"
                  "S[a] -> I[a] at beta*S[a]*I[a]/{}\nI[a] -> R[a] at 0.1 each\ntime 0 to 60\n{}",
                  total, change),
      {"beta"}, {"final(S[1])", "final(S[2])"});
  swept.check_against_cvode({0.3});
}
