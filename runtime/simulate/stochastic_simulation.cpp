#include "runtime/simulate/stochastic_simulation.hpp"

#include "compiler/model/naming.hpp"
#include "compiler/support/limits.hpp"
#include "runtime/stochastic/fixed_step.hpp"
#include "runtime/stochastic/integer_state.hpp"

namespace epic {
namespace {

std::unique_ptr<JumpStepper> stepper_for(JumpProcess& process) {
  switch (process.compiled.method.kind) {
    case Method::Kind::discrete: return make_discrete(process);
    case Method::Kind::tau: return make_tau(process);
    case Method::Kind::ssa: return make_ssa(process);
    default: throw std::logic_error("`cvode` makes no paths");
  }
}

}  // namespace

StochasticSimulation::StochasticSimulation(const Model& model, const Method& method)
    : compiled_(model, method),
      model_(compiled_.model),
      state_{compiled_},
      stepper_(stepper_for(state_)),
      rooms_(state_),
      switch_arguments_(compiled_.dynamics->switch_arguments.size()),
      slack_(method.takes_steps() ? step_rounding * compiled_.dt() : 0) {
  const auto is_staged = [&](Expr place) {
    const Quantity* quantity = place ? model_.quantity(place->symbol) : nullptr;
    return quantity && quantity->stage;
  };
  for (const Event& event : model_.events) {
    for (const Action& action : event.actions)
      has_staged_actions_ |= is_staged(action.target) || is_staged(action.source);
  }
  for (const Switch& each : compiled_.dynamics->piecewise.switches) {
    if (!each.follows_solution()) continue;
    if (method.kind == Method::Kind::ssa && each.argument->has(trait::time)) drifting_.push_back(&each);
    for (std::size_t i = 0; i < each.latch->symbol->size(); ++i)
      followers_.emplace_back(&each, each.latch->symbol->offset + i);
  }
}

void StochasticSimulation::start(const Values& initial, std::uint64_t run) {
  Values& values = state_.values = initial;
  values.state.resize(model_.state_size);
  values.parameters.resize(compiled_.dynamics->piecewise.parameter_size);
  state_.random = RandomStream(compiled_.method.seed, run);
  state_.warnings = {};
  state_.warnings.add(compiled_.caveats);
  round_initial_values(state_);
  const bool new_channels = !state_.channels || listed_for_ != initial.parameters;
  if (new_channels) {
    state_.channels.emplace(compiled_, values);
    listed_for_ = initial.parameters;
  }
  stepper_->begin(new_channels);
  rooms_.begin();
  latches_.emplace(*compiled_.dynamics);
  scheduler_.emplace(*compiled_.dynamics, values).rounding = [this](std::size_t target, double amount) {
    return compiled_.is_whole[target] ? state_.random.rounded(amount) : amount;
  };
  counts_.clear();
  windows_.clear();
  for (const Tally& count : model_.counts) {
    counts_.emplace_back(count.place->symbol->size());
    windows_.push_back(count.window ? values.of(count.window) : 0);
  }
  breaks_ = 0;
  now_ = values.time;
  settle(false);
}

void StochasticSimulation::count_break(const Event* event) {
  if (++breaks_ < 4 * limits::events) return;
  fail(Code::limit, event ? event->span : Span{},
       fmt::format("by {}, the run is past the limit of {} events and switches", moment_name(model_.timeline, now_),
                   limits::events));
}

void StochasticSimulation::settle(bool after_moving) {
  Values& values = state_.values;
  values.time = now_;
  rooms_.release(now_ + slack_);
  if (after_moving && latches_->pass_through_zero(values)) scheduler_->watch(values);
  std::vector<Transfer> transfers;
  for (std::size_t round = 0;;) {
    select_series_pieces(model_, values);
    latches_->update(values);
    scheduler_->watch(values);
    if (has_staged_actions_) before_event_ = values.state;
    const Event* event = scheduler_->fire_next(values, transfers);
    if (!event) break;
    if (!scheduler_->was_first_turn() && ++round > 1000 + 10 * model_.events.size()) {
      fail(Code::chatter, event->span,
           fmt::format("at {}, this event switches on and off without end", moment_name(model_.timeline, now_)),
           "events at one moment set each other off; use two thresholds apart");
    }
    count_break(event);
    redraw_stages(state_, *event, transfers, before_event_);
    rooms_.note_event(transfers);
    latches_->forget_stops();
  }
  stop_ = next_stop();
  stepper_->restart(stop_);
  break_ = next_break();
}

double StochasticSimulation::next_stop() {
  const Timeline& timeline = model_.timeline;
  const double horizon = now_ < timeline.end ? timeline.end : now_ + std::max(now_ - timeline.start, compiled_.dt());
  double stop = std::min(latches_->next_stop(state_.values, horizon), scheduler_->next_time());
  for (const Series& series : model_.series) {
    const auto row = std::ranges::upper_bound(series.times, now_);
    if (row != series.times.end() && compiled_.method.kind != Method::Kind::discrete) stop = std::min(stop, *row);
  }
  return stop;
}

/// In `ssa`, a stay can end or a threshold drift past the state between two random events.
double StochasticSimulation::next_break() {
  if (compiled_.method.takes_steps()) return stop_;
  double next = std::min(stop_, rooms_.next_time());
  for (const Switch* each : drifting_) {
    const double until = std::min(next, stepper_->next_time());
    const double change = locator_.next_change(*each, state_.values, until);
    if (change < until) next = change;
  }
  return next;
}

bool StochasticSimulation::is_latch_stale() {
  if (followers_.empty()) return false;
  Values& values = state_.values;
  if (compiled_.method.kind == Method::Kind::discrete) select_series_pieces(model_, values);
  compiled_.dynamics->switch_arguments(values.banks(), switch_arguments_.data());
  for (std::size_t i = 0; i < followers_.size(); ++i) {
    const double setting = followers_[i].first->setting_for(switch_arguments_[i]);
    const double held = values.parameters[followers_[i].second];
    if (setting != held && !(std::isnan(setting) && std::isnan(held))) return true;
  }
  return false;
}

void StochasticSimulation::react_to_step() {
  now_ = state_.values.time;
  rooms_.note_step(stepper_->arrivals());
  if (compiled_.method.takes_steps()) rooms_.release(now_ + slack_);
  if (now_ < stop_ && is_latch_stale()) return settle(true);
  break_ = next_break();
}

void StochasticSimulation::advance_to(double t, const std::function<void(double)>& after_change) {
  const double reach = t + std::max(slack_, 1e-14 * std::abs(t));
  const bool attentive = after_change || !followers_.empty() || !rooms_.empty();
  while (true) {
    const double change = stepper_->next_time();
    if (std::min(change, break_) > reach) break;
    if (change > break_) {
      // `when t > 5` has not happened at 5.
      if (break_ > t && scheduler_->next_time() > reach && latches_->is_at_left_limit(state_.values)) break;
      if (break_ == stop_) count_break(nullptr);
      now_ = break_;
      settle(true);
    } else if (attentive) {
      stepper_->step();
      react_to_step();
    } else {
      stepper_->run_to(reach);
    }
    if (!after_change) continue;
    empty_gauges(now_);
    after_change(now_);
  }
  empty_gauges(t);
}

void StochasticSimulation::empty_gauges(double t) {
  for (std::size_t i = 0; i < counts_.size(); ++i) {
    const Symbol& symbol = *compiled_.count_gauges[i];
    const std::span gauge(&state_.values.state[symbol.offset], symbol.size());
    counts_[i].add(t, gauge);
    std::ranges::fill(gauge, 0.0);
  }
}

Values& StochasticSimulation::read(double t, double since) {
  Values& values = state_.values;
  values.time = t;
  if (compiled_.method.kind == Method::Kind::discrete) select_series_pieces(model_, values);
  for (std::size_t i = 0; i < counts_.size(); ++i) {
    const Tally& count = model_.counts[i];
    const double from = count.window ? t - windows_[i] : since;
    counts_[i].sum_after(from + std::max(slack_, 1e-14 * std::abs(t)), &values.parameters[count.place->symbol->offset]);
  }
  return values;
}

void for_each_row(StochasticSimulation& process, const RowTimes& times, const std::function<void(Values&)>& emit) {
  const std::vector<double>& windows = process.count_windows();
  // For each count, the first row whose window has yet to start.
  std::vector<std::size_t> opening(windows.size());
  const auto start_of = [&](std::size_t i) {
    return windows[i] > 0 && opening[i] < times.size() ? times[opening[i]] - windows[i] : infinity;
  };
  double previous = times[0];
  for (std::size_t row = 0; row < times.size(); ++row) {
    const double t = times[row];
    while (!windows.empty()) {
      std::size_t first = 0;
      for (std::size_t i = 1; i < windows.size(); ++i) first = start_of(i) < start_of(first) ? i : first;
      if (start_of(first) >= t) break;
      if (start_of(first) > previous) process.advance_to(start_of(first));
      ++opening[first];
    }
    process.advance_to(t);
    emit(process.read(t, std::exchange(previous, t)));
  }
}

}  // namespace epic
