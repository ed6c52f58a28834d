#include "runtime/analysis/settling.hpp"

#include "compiler/epidemic/formula.hpp"
#include "runtime/analysis/matrix.hpp"

namespace epic {
namespace {

constexpr std::size_t most_settling_steps = 30'000;
/// A population this many times its first size, or as small a share of it, is taken to have no limit.
constexpr double runaway = 1e12;

}  // namespace

Settling::Settling(const Model& model, const Roles& roles, const std::vector<Group>& groups) : groups_(groups) {
  const Stores stores = disease_free_dynamics(model, roles);
  if (stores.empty()) return;
  for (const Quantities& population : roles.populations) populations_.push_back(positions_of(population));
  Stores sizes = stores;
  for (Store& store : sizes) store.value = call(Function::abs, {store.value});
  const auto kernels =
      compile_kernels({{"disease_free", stores, model.state_size}, {"turnover", sizes, model.state_size}});
  field_.emplace(stores, kernels[0]);
  turnover_ = kernels[1];
  Quantities watched;
  for (const auto& state : model.states) {
    const auto reads_it = [&](const Flow& flow) { return reads(flow.rate, state->symbol); };
    if (state->kind == Quantity::Kind::compartment || std::ranges::any_of(model.flows, reads_it))
      watched.push_back(state.get());
  }
  watched_ = positions_of(watched);
}

double Settling::size_of(std::size_t population, const double* state) const {
  double sum = 0;
  for (const std::size_t position : populations_[population]) sum += state[position];
  return sum;
}

Ode Settling::frozen_ode(const Values& start, const std::vector<bool>& held, double time_scale) const {
  const Ode free = ode_of(*field_, start.parameters, time_scale, infinity);
  const double t = start.time;
  // A held population is thinned at its own growth rate.
  const auto thin = [this, held](const double* state, const double* slope, const double* amount, double* result) {
    for (std::size_t p = 0; p < populations_.size(); ++p) {
      const double rate = held[p] ? size_of(p, slope) / size_of(p, state) : 0;
      for (std::size_t i = 0; held[p] && i < populations_[p].size(); ++i)
        result[populations_[p][i]] -= rate * amount[populations_[p][i]];
    }
  };
  Ode ode = free;
  ode.derivative = [=](double, const double* state, double* slope) {
    const bool finite = free.derivative(t, state, slope);
    thin(state, slope, state, slope);
    return finite;
  };
  ode.jacobian_times = [=](double, const double* state, const double* direction, double* product) {
    free.jacobian_times(t, state, direction, product);
    if (std::ranges::count(held, true) == 0) return;
    Vector slope(free.size);
    free.derivative(t, state, slope.data());
    thin(state, slope.data(), direction, product);
    thin(state, product, state, product);
  };
  ode.sparse_jacobian = [=](double, const double* state) { return free.sparse_jacobian(t, state); };
  return ode;
}

std::optional<Settled> Settling::follow(const Values& start, std::vector<bool>& held) const {
  const double scale = std::max(largest_magnitude(start.state), 1e-300),
               fastest = largest_magnitude(turnover_(start.banks()));
  const Ode ode = frozen_ode(start, held, fastest > 0 ? scale / fastest : 1);
  std::unique_ptr<Stepper> stepper;
  Values now = start;
  Vector slope(ode.size), turnover(ode.size);
  for (std::size_t step = 0; step < most_settling_steps; ++step) {
    if (!ode.derivative(0, now.state.data(), slope.data())) break;
    turnover_(reading(start.time, now.state.data(), now.parameters.data()), turnover.data());
    const auto is_gone = [&](std::size_t i) {
      return std::abs(now.state[i]) < 1e-14 * scale && slope[i] * now.state[i] < 0;
    };
    // What drains into a full compartment goes on for ever, but soon changes it by nothing.
    const auto is_still = [&](std::size_t i) {
      return std::abs(slope[i]) <= 1e-12 * turnover[i] || is_gone(i) ||
             (step > 0 && std::abs(slope[i]) * (now.time - start.time) < 1e-13 * scale &&
              std::abs(slope[i]) < 1e-13 * fastest);
    };
    if (std::ranges::all_of(watched_, is_still)) {
      for (const std::size_t i : watched_)
        now.state[i] = std::abs(now.state[i]) < 1e-12 * scale && now.state[i] != start.state[i] ? 0 : now.state[i];
      now.time = start.time;
      return Settled{now, std::ranges::count(held, true) ? Settled::Way::in_proportion : Settled::Way::at_rest};
    }
    for (std::size_t p = 0; p < populations_.size(); ++p) {
      const double first = size_of(p, start.state.data()), growth = size_of(p, now.state.data()) / first;
      if (first > 0 && !held[p] && (growth > runaway || growth < 1 / runaway)) return held[p] = true, std::nullopt;
    }
    if (!stepper) (stepper = make_cvode(ode, {1e-9, 1e-17 * scale}))->restart(now);
    try {
      stepper->sample(stepper->step(1e200), now);
    } catch (const StepFailure&) {
      break;
    }
  }
  return Settled{start, Settled::Way::never};
}

Settled Settling::operator()(const Values& start, bool keep_strata) const {
  if (!field_) return {start, Settled::Way::at_rest};
  std::vector<bool> held(populations_.size());
  std::optional<Settled> settled;
  while (!settled) settled = follow(start, held);
  const auto has_emptied = [&](const Group& group) {
    return group.size(settled->values.state) < 1e-9 * group.size(start.state);
  };
  return keep_strata && std::ranges::any_of(groups_, has_emptied) ? Settled{start, Settled::Way::would_empty}
                                                                  : *settled;
}

}  // namespace epic
