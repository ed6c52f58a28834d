#include "runtime/ode/runge_kutta.hpp"

#include <catch2/catch.hpp>

#include "compiler/codegen/dormand_prince.hpp"
#include "compiler/sema/build.hpp"

using namespace epic;

namespace {

struct SteppedModel {
  explicit SteppedModel(const std::string& text)
      : model(sema::build_model(make_source("model.epi", text), {}, warnings)),
        values(initial_values(model)),
        stepper(std::make_unique<ode::RungeKutta>(codegen::compile_step(right_hand_side(model), model.state_size),
                                                  values.parameters, Tolerances{}, model.timeline.end,
                                                  model.timeline.end)) {
    stepper->restart(values);
  }

  // Calls `check` at the end of each step and inside it, and returns the number of steps.
  int follow(const std::function<void(double, const std::vector<double>&)>& check) {
    int steps = 0;
    for (double from = 0, to = 0; from < model.timeline.end; from = to, ++steps) {
      to = stepper->step(model.timeline.end);
      for (const double t : {0.7 * from + 0.3 * to, to}) {
        stepper->sample(t, values);
        check(t, values.state);
      }
    }
    return steps;
  }

  Diagnostics warnings;
  Model model;
  Values values;
  std::unique_ptr<ode::Stepper> stepper;
};

}  // namespace

TEST_CASE("the tableau integrates polynomials of degree 7 exactly") {
  using namespace dormand_prince;
  for (int stage = 0; stage < stage_count; ++stage) {
    double sum = 0;
    for (const StageWeight& term : rows()[stage]) sum += term.weight;
    CHECK(sum == Approx(nodes()[stage]).margin(1e-13));
  }
  for (int degree = 0; degree <= 7; ++degree) {
    double integral = 0;
    for (const StageWeight& term : rows()[end_stage]) integral += term.weight * std::pow(nodes()[term.stage], degree);
    CHECK(integral == Approx(1.0 / (degree + 1)).epsilon(1e-13));
  }
}

TEST_CASE("the compiled step follows logistic growth and a forced state, between its steps too") {
  SteppedModel run("state x = 0.01, y\nx' = 0.5*x*(1 - x)\ny' = cos(t)\ntime 0 to 30");
  const int steps = run.follow([](double t, const std::vector<double>& state) {
    CHECK(state[0] == Approx(1 / (1 + 99 * std::exp(-0.5 * t))).epsilon(1e-7));
    CHECK(state[1] == Approx(std::sin(t)).margin(1e-7));
  });
  CHECK(steps < 150);
}

TEST_CASE("the compiled step keeps its relative accuracy in every stratum, however small it gets") {
  const int levels = GENERATE(3, 8, 21, 300);
  SteppedModel run(
      fmt::format("dimension g(a, b) = 1..{0}\nstate x[a] = 1, y\nx[a]' = -a/{0}*x[a]\ny' = sum(b, b/{0}*x[b])\n"
                  "time 0 to 100",
                  levels));
  run.follow([&](double t, const std::vector<double>& state) {
    double left = 0, worst = 0;
    for (int a = 1; a <= levels; ++a) {
      left += std::exp(-t * a / levels);
      worst = std::max(worst, std::abs(state[a - 1] * std::exp(t * a / levels) - 1));
    }
    CHECK(worst < 1e-6);
    CHECK(state[levels] == Approx(levels - left).epsilon(1e-7));
  });
}

TEST_CASE("the compiled step gives up on stiff equations and on those that blow up") {
  SteppedModel run(GENERATE("state x = 2\nx' = 1e7*(2 + cos(t) - x)\ntime 0 to 10",
                            "state x = 1\nx' = x^2\ntime 0 to 2", "state x = 1\nx' = sqrt(-x)"));
  CHECK_THROWS_AS(run.follow([](double, const std::vector<double>&) {}), ode::StepFailure);
}
