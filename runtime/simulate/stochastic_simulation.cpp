#include "runtime/simulate/stochastic_simulation.hpp"

#include "runtime/stochastic/fixed_step.hpp"
#include "runtime/stochastic/integer_state.hpp"

namespace epic::simulate {
namespace {

std::unique_ptr<stochastic::JumpStepper> stepper_for(stochastic::JumpProcess& process) {
  switch (process.compiled.method.kind) {
    case Method::Kind::discrete: return stochastic::make_discrete(process);
    case Method::Kind::tau: return stochastic::make_tau(process);
    case Method::Kind::ssa: return stochastic::make_ssa(process);
    default: throw std::logic_error("`cvode` is no jump process");
  }
}

bool has_staged_actions(const Model& model) {
  const auto is_staged = [&](Expr place) {
    const Quantity* quantity = place ? model.quantity(place->symbol) : nullptr;
    return quantity && quantity->stage;
  };
  return std::ranges::any_of(model.events, [&](const Event& event) {
    return std::ranges::any_of(event.actions,
                               [&](const Action& a) { return is_staged(a.target) || is_staged(a.source); });
  });
}

}  // namespace

struct StochasticSimulation::Saved {
  std::shared_ptr<const void> identity;
  stochastic::JumpState state;
  Run run;
  std::shared_ptr<const stochastic::JumpStepper> stepper;
};

StochasticSimulation::StochasticSimulation(const stochastic::ReactionNetwork& network, const Context& context)
    : network_(network),
      model_(network.model),
      slack_(network.method.takes_steps() ? stochastic::step_rounding * network.dt() : 0),
      process_{{}, network, context},
      stepper_(stepper_for(process_)) {
  for (const passes::Switch& each : network.dynamics->piecewise.switches) {
    if (network.method.kind == Method::Kind::ssa && each.follows_solution() && each.argument->has(trait::time))
      drifting_.push_back(&each);
  }
}

events::EventHooks StochasticSimulation::event_hooks() {
  events::EventHooks hooks{.after_event = [this](const Event& event, const std::vector<events::Transfer>& transfers) {
    stochastic::redraw_stages(process_, event, transfers, before_event_);
    run_->delay_queue.note_event(process_, transfers);
  }};
  if (!network_.method.is_random()) return hooks;
  if (has_staged_actions(model_)) hooks.after_latches = [this] { before_event_ = process_.values.state; };
  hooks.rounding = [this](std::size_t target, double amount) {
    return network_.is_whole[target] ? process_.random.rounded(amount) : amount;
  };
  return hooks;
}

void StochasticSimulation::start(const Values& initial, std::uint64_t run) {
  readable_at_.reset();
  is_before_events_ = false;
  begin_start(model_, initial, network_.dynamics->piecewise.parameter_size);
  require(initial.state.size() <= model_.state_size, "the initial values are not of this model");
  Values& values = process_.values = initial;
  values.state.resize(model_.state_size);
  values.parameters.resize(network_.dynamics->piecewise.parameter_size);
  process_.random = RandomStream(network_.method.seed, run);
  process_.warnings = {};
  process_.warnings.add(network_.caveats);
  stochastic::round_initial_values(process_);

  const bool new_channels = listed_for_ != initial.parameters;
  if (new_channels) {
    process_.channels = std::make_shared<stochastic::Channels>(network_, values, process_.context);
    listed_for_ = initial.parameters;
  }
  stepper_->begin(new_channels);
  run_ = Run{.delay_queue = stochastic::JumpDelayQueue(process_),
             .current_counts = stochastic::JumpCounts(process_),
             .events = {*network_.dynamics, values, events::Motion::jumps},
             .counts = {model_, values, slack_},
             .now = values.time,
             .reached = values.time};
  pass_break();
  readable_at_ = run_->reached;
  is_ready_ = true;
}

Simulation::Snapshot StochasticSimulation::save() const {
  require_ready();
  // The clone is never stepped, only cloned again, so it does not matter which process it points to.
  return Saved{network_.dynamics->identity, process_, *run_,
               stepper_->clone(const_cast<stochastic::JumpProcess&>(process_))};
}

void StochasticSimulation::restore(const Snapshot& snapshot) {
  const auto& saved = unpack<Saved>(snapshot, *network_.dynamics);
  if (process_.channels != saved.state.channels) listed_for_.reset();
  static_cast<stochastic::JumpState&>(process_) = saved.state;
  run_ = saved.run;
  stepper_ = saved.stepper->clone(process_);
  readable_at_ = run_->reached;
  is_before_events_ = false;
  is_ready_ = true;
}

void StochasticSimulation::reseed(std::uint64_t seed, std::uint64_t run) {
  require_ready();
  process_.random = RandomStream(seed, run);
  if (network_.method.takes_steps()) return;
  run_->now = std::max(run_->now, run_->reached);
  stepper_->redraw(run_->now);
  run_->next_break = find_next_break();
}

void StochasticSimulation::pass_break() {
  Run& run = *run_;
  Values& values = process_.values;
  values.time = run.now;
  run.delay_queue.release(process_, run.now + slack_);
  run.current_counts.update(values, run.now + slack_);
  run.events.iterate(values, hooks_, process_.context);

  // Past the end the horizon doubles, so that the stops do not depend on the times that are read.
  const Timeline& timeline = model_.timeline;
  const double horizon =
      run.now < timeline.end ? timeline.end : run.now + std::max(run.now - timeline.start, network_.dt());
  run.stop = run.events.next_stop(values, horizon);
  // A difference equation reads a series at the start of each step, wherever its rows are.
  if (network_.method.kind != Method::Kind::discrete)
    run.stop = std::min(run.stop, run.events.next_series_row(run.now));
  stepper_->restart(run.stop);
  run.next_break = find_next_break();
}

/// Under `ssa`, a fixed stay can end, a jump leave a count or a threshold drift past the state between two random
/// events.
double StochasticSimulation::find_next_break() {
  if (network_.method.takes_steps()) return run_->stop;
  double next = std::min({run_->stop, run_->delay_queue.next_time(), run_->current_counts.next_time()});
  for (const passes::Switch* each : drifting_) {
    const double until = std::min(next, stepper_->next_time());
    const double change = locator_.next_change(*each, process_.values, until);
    if (change < until) next = change;
  }
  return next;
}

void StochasticSimulation::react_to_step() {
  Run& run = *run_;
  run.now = process_.values.time;
  run.delay_queue.note_step(process_, stepper_->arrivals());
  if (network_.method.takes_steps()) run.delay_queue.release(process_, run.now + slack_);
  const bool counts_changed = run.current_counts.update(process_.values, run.now + slack_);
  events::Latches& latches = run.events.latches;
  if (run.now < run.stop && latches.follow_solution() && latches.is_stale(dated(run.now))) return pass_break();
  if (counts_changed && network_.rates_read_counts) stepper_->redraw(run.now);
  run.next_break = find_next_break();
}

void StochasticSimulation::advance_to(double t, const Observer& observer) {
  begin_advance(run_ ? run_->reached : t, t);
  readable_at_.reset();
  Run& run = *run_;
  const double reach = t + std::max(slack_, events::time_rounding * std::abs(t));
  const bool is_step_by_step =
      observer || run.events.latches.follow_solution() || !run.delay_queue.empty() || !run.current_counts.empty();
  while (true) {
    is_before_events_ = false;
    const double change = stepper_->next_time();
    if (std::min(change, run.next_break) > reach) break;
    if (change > run.next_break) {
      if (run.next_break > t && run.events.is_at_left_limit(process_.values, reach)) break;
      if (run.next_break == run.stop) run.events.count_break(run.stop);
      run.now = run.next_break;
      pass_break();
    } else if (is_step_by_step) {
      stepper_->step();
      react_to_step();
    } else {
      stepper_->run_to(reach);
    }
    if (!observer) continue;
    empty_gauges(run.now);
    is_before_events_ = run.next_break <= run.now;
    readable_at_ = run.now;
    observer(run.now, run.now);
  }
  if (!observer) run.counts.note_lumped(run.reached, t);
  empty_gauges(run.reached = t);
  readable_at_ = t;
  if (observer) observer(t, t);
  is_ready_ = true;
}

void StochasticSimulation::empty_gauges(double t) {
  for (std::size_t i = 0; i < network_.count_gauges.size(); ++i) {
    const Symbol& symbol = *network_.count_gauges[i];
    const std::span gauge(&process_.values.state[symbol.offset], symbol.size());
    if (std::ranges::all_of(gauge, [](double moved) { return moved == 0; })) continue;
    run_->counts.record_jumps(t, i, gauge);
    std::ranges::fill(gauge, 0.0);
  }
}

Values& StochasticSimulation::dated(double t) {
  process_.values.time = t;
  if (network_.method.kind == Method::Kind::discrete) select_series_pieces(model_, process_.values);
  return process_.values;
}

const Values& StochasticSimulation::values_at(double t) {
  Values& values = checked_values(t);
  run_->counts.blank(values);
  return values;
}

Values& StochasticSimulation::checked_values(double t) {
  require(readable_at_ == t, "the simulation is not at that time");
  Values& values = dated(t);
  // A condition on the time must not change before the events of its moment.
  if (is_before_events_) values.time = std::nextafter(t, -infinity);
  return values;
}

const Values& StochasticSimulation::observe(double t, double window) {
  Values& values = checked_values(t);
  run_->counts.fill(values, window);
  return values;
}

}  // namespace epic::simulate
