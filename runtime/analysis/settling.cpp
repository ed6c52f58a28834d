#include "runtime/analysis/settling.hpp"

#include "runtime/ode/stepper.hpp"

namespace epic::analysis {
namespace {

double fastest_rate(const SteadySystem& system, const Vector& x) {
  const Matrix jacobian = system.jacobian(x);
  double fastest = 0;
  for (std::size_t i = 0; i < x.size(); ++i) fastest = std::max(fastest, std::abs(jacobian(i, i)));
  if (fastest == 0) fastest = largest_magnitude(jacobian.entries);
  return fastest > 0 && std::isfinite(fastest) ? fastest : 1;
}

}  // namespace

Destination run_to_rest(const SteadySystem& system, const Vector& start) {
  constexpr int most_steps = 3000;
  // In units of the fastest time scale: past this, a slower process is lost in rounding. Then a multiple of the scale.
  constexpr double longest_run = 1e11, runaway = 1e15;
  // Newton's method finishes the work. The second is a share of the scale, well below what is taken for zero.
  constexpr double relative_tolerance = 1e-7, absolute_tolerance = 1e-7 * SteadySystem::rounding;
  const std::size_t size = system.size();
  // The solver's error must not start an epidemic of negative people.
  const auto feasible = [&](const double* state) {
    Vector x(state, state + size);
    for (std::size_t i = 0; i < size; ++i) x[i] = system.bounded()[i] ? std::max(x[i], 0.0) : x[i];
    return x;
  };
  const double time_scale = 1 / fastest_rate(system, start), end = longest_run * time_scale;
  const ode::Ode ode{size,
                     [&](double, const double* state, double* slope) {
                       std::ranges::copy(system.slope(feasible(state)), slope);
                       return all_finite(slope, size);
                     },
                     [&](double, const double* state, const double* direction, double* product) {
                       std::ranges::copy(system.jacobian_times(feasible(state), {direction, direction + size}),
                                         product);
                     },
                     [&](double, const double* state) { return system.sparse_jacobian(feasible(state)); },
                     time_scale,
                     end};
  const auto stepper = ode::make_cvode(ode, {relative_tolerance, absolute_tolerance * system.scale()});
  Values now{0, start, {}};
  Destination result{Destination::Kind::still_moving, start, start};
  try {
    stepper->restart(now);
    double t = 0;
    for (int step = 0; step < most_steps && result.kind == Destination::Kind::still_moving; ++step) {
      const double before = std::exchange(t, stepper->step(end));
      stepper->sample(t, now);
      result.state = feasible(now.state.data());
      result.mean = plus(result.mean, 1 - before / t, plus(result.state, -1, result.mean));
      if (t >= end) result.kind = Destination::Kind::at_rest;
      if (largest_magnitude(result.state) > runaway * system.scale()) result.kind = Destination::Kind::unbounded;
    }
  } catch (const ode::StepFailure&) {
    return result;
  }
  return result;
}

Vector relax(const SteadySystem& system, Vector x, bool endemic, const std::vector<bool>& absent, double hurry) {
  // The last three are relative to the scale: the error below zero that is forgiven, and the change and the prevalence
  // at which the search ends.
  constexpr int most_rounds = 300;
  constexpr double most_lengthening = 1e9, most_shrinking = 20, negative_slack = 1e-10, no_change = 1e-14,
                   least_prevalence = 1e-14;
  double step = 0.5 / fastest_rate(system, x);
  const double longest = most_lengthening * step;
  for (int round = 0, rounds_at_longest = 0; round < most_rounds; ++round) {
    const auto change = system.newton_step(x, endemic, absent, step, hurry);
    // A step that overshoots zero is longer than the time in which something grows.
    bool feasible = change.has_value();
    for (std::size_t i = 0; feasible && i < x.size(); ++i)
      feasible = !system.bounded()[i] || x[i] + (*change)[i] > -negative_slack * system.scale();
    step = feasible ? std::min(2 * step, longest) : step / 4;
    if (!feasible) continue;
    for (std::size_t i = 0; i < x.size(); ++i)
      x[i] = system.bounded()[i] ? std::max(x[i] + (*change)[i], x[i] / most_shrinking) : x[i] + (*change)[i];
    rounds_at_longest += step == longest;
    if (rounds_at_longest > 30 || (step == longest && largest_magnitude(*change) <= no_change * system.scale()) ||
        (endemic && system.prevalence(x) < least_prevalence * system.scale()))
      break;
  }
  return x;
}

}  // namespace epic::analysis
