#include "runtime/analysis/thresholds.hpp"

#include "compiler/symbolic/rewrite.hpp"
#include "runtime/analysis/termination.hpp"
#include "runtime/events/sides.hpp"
#include "runtime/numerics/random.hpp"
#include "runtime/simulate/ode_simulation.hpp"

namespace epic::analysis {
namespace {

/// Runs until the `watched` positions stand still from one doubling of the time to the next.
bool run_to_standstill(simulate::OdeSimulation& run, const std::vector<std::size_t>& watched, double time_scale) {
  // Shares of an element and of the largest, which are above the solver's error.
  constexpr double relative = 1e-8, absolute = 1e-13;
  // A state that rings about a threshold takes very many tiny steps before it slides. A cycle takes long ones for ever.
  constexpr std::size_t most_steps = 1'000'000, most_long_steps = 20'000;
  constexpr double long_step = 1e-4;
  Vector before;
  double next_look = time_scale;
  for (std::size_t steps = 0, long_steps = 0; steps < most_steps && long_steps < most_long_steps && run.advance();
       ++steps) {
    long_steps += run.to() - run.from() > long_step * time_scale;
    if (run.to() < next_look) continue;
    next_look = 2 * run.to();
    const Vector& state = run.sample(run.to()).state;
    Vector now;
    for (const std::size_t i : watched) now.push_back(state[i]);
    const double noise = absolute * largest_magnitude(now);
    if (std::ranges::equal(now, before,
                           [&](double a, double b) { return std::abs(a - b) <= relative * std::abs(a) + noise; }))
      return true;
    before = std::move(now);
  }
  return false;
}

}  // namespace

Exprs steering_conditions(const Model& model) {
  const auto is_step = [](Expr e) { return e->has(trait::state) && (e->is_comparison() || e->op == Op::call); };
  // Most models have no condition, and need not be latched to show it.
  if (std::ranges::none_of(right_hand_side(model), [&](const Store& store) { return contains(store.value, is_step); }))
    return {};
  const passes::Piecewise piecewise = passes::latch_switches(model);
  const std::vector<bool> steers = passes::steering_switches(piecewise);
  Exprs conditions;
  for (std::size_t i = 0; i < steers.size(); ++i) {
    if (steers[i]) conditions.push_back(piecewise.switches[i].original);
  }
  return conditions;
}

std::optional<SlidingStart> first_sliding(const Model& model, const Context& context) {
  if (steering_conditions(model).empty()) return std::nullopt;
  try {
    const events::Dynamics dynamics(model, context);
    simulate::OdeSimulation run(dynamics, initial_values(model, {}, context), model.timeline.end, Tolerances{},
                                context);
    while (run.advance()) {
      const Exprs conditions = events::sliding_conditions(dynamics, run.sample(run.to()));
      if (!conditions.empty()) return SlidingStart{conditions[0], run.from()};
    }
  } catch (const Failure&) {
    return std::nullopt;
  }
  return std::nullopt;
}

Expr jumping_condition(const SteadySystem& system, const Model& model) {
  // The states are drawn over this many factors of ten below the scale.
  constexpr int trials = 60, bisections = 45;
  constexpr double decades = 7, least_jump = 1e-7;
  RandomStream random(7);
  const auto draw = [&] {
    const double depth = random.uniform(0, decades);
    Vector x(system.size());
    for (double& entry : x) entry = 2 * system.scale() * std::pow(10, -depth * random.uniform(0, 1));
    return x;
  };
  for (const Expr condition : steering_conditions(model)) {
    const Expr setting = sum_over(condition->shape, condition);
    const auto setting_at = [&](const Vector& x) { return system.expanded(x).of(setting); };
    for (int trial = 0; trial < trials; ++trial) {
      system.context().check_stop();
      Vector a = draw(), b = draw();
      const double at_a = setting_at(a);
      if (setting_at(b) == at_a) continue;
      for (int round = 0; round < bisections; ++round) {
        const Vector middle = plus(a, 0.5, plus(b, -1, a));
        (setting_at(middle) == at_a ? a : b) = middle;
      }
      const Vector slope = system.slope(a);
      if (largest_magnitude(plus(slope, -1, system.slope(b))) > least_jump * largest_magnitude(slope)) return condition;
    }
  }
  return nullptr;
}

HeldEmpty hold_empty(const SteadySystem& system, const Vector& state, Matrix& jacobian) {
  // Shares of the scale. A rate that is continuous, even a root, is far below the second at the first.
  constexpr double trace = 1e-100, least_jump = 1e-14;
  const double least = least_jump * system.scale() * largest_magnitude(jacobian.entries);
  std::vector<std::size_t> empty;
  Vector seeded = state;
  for (std::size_t i = 0; i < state.size(); ++i) {
    if (system.bounded()[i] && state[i] == 0) empty.push_back(i), seeded[i] = trace * system.scale();
  }
  if (empty.empty()) return {};
  const Vector slope = system.slope(state);
  if (!(largest_magnitude(plus(system.slope(seeded), -1, slope)) > least)) return {};

  const Exprs conditions = steering_conditions(system.model());
  const Values at_rest = system.expanded(state);
  HeldEmpty held;
  std::vector<std::pair<std::size_t, Vector>> jumps;
  for (const std::size_t i : empty) {
    Vector x = state;
    x[i] = seeded[i];
    Vector jump = plus(system.slope(x), -1, slope);
    if (!(jump[i] < -least)) continue;
    const Values beside = system.expanded(x);
    const auto flipped = std::ranges::find_if(conditions, [&](Expr condition) {
      const Expr setting = sum_over(condition->shape, condition);
      return beside.of(setting) != at_rest.of(setting);
    });
    if (flipped == conditions.end()) continue;
    held.condition = *flipped;
    jumps.emplace_back(i, std::move(jump));
  }
  // Gaussian elimination, since one capacity may feed another.
  for (std::size_t k = 0; k < jumps.size(); ++k) {
    const auto& [i, jump] = jumps[k];
    if (!(jump[i] < -least)) continue;
    ++held.count;
    for (std::size_t column = 0; column < jacobian.columns; ++column) {
      const double share = jacobian(i, column) / jump[i];
      for (std::size_t row = 0; row < jacobian.rows; ++row) jacobian(row, column) -= share * jump[row];
      jacobian(i, column) = 0;
    }
    for (std::size_t later = k + 1; later < jumps.size(); ++later)
      jumps[later].second = plus(jumps[later].second, -jumps[later].second[i] / jump[i], jump);
  }
  return held;
}

SlidingRest::SlidingRest(Model model, const Stores& stores, const Context& context)
    : model_(std::move(model)), context_(context), clock_(model_.tables.size()) {
  Pool& pool = *model_.pool;
  const Expr frozen = element(pool, model_.add_parameter_array("frozen time", {}));
  Rewriter freeze([&](Expr e, Rewriter&) { return e == pool.time() ? frozen : e->has(trait::time) ? nullptr : e; });
  model_.flows.clear();
  for (const Store& store : stores) {
    model_.flows.push_back({.targets = {{in_bank(store.target, Bank::state), pool.number(1)}},
                            .rate = freeze(store.value),
                            .loops = store.loops,
                            .is_reversible = true});
  }
  model_.equations.clear();
  model_.totals.clear();
  model_.counts.clear();
  model_.memories.clear();
  model_.fixed_stays.clear();
  model_.series.clear();
  model_.events.clear();
  if (!steering_conditions(model_).empty()) dynamics_.emplace(model_, context);
}

std::optional<SlidingRest::Rest> SlidingRest::operator()(const Values& start,
                                                         const std::vector<std::size_t>& watched) const {
  if (!dynamics_) return std::nullopt;
  Values from{0, start.state, start.parameters};
  from.state.resize(model_.state_size);
  from.parameters.resize(clock_);
  from.parameters.push_back(start.time);
  simulate::OdeSimulation run(*dynamics_, from, last_horizon, Tolerances{}, context_);
  try {
    if (!run_to_standstill(run, watched, events::time_scale(model_.timeline))) return std::nullopt;
  } catch (const Failure&) {
    return std::nullopt;
  }
  const Values end = run.sample(run.to());
  events::SlidingField field = run.sliding_field();
  if (!field.is_active()) return std::nullopt;
  Rest rest{end.state, events::sliding_conditions(*dynamics_, end)[0], {}, field.surfaces().size()};
  if (watched.size() > SteadySystem::most_states ||
      std::ranges::any_of(field.surfaces(), &events::Surface::is_second_order))
    return rest;
  rest.jacobian = {watched.size(), watched.size()};
  Vector unit(end.state.size()), column(end.state.size());
  for (std::size_t j = 0; j < watched.size(); ++j) {
    unit[watched[j]] = 1;
    field.jacobian_times(end.banks(), unit.data(), column.data());
    unit[watched[j]] = 0;
    for (std::size_t i = 0; i < watched.size(); ++i) rest.jacobian(i, j) = column[watched[i]];
  }
  return rest;
}

std::optional<Equilibrium> equilibrium_on_threshold(const SteadySystem& system, const Model& model,
                                                    const Values& start) {
  // Shares of the scale and of the fastest rate that are the run's error.
  constexpr double none = 1e-12, no_rate = 1e-8;
  const auto rest = SlidingRest(model, right_hand_side(model), system.context())(start, system.positions());
  if (!rest) return std::nullopt;
  Vector x = system.reduced(rest->state);
  std::ranges::replace_if(x, [&](double entry) { return std::abs(entry) < none * system.scale(); }, 0.0);
  if (system.is_steady(x)) return std::nullopt;
  Equilibrium found{x, system.has_infection(x)};
  found.threshold = rest->condition;
  // The run has come to it. Only an eigenvalue can show that others would not.
  found.stable = true;
  if (rest->jacobian.rows == 0) return found;
  const Matrix& free = system.spaces().rest;
  found.eigenvalues = eigenvalues(transposed(free) * rest->jacobian * free);
  const auto size_of = [](std::complex<double> z) { return std::abs(z); };
  for (std::size_t k = 0; k < rest->surfaces && !found.eigenvalues.empty(); ++k)
    found.eigenvalues.erase(std::ranges::min_element(found.eigenvalues, {}, size_of));
  for (std::complex<double>& z : found.eigenvalues) {
    if (std::abs(z) <= no_rate * largest_magnitude(rest->jacobian.entries)) z = 0, found.in_continuum = true;
    found.unstable_directions += z.real() > 0;
  }
  found.stable = found.unstable_directions == 0;
  return found;
}

}  // namespace epic::analysis
