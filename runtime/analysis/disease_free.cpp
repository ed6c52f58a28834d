#include "runtime/analysis/disease_free.hpp"

#include "compiler/epidemic/linearise.hpp"
#include "compiler/symbolic/vanishing.hpp"
#include "runtime/analysis/thresholds.hpp"
#include "runtime/numerics/matrix.hpp"

namespace epic::analysis {
namespace {

constexpr std::size_t most_steps_to_equilibrium = 30'000, most_states_for_newton = 150;
/// A population this many times its first size, or as small a share of it, is taken to have no limit.
constexpr double runaway = 1e12;
/// Below this share of the largest element, a number is rounding error.
constexpr double vanishing_share = 1e-14;

}  // namespace

DiseaseFreeSolver::DiseaseFreeSolver(const epidemic::CanonicalGraph& graph, const epidemic::Roles& roles,
                                     const Context& context)
    : context_(context) {
  const Model& model = graph.model;
  const Stores stores = epidemic::disease_free_dynamics(graph, roles);
  if (stores.empty()) return;
  for (const epidemic::Vertices& population : roles.populations) {
    populations_.push_back(epidemic::positions_of(population));
    std::ranges::move(epidemic::groups_of(population), std::back_inserter(groups_));
  }
  Stores sizes = stores;
  for (Store& store : sizes) store.value = call(Function::abs, {store.value});
  Exprs arc_rates;
  for (const epidemic::Arc& arc : graph.arcs) arc_rates.push_back(arc.rate);
  std::unordered_set<const Symbol*> read;
  visit(arc_rates, [&](Expr e) { return read.insert(e->symbol), true; });
  epidemic::Vertices watched, counters;
  for (const epidemic::Vertex* vertex : graph.vertices.all()) {
    const bool matters = read.contains(vertex->state->symbol) || graph.is_put_back(vertex) ||
                         vertex->state->kind == Quantity::Kind::compartment;
    if (!roles.is_infected(vertex)) (matters ? watched : counters).push_back(vertex);
  }
  watched_ = epidemic::positions_of(watched);
  counters_ = epidemic::positions_of(counters);
  std::vector<codegen::KernelSource> sources{{"disease_free", stores, model.state_size},
                                             {"turnover", sizes, model.state_size}};
  if (watched_.size() <= most_states_for_newton)
    sources.push_back(events::RightHandSide::jacobian_source(stores, model.state_size));
  const auto kernels = codegen::compile_kernels(sources, 1, context);
  field_.emplace(stores, kernels[0], kernels.size() > 2 ? std::optional(kernels[2]) : std::nullopt);
  turnover_ = kernels[1];
  Exprs rates;
  for (const Store& store : stores) rates.push_back(store.value);
  is_linear_ = std::ranges::all_of(rates, is_affine);
  if (!is_linear_ && !steering_conditions(model).empty())
    sliding_ = std::make_shared<SlidingRest>(model, stores, context);
  is_forced_ = std::ranges::any_of(rates, [](Expr rate) { return rate->has(trait::time | trait::latch); });
  for (const Store& store : stores) rates.push_back(store.target);
  visit(rates, [&](Expr e) {
    if (e->symbol && e->symbol->bank == Bank::parameter && !std::ranges::count(inputs_, e->symbol))
      inputs_.push_back(e->symbol);
    return true;
  });
}

std::optional<Values> DiseaseFreeSolver::nearby_equilibrium(const ode::Ode& ode, const Values& start,
                                                            bool is_linear) const {
  // Relative to the fastest rate: a pivot that is rounding error, the slowest decay that counts as stable, and the
  // residual of a root.
  constexpr double rank_threshold = 1e-13, slowest_decay = 1e-11, largest_residual = 1e-12;
  // Relative to the state. From further away, Newton's method may find a root that the run would not reach.
  constexpr double largest_move = 1e-3;
  const std::size_t size = watched_.size();
  if (size > most_states_for_newton) return std::nullopt;
  Values now = start;
  Vector whole(ode.size), direction(ode.size);
  const auto watched_part = [&](const Vector& numbers) {
    Vector part(size);
    for (std::size_t i = 0; i < size; ++i) part[i] = numbers[watched_[i]];
    return part;
  };
  const auto slope = [&] { return ode.derivative(0, now.state.data(), whole.data()), watched_part(whole); };
  Matrix rates{size, size};
  for (std::size_t j = 0; j < size; ++j) {
    direction[watched_[j]] = 1;
    ode.jacobian_times(0, now.state.data(), direction.data(), whole.data());
    direction[watched_[j]] = 0;
    std::ranges::copy(watched_part(whole), &rates(0, j));
  }
  const double fastest = largest_magnitude(rates.entries);
  if (!(fastest > 0) || std::isinf(fastest)) return std::nullopt;
  // The state moves only within the space that the columns span, which keeps whatever is conserved.
  const Matrix basis = column_spaces(rates, rank_threshold).spanned, across = transposed(basis),
               inner = across * rates * basis;
  const auto spectrum = eigenvalues(inner);
  const auto inverse = solve(inner, across);
  if (spectrum.empty() || spectrum[0].real() > -slowest_decay * fastest || !inverse) return std::nullopt;
  const Matrix newton = basis * *inverse;
  for (int round = 0; round < (is_linear ? 2 : 6); ++round) {
    const Vector step = newton * slope();
    for (std::size_t i = 0; i < size; ++i) now.state[watched_[i]] -= step[i];
  }
  const Vector moved = plus(watched_part(now.state), -1, watched_part(start.state));
  const double scale = std::max(largest_magnitude(watched_part(start.state)), largest_magnitude(moved));
  for (const std::size_t i : watched_)
    now.state[i] = std::abs(now.state[i]) < vanishing_share * scale ? 0 : now.state[i];
  if (!(largest_magnitude(slope()) <= largest_residual * scale * fastest) ||
      (!is_linear && largest_magnitude(moved) > largest_move * scale))
    return std::nullopt;
  for (std::size_t p = 0; p < populations_.size(); ++p) {
    if (size_of(p, now.state.data()) < size_of(p, start.state.data()) / runaway) return std::nullopt;
  }
  if (counters_.empty()) return now;
  // Counters gain their rates times the integral over time of the distance from equilibrium, which is J⁻¹ times the
  // move.
  const Vector lingered = newton * moved;
  for (std::size_t i = 0; i < size; ++i) direction[watched_[i]] = lingered[i];
  ode.jacobian_times(0, now.state.data(), direction.data(), whole.data());
  for (const std::size_t i : counters_) now.state[i] += whole[i];
  return now;
}

double DiseaseFreeSolver::size_of(std::size_t population, const double* state) const {
  double sum = 0;
  for (const std::size_t position : populations_[population]) sum += state[position];
  return sum;
}

ode::Ode DiseaseFreeSolver::frozen_ode(const Values& start, const std::vector<bool>& held, double time_scale) const {
  const ode::Ode free = ode::ode_of(*field_, start.parameters, time_scale, infinity);
  const double t = start.time;
  // Subtracting a held population's growth rate from all its members keeps its size, and leaves its proportions free.
  const auto rescale = [this, held](const double* state, const double* slope, const double* amount, double* result) {
    for (std::size_t p = 0; p < populations_.size(); ++p) {
      const double rate = held[p] ? size_of(p, slope) / size_of(p, state) : 0;
      for (std::size_t i = 0; held[p] && i < populations_[p].size(); ++i)
        result[populations_[p][i]] -= rate * amount[populations_[p][i]];
    }
  };
  ode::Ode ode = free;
  ode.derivative = [=](double, const double* state, double* slope) {
    const bool finite = free.derivative(t, state, slope);
    rescale(state, slope, state, slope);
    return finite;
  };
  ode.jacobian_times = [=](double, const double* state, const double* direction, double* product) {
    free.jacobian_times(t, state, direction, product);
    if (std::ranges::count(held, true) == 0) return;
    Vector slope(free.size);
    free.derivative(t, state, slope.data());
    rescale(state, slope.data(), direction, product);
    rescale(state, product, state, product);
  };
  ode.sparse_jacobian = [=](double, const double* state) { return free.sparse_jacobian(t, state); };
  return ode;
}

std::optional<RestingState> DiseaseFreeSolver::integrate(const Values& start, std::vector<bool>& held) const {
  // An element's net rate of change as a share of its turnover: at equilibrium; close enough to try Newton's method;
  // and at equilibrium if it has stayed so for `patience` times as long as it took to get there.
  constexpr double still = 1e-12, slow = 1e-4, calm = 1e-8;
  // The steps of a large model stay short, since GMRES stalls on what it conserves. An exponential that has fallen to
  // `calm` falls a hundredfold more in a quarter as long again.
  const double patience = watched_.size() > most_states_for_newton ? 1.25 : 1e3;
  // Shares of the scale: a change that no longer counts, a remnant that is set to zero at the end, and one that is
  // close enough to zero for Newton's method.
  constexpr double negligible_change = 1e-13, remnant = 1e-12, nearly_gone = 1e-7;
  // The solver's absolute tolerance lets it follow an element down to `vanishing_share`.
  constexpr double relative_tolerance = 1e-9, absolute_tolerance = vanishing_share / 1000, for_ever = 1e200,
                   least_scale = 1e-300;
  const double scale = std::max(largest_magnitude(start.state), least_scale),
               fastest = largest_magnitude(turnover_(start.banks()));
  const ode::Ode ode = frozen_ode(start, held, fastest > 0 ? scale / fastest : 1);
  std::unique_ptr<ode::Stepper> stepper;
  // The solver has a clock of its own, since the rates may be frozen at a time too late to step from.
  Values now{0, start.state, start.parameters};
  Vector slope(ode.size), turnover(ode.size);
  double calm_since = 0;
  const bool is_held = std::ranges::count(held, true) > 0;
  const auto rest_at = [&](Values values) {
    values.time = start.time;
    return RestingState{std::move(values), is_held ? RestingState::Way::in_proportion : RestingState::Way::at_rest};
  };
  for (std::size_t step = 0, next_try = 0; step < most_steps_to_equilibrium; ++step) {
    context_.check_stop();
    context_.spend(ode.work + turnover_.work() + (stepper ? stepper->take_work() : 0));
    if (!ode.derivative(0, now.state.data(), slope.data())) break;
    turnover_(reading(start.time, now.state.data(), now.parameters.data()), turnover.data());
    const auto is_gone = [&](std::size_t i) {
      return std::abs(now.state[i]) < vanishing_share * scale && slope[i] * now.state[i] < 0;
    };
    // A compartment with only an inflow never balances its turnover, but the inflow may become negligible.
    const auto is_still = [&](std::size_t i) {
      return std::abs(slope[i]) <= still * turnover[i] || is_gone(i) ||
             (step > 0 && std::abs(slope[i]) * now.time < negligible_change * scale &&
              std::abs(slope[i]) < negligible_change * fastest);
    };
    if (std::ranges::all_of(watched_, is_still)) {
      for (const std::size_t i : watched_)
        if (is_gone(i) || (std::abs(now.state[i]) < remnant * scale && now.state[i] != start.state[i]))
          now.state[i] = 0;
      return rest_at(now);
    }
    // The solver's own error may keep it from ever coming that close.
    const auto is_slow = [&](std::size_t i) {
      return std::abs(slope[i]) <= slow * turnover[i] ||
             (std::abs(now.state[i]) < nearly_gone * scale && slope[i] <= 0);
    };
    const bool is_linear = is_linear_ && !is_held;
    if (is_linear ? step == 0 : step >= next_try && std::ranges::all_of(watched_, is_slow)) {
      if (auto rest = nearby_equilibrium(ode, now, is_linear)) return rest_at(std::move(*rest));
      next_try = step + 10 + step / 4;
    }
    const auto is_calm = [&](std::size_t i) { return std::abs(slope[i]) <= calm * turnover[i] || is_still(i); };
    if (!std::ranges::all_of(watched_, is_calm)) {
      calm_since = now.time;
    } else if (calm_since > 0 && now.time > patience * calm_since) {
      return rest_at(now);
    }
    for (std::size_t p = 0; p < populations_.size(); ++p) {
      const double first = size_of(p, start.state.data()), growth = size_of(p, now.state.data()) / first;
      if (first > 0 && !held[p] && (growth > runaway || growth < 1 / runaway)) return held[p] = true, std::nullopt;
    }
    if (!stepper) (stepper = ode::make_cvode(ode, {relative_tolerance, absolute_tolerance * scale}))->restart(now);
    try {
      stepper->sample(stepper->step(for_ever), now);
    } catch (const ode::StepFailure&) {
      break;
    }
  }
  return RestingState{start, RestingState::Way::never};
}

RestingState DiseaseFreeSolver::find_equilibrium(const Values& start) const {
  if (const auto rest = sliding_ ? (*sliding_)(start, watched_) : std::nullopt)
    return {{start.time, rest->state, start.parameters}, RestingState::Way::at_rest};
  std::vector<bool> held(populations_.size());
  std::optional<RestingState> found;
  while (!found) found = integrate(start, held);
  return *found;
}

RestingState DiseaseFreeSolver::operator()(const Values& start, bool keep_strata) {
  if (!field_) return {start, RestingState::Way::at_rest};
  Vector inputs = start.state;
  inputs.push_back(start.time);
  for (const Symbol* symbol : inputs_)
    std::copy_n(&start.parameters[symbol->offset], symbol->size(), std::back_inserter(inputs));
  if (inputs != last_inputs_) last_ = find_equilibrium(start), last_inputs_ = std::move(inputs);
  // A group that keeps less than this share of its people has emptied, to within the solver's tolerance.
  constexpr double emptied = 1e-9;
  const auto has_emptied = [&](const epidemic::Group& group) {
    return group.size(last_.values.state) < emptied * group.size(start.state);
  };
  if (keep_strata && std::ranges::any_of(groups_, has_emptied)) return {start, RestingState::Way::would_empty};
  RestingState result{{start.time, last_.values.state, start.parameters}, last_.way};
  Vector slope(counters_.empty() ? 0 : start.state.size());
  if (!slope.empty()) (*field_)(result.values.banks(), slope.data());
  for (const std::size_t i : counters_) {
    // People whom no rate reads, as the vaccinated may be, stay where they have come to rest.
    const auto has_it = [&](const std::vector<std::size_t>& members) { return std::ranges::count(members, i) > 0; };
    if (slope[i] == 0 && (!keep_strata || std::ranges::any_of(populations_, has_it))) continue;
    result.values.state[i] = keep_strata ? start.state[i] : std::copysign(infinity, slope[i]);
  }
  return result;
}

}  // namespace epic::analysis
