// The gradient of the objective against differences of its value, and its value against the runs of CVODE.
#include "compiler/sema/build.hpp"
#include "runtime/inference/likelihood/objective.hpp"
#include "tests/driver/driver.hpp"

namespace epic::inference {
namespace {

struct GradientCase {
  std::string name, text;
  std::vector<std::string> estimated;
  bool with_priors = false, exact = true;
};

/// Made-up values at times that no event falls on.
Observed invented_data(const Model& model) {
  const std::vector<std::string> families{"", "poisson", "negbin", "binomial", "normal", "lognormal"};
  Observed observed;
  for (const Observation& observation : model.observations) {
    const auto family = std::ranges::find(families, observation.distribution.family) - families.begin();
    ObservationSeries& series =
        observed.emplace_back(ObservationSeries{observation, static_cast<NoiseFamily>(family), {""}});
    for (const Index* index : observation.indices) series.names.resize(series.names.size() * index->extent.count);
    for (std::size_t row = 1; row <= 12; ++row) {
      for (std::size_t element = 0; element < series.names.size(); ++element)
        series.data.push_back({2.5 * row + 0.0625, 2.5, element, 3.0 + (7 * row + element) % 11, {}});
    }
  }
  return observed;
}

const std::string plain_sir = R"(
param beta = 0.5, gamma = 0.2, x = 0.6, tau = 11.3
compartment S = 990, I = 10, R
infection: S -> I at beta*S*I/N
I -> R at gamma each
observe cases ~ poisson(count(infection))
)";

std::string sir_infecting_at(const std::string& rate) {
  std::string text = plain_sir;
  return text.replace(text.find("beta*S*I/N"), 10, rate);
}

const std::string two_ages = R"(
dimension age(a, b) = young, old
param q = 0.3, mixing[a, b] = [[1.5, 0.5], [0.4, 1]], C[a, b] = q*mixing[a, b], gamma[a] = [0.2, 0.25], tau[a] = [9, 14]
compartment S[a] = 500, I[a] = 5, R[a]
infection: S[a] -> I[a] at S[a]*sum(b, C[a, b]*I[b]/N[b])
I[a] -> R[a] at gamma[a] each
observe cases[a] ~ poisson(count(infection[a]))
)";

const std::vector<GradientCase> gradient_cases{
    {"derived parameters and initial values",
     R"(
param R0 = 2.5, gamma = 0.2, beta = R0*gamma, size = 1000, I0 = 4
compartment S = size - I, I = I0, R = 3
S -> I at beta*S*I/N
I -> R at gamma each
observe y = I)",
     {"R0", "gamma", "size", "I0", "R"}},
    {"every distribution",
     plain_sir + R"(
param k = 4, big = 40, rho = 0.3 in [0, 1], noise = 9, shift = -2
observe a ~ negbin(rho*count(infection, 7 days), k)
observe b ~ negbin(I, big)
observe c ~ binomial(S + R, rho*I/N)
observe d ~ normal(total(infection)/50 + shift, noise)
observe e ~ lognormal(log(rho*I), noise/10)
observe f = R/100)",
     {"beta", "gamma", "k", "big", "rho", "noise", "shift"}},
    {"an event at an estimated time", plain_sir + "at tau: beta = x*beta", {"beta", "x", "tau"}},
    {"repeated moves",
     plain_sir + "param gap = 4.1\nevery gap from tau/2: move x*S/4 from S to R",
     {"beta", "x", "tau", "gap"}},
    {"a move that empties its source",
     plain_sir + "compartment V = 20\nV -> R at 0.01*x each\nat tau: move 500 from V to S",
     {"x", "tau"}},
    {"a trigger on the state",
     plain_sir + "when I > 9*tau once: beta = x*beta*I/100, S = S - 5*t",
     {"beta", "x", "tau"}},
    {"an event that sets the time of another",
     plain_sir + "param lift = inf\nwhen I > 5*tau once: beta = beta/4, lift = t + 10*x\nat lift: beta = 4*beta",
     {"beta", "x", "tau"}},
    {"a switch in time", sir_infecting_at("beta*(if tau <= t < 2*tau then x else 1)*S*I/N"), {"beta", "x", "tau"}},
    {"a strict switch in time", sir_infecting_at("beta*(if t > tau then x else 1)*S*I/N"), {"x", "tau"}},
    {"a switch on the state", sir_infecting_at("beta*(if R > 9*tau then x else 1)*S*I/N"), {"beta", "x", "tau"}},
    {"school terms of an estimated length",
     sir_infecting_at("beta*(if mod(t, tau) < 5 then 1 else x)*S*I/N"),
     {"x", "tau"}},
    {"a switch that an event throws",
     sir_infecting_at("beta*(if S > 700 then 1 else x)*S*I/N") + "at tau/2: move S/2 from S to R",
     {"x", "tau"}},
    {"listed times", plain_sir + "at tau, 2*tau, 5: beta = x*beta", {"beta", "x", "tau"}},
    {"a product with a zero and a negative factor",
     sir_infecting_at("beta*(1 + prod(k, cut[k])/2)*S*I/N") +
         "dimension measure(k) = 1..3\nparam y = 0 in [-inf, inf], cut[k] = [y, -x, 2]",
     {"y"}},
    {"a long product with a zero factor",
     sir_infecting_at("beta*(1 + prod(k, if k == 9 then y else 1 + x/k^2)/2)*prod(k, 1 - x*I/N/k^2)*S*I/N") +
         "dimension measure(k) = 1..100\nparam y = 0 in [-inf, inf]",
     {"x", "y"}},
    {"a value for each week",
     sir_infecting_at("beta*level[floor(t/7) + 1]*S*I/N") +
         "dimension week(w) = 1..5\nparam level[w] = 1 - w/10\ntime 0 to 35",
     {"level"}},
    {"a level from an estimated time",
     sir_infecting_at("beta*level[1 + (t > tau)]*S*I/N") + "dimension phase(p) = 1..2\nparam level[p] = 1/p",
     {"level", "tau"}},
    {"a calendar with an estimated lag",
     sir_infecting_at("beta*effect[weekday(t - x)]*month(t - tau)/2*S*I/N") +
         "dimension day(d) = 1..7\nparam effect[d] = 1 + d/10\ntime 2020-02-24 to 2020-04-01\n"
         "observe seen ~ poisson(effect[weekday(t)]*I)\nevery calendar month from 2020-02-03: move x*S/4 from S to R",
     {"effect", "x", "tau"}},
    {"a rate with a corner", plain_sir + "I -> R at min(tau/2, x*I/5)", {"beta", "x", "tau"}},
    {"a move out of stages",
     R"(
param beta = 0.5, stay = 5, x = 0.4, tau = 8.2
compartment S = 990, I = 10, R
infection: S -> I at beta*S*I/N
I -> R after mean stay in 3 stages
at tau: move x*I from I to R
at 2*tau: I = I + 20*x
observe cases ~ poisson(count(infection)))",
     {"beta", "stay", "x", "tau", "I"}},
    {"strata", two_ages, {"q", "gamma", "mixing[old,young]", "I[old]"}},
    {"events by stratum",
     two_ages + "at tau[a]: gamma[a] = 2*gamma[a]\nwhen I[a] > 30 once: move S[a]/5 from S[a] to R[a]",
     {"q", "tau"}},
    {"a move between strata in stages",
     R"(
dimension place(p) = here, there
param beta = 0.5, x = 0.4, tau = 8.2
compartment S[p] = 990, I[p] = 10*p, R[p]
S[p] -> I[p] at beta*S[p]*I[p]/N[p]
I[p] -> R[p] after mean 5 days in 3 stages
at tau: move x*I[here] from I[here] to I[there]
observe ill[p] ~ poisson(I[p]))",
     {"beta", "x", "tau"}},
    {"stiff equations", plain_sir + "state W\nW' = 1e6*(x*I - W)\nobserve water ~ normal(W, 30)", {"beta", "x"}},
    {"stiff equations in many states",
     plain_sir +
         "dimension site(s) = 1..30\nstate W[s]\nW[s]' = 1e6*(x*I*s/30 - W[s])\nobserve water ~ normal(W[3], 30)",
     {"beta", "x"}},
    {"a range that depends on an unknown",
     plain_sir + "param part = 0.1 in [0, beta]\nS -> R at part/20 each",
     {"beta", "part"},
     true},
    {"every prior",
     plain_sir + R"(
param a = 0.4 ~ beta(2, 3), b = 1.5 ~ gamma(3, 2), c = 0.7 ~ lognormal(0, 1), d = 1 ~ exponential(2)
param e = 2 ~ uniform(1, 5), f = -1 ~ normal(0, 2)
observe y ~ normal(a + b*c + d + e*f + I/100, 5))",
     {"a", "b", "c", "d", "e", "f", "beta"},
     true},
    {"priors with estimated arguments",
     two_ages + R"(
param centre = 1 ~ normal(1, 1), width = 0.7 ~ exponential(1), own[a] = 0.8 ~ normal(centre, width)
param cap = 3 ~ gamma(9, 3), under = 1 ~ uniform(0, cap)
observe y[a] ~ normal(own[a]*I[a]/10 + under, 5))",
     {},
     true},
    {"sliding that begins and ends",
     plain_sir + R"(
param beds = 60
state H, Refused
admission: -> H at x*I/5 where H < beds
-> Refused at x*I/5 where H/beds >= 1
H -> at 0.15 each
observe a ~ normal(H, 20)
observe b ~ normal(Refused, 50)
observe c ~ poisson(count(admission))
observe d ~ normal(admission, 5))",
     {"beta", "x", "beds"}},
    {"a delay",
     sir_infecting_at("beta*S*delay(I, x)/N") + "param k = 5\nobserve y ~ negbin(I, k)",
     {"beta", "x", "k"},
     false,
     false},
    {"an estimated window", plain_sir + "observe y ~ poisson(count(infection, x))", {"beta", "x"}, false, false},
    {"Rt", plain_sir + "observe y ~ normal(Rt, x)", {"beta", "x"}, false, false},
};

TEST_CASE("Gradients match finite differences") {
  for (const GradientCase& example : gradient_cases) {
    CAPTURE(example.name);
    Diagnostics warnings;
    const Model model = sema::build_model(make_source("model.epi", example.text), {}, warnings);
    Problem problem(model, invented_data(model), example.estimated, example.with_priors, background_context());
    REQUIRE((problem.sensitivities != nullptr) == example.exact);
    const Vector start = problem.start();
    double value = 0;
    {
      Objective objective(problem, 1e-11);
      Vector gradient;
      value = objective(start, gradient);
      REQUIRE(std::isfinite(value));
      for (std::size_t k = 0; k < start.size(); ++k) {
        constexpr double step = 2e-5;
        Vector above = start, below = start;
        above[k] += step, below[k] -= step;
        CAPTURE(problem.unknowns.list[k].name);
        CHECK(gradient[k] != 0);
        CHECK(gradient[k] ==
              Approx((objective(above) - objective(below)) / (2 * step)).epsilon(3e-5).margin(1e-6 * std::abs(value)));
      }
    }
    problem.sensitivities.reset();
    CHECK(value == Approx(Objective(problem, 0)(start)).epsilon(1e-7));
  }
}

TEST_CASE("Derivatives before, along and after a threshold are those of the closed form") {
  Diagnostics warnings;
  const Model model = sema::build_model(make_source("model.epi", R"(
param beds = 100, demand = 20
state H, Refused
-> H at demand where H < beds and t < 20
-> Refused at demand where H >= beds and t < 20
H -> at 0.1 each
observe y = H + Refused)"),
                                        {}, warnings);
  const Problem problem(model, invented_data(model), {"beds", "demand"}, false, background_context());
  const auto exact = [](double t, double beds, double demand) {
    const double fills = -10 * std::log(1 - beds / (10 * demand));
    if (t < fills) return 10 * demand * (1 - std::exp(-t / 10));
    return beds * std::exp(-std::max(t - 20, 0.0) / 10) + (demand - beds / 10) * (std::min(t, 20.0) - fills);
  };
  Objective objective(problem, 1e-9);
  Vector gradient;
  objective(problem.start(), gradient);
  // The coordinates are logarithms.
  constexpr double step = 1e-6, up = 1 + step, down = 1 - step;
  for (std::size_t row = 0; row < problem.observed[0].data.size(); ++row) {
    const double t = problem.observed[0].data[row].time;
    CHECK(objective.predictions()(0, row) == test::near(exact(t, 100, 20)));
    CHECK(objective.predictions()(2, row) ==
          test::near((exact(t, 100 * up, 20) - exact(t, 100 * down, 20)) / (2 * step), 1e-3));
    CHECK(objective.predictions()(4, row) ==
          test::near((exact(t, 100, 20 * up) - exact(t, 100, 20 * down)) / (2 * step), 1e-3));
  }
}

TEST_CASE("A count keeps its digits far into the tail") {
  Diagnostics warnings;
  const Model model = sema::build_model(make_source("model.epi", R"(
param gamma = 2
compartment I = 1e6, R
recovery: I -> R at gamma each
observe cases ~ poisson(count(recovery)))"),
                                        {}, warnings);
  const Problem problem(model, invented_data(model), {"gamma"}, false, background_context());
  Objective objective(problem, 1e-9);
  objective(problem.start());
  for (std::size_t row = 0; row < problem.observed[0].data.size(); ++row) {
    const double end = problem.observed[0].data[row].time, begin = end - 2.5;
    const double at_begin = 1e6 * std::exp(-2 * begin), at_end = 1e6 * std::exp(-2 * end);
    CHECK(objective.predictions()(0, row) == test::near(at_begin - at_end));
    CHECK(objective.predictions()(2, row) == test::near(-2 * (begin * at_begin - end * at_end)));
  }
}

}  // namespace
}  // namespace epic::inference
