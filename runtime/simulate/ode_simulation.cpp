#include "runtime/simulate/ode_simulation.hpp"

#include <fmt/format.h>

#include "compiler/model/naming.hpp"
#include "compiler/symbolic/rewrite.hpp"
#include "runtime/delay/collocation.hpp"
#include "runtime/events/exact_ties.hpp"
#include "runtime/events/sides.hpp"
#include "runtime/numerics/floating_point.hpp"
#include "runtime/ode/faults.hpp"

namespace epic::simulate {
namespace {

/// Near t = 0 nothing rounds, but a piece shorter than this share of the run is still not worth a step.
constexpr double shortest_piece = 1e-25;
/// A reading that has waited for several breaks at one moment lies outside the step by more than one rounding, but not
/// by this share of the run.
constexpr double reading_slack = 1e-11;

}  // namespace

struct OdeSimulation::Saved {
  std::shared_ptr<const void> identity;
  Tolerances tolerances;
  Run run;
  std::any stepper;
  Diagnostics warnings;
};

OdeSimulation::OdeSimulation(const events::Dynamics& dynamics, double end, const Tolerances& tolerances,
                             const Context& context)
    : dynamics_(dynamics), model_(dynamics.model), context_(context), end_(end), tolerances_(tolerances) {}

OdeSimulation::OdeSimulation(const events::Dynamics& dynamics, const Values& initial, double end,
                             const Tolerances& tolerances, const Context& context)
    : OdeSimulation(dynamics, end, tolerances, context) {
  start(initial, 0);
}

OdeSimulation::OdeSimulation(const events::Dynamics& dynamics, const Values& initial, double end,
                             std::unique_ptr<ode::Stepper> stepper, const Context& context)
    : dynamics_(dynamics), model_(dynamics.model), context_(context), end_(end), stepper_(std::move(stepper)) {
  start(initial, 0);
}

void OdeSimulation::start(const Values& initial, std::uint64_t /*run*/) {
  warnings_.clear();
  // The values of a run that has slid have its shares of the time at their end.
  begin_start(model_, initial, dynamics_.speeds.size() > 0 ? SIZE_MAX : dynamics_.piecewise.parameter_size);
  require(!tolerances_ || initial.state.size() <= model_.state_size, "the initial values are not of this model");
  Values values = initial;
  // The state of a fit goes on with its sensitivities.
  values.state.resize(std::max(values.state.size(), model_.state_size));
  values.parameters.resize(dynamics_.piecewise.parameter_size);
  run_ = Run{.values = values,
             .events = {dynamics_, values, events::Motion::continuous},
             .sliding = {dynamics_, tolerances_.has_value()},
             .counts = {model_, values},
             .delay_queue = {model_, values},
             .backward_flows = events::BackwardFlowWatch(dynamics_.signs),
             .lowest_allowed = lowest_allowed(model_, values),
             .end = end_,
             .from = values.time,
             .to = values.time,
             .reached = values.time};
  if (tolerances_ && model_.memories.empty())
    run_->underflow.emplace(*dynamics_.rhs, model_.state_size, events::time_scale(model_.timeline));
  if (tolerances_) make_stepper();
  is_ready_ = true;
}

Simulation::Snapshot OdeSimulation::save() const {
  require_ready();
  return Saved{dynamics_.identity, tolerances_.value(), *run_, stepper_->save(), warnings_};
}

void OdeSimulation::restore(const Snapshot& snapshot) {
  const auto& saved = unpack<Saved>(snapshot, dynamics_);
  require(saved.tolerances == tolerances_, "the snapshot was taken with other tolerances");
  is_ready_ = false;
  run_ = saved.run;
  warnings_ = saved.warnings;
  make_stepper();
  stepper_->restore(saved.stepper, context_);
  is_ready_ = true;
}

void OdeSimulation::make_stepper() {
  stepper_ = model_.memories.empty()
                 ? ode::make_cvode(equations(), *tolerances_)
                 : delay::make_collocation(equations(), *tolerances_, dynamics_, run_->delay_queue, run_->values);
}

ode::Ode OdeSimulation::equations() {
  ode::Ode ode = ode::ode_of(*dynamics_.rhs, run_->values.parameters, events::time_scale(model_.timeline), end_);
  for (const auto& state : model_.states) ode.array_ends.push_back(state->symbol->offset + state->symbol->size());
  // A step may overshoot to where a rate has no value: past the switch of `if S > 1 then sqrt(S - 1) else 0`, or just
  // below the zero at which `sqrt(S)` comes to rest. There the latches of that point are used instead.
  ode.derivative = [this](double t, const double* state, double* derivative) {
    events::SlidingField& sliding = run_->sliding.field;
    const auto evaluate = [&](Banks banks) {
      sliding.is_active() ? sliding.derivative(banks, derivative) : (*dynamics_.rhs)(banks, derivative);
      return all_finite(derivative, model_.state_size);
    };
    if (evaluate(reading(t, state, run_->values.parameters.data()))) return true;
    Values beyond{t, {state, state + model_.state_size}, run_->values.parameters};
    forgive_rounding(beyond.state, true);
    run_->events.latches.update(beyond);
    return evaluate(beyond.banks());
  };
  ode.jacobian_times = [this, plain = ode.jacobian_times](double t, const double* state, const double* direction,
                                                          double* product) {
    if (!run_->sliding.field.is_active()) return plain(t, state, direction, product);
    run_->sliding.field.jacobian_times(reading(t, state, run_->values.parameters.data()), direction, product);
  };
  ode.sparse_jacobian = [this, plain = ode.sparse_jacobian](double t, const double* state) {
    if (!run_->sliding.field.is_active()) return plain(t, state);
    return run_->sliding.field.sparse_jacobian(reading(t, state, run_->values.parameters.data()));
  };
  return ode;
}

events::EventHooks OdeSimulation::event_hooks() {
  const auto end_fixed_stays = [this] {
    const Flow* exit = run_->delay_queue.release(run_->values, run_->counts);
    if (!exit || !run_->warned_of.insert(exit).second) return;
    if (const auto warning = ode::unseen_cohort_warning(model_, *exit)) warnings_.push_back(*warning);
  };
  const auto after_event = [this](const Event& event, const std::vector<events::Transfer>& transfers) {
    if (on_event) on_event(event, run_->values.time);
    warn_if_one_sided(event);
    run_->backward_flows.forget_parameters();
    run_->delay_queue.note(transfers, run_->values);
  };
  return {end_fixed_stays, [this] { stepper_->restart(run_->values); }, after_event};
}

void OdeSimulation::warn_if_one_sided(const Event& event) {
  for (const Expr condition : events::sliding_conditions(dynamics_, run_->values)) {
    const auto reads_it = [&](const Action& action) {
      return contains(action.value, [&](Expr e) { return e == condition; });
    };
    if (std::ranges::none_of(event.actions, reads_it) || !run_->warned_of.insert(&event).second) continue;
    warnings_.push_back(
        {Code::method_caveat, event.span,
         fmt::format("at {}, this event reads `{}` while the state slides along it, and gets the value on one side",
                     moment_name(model_.timeline, run_->values.time), print(condition, style_for(model_))),
         "for what a flow has moved, read its `total`"});
  }
}

void OdeSimulation::forgive_rounding(std::vector<double>& state, bool everywhere) const {
  for (const auto& quantity : model_.states) {
    if (!everywhere && quantity->kind != Quantity::Kind::compartment) continue;
    double* first = &state[quantity->symbol->offset];
    const auto is_rounding = [&](double x) { return x < 0 && x > run_->lowest_allowed; };
    std::replace_if(first, first + quantity->symbol->size(), is_rounding, 0);
  }
}

const Values& OdeSimulation::values_at(double t) {
  Values& values = checked_sample(t);
  run_->counts.blank(values);
  return values;
}

Values& OdeSimulation::checked_sample(double t) {
  require(run_.has_value(), "the simulation is not started");
  // The events at the start have yet to fire.
  if (run_->phase == Run::Phase::at_break && !run_->has_step && t == run_->to) advance_to(t);
  const double slack = reading_slack * (std::abs(run_->to) + events::time_scale(model_.timeline));
  require(t >= run_->from - slack && t <= run_->to + slack, "the simulation is not at that time");
  return sample(t);
}

Values& OdeSimulation::sample(double t) {
  Run& run = *run_;
  if (run.has_step) stepper_->sample(std::clamp(t, run.from, run.to), run.values);
  run.values.time = t;
  if (run.has_step && run.sliding.field.is_active()) run.sliding.field.read(run.values);
  return run.values;
}

const Values& OdeSimulation::observe(double t, double window) {
  Values& values = checked_sample(t);
  run_->counts.fill(values, window);
  return values;
}

bool OdeSimulation::prepare_step(double reading) {
  using enum Run::Phase;
  Run& run = *run_;
  run.from = run.to;
  while (run.phase == at_break || run.phase == at_left_limit) {
    if (run.phase == at_left_limit) run.from = run.to = run.stop;
    sample(run.to);
    run.has_step = false;
    run.stepped = run.to;
    run.sliding.undo_drift(run.values, run.events.latches);
    do {
      run.events.count_break(run.to);
      run.events.iterate(run.values, hooks_, context_);
    } while (run.sliding.settle(run.values, run.events, context_));
    if (run.sliding.field.is_active()) {
      std::ranges::move(events::warn_of_exact_ties(dynamics_, run.sliding.field, run.values, run.warned_of),
                        std::back_inserter(warnings_));
    }
    warn_of_negatives();
    if (run.to >= run.end) {
      run.phase = at_end;
      break;
    }

    run.stop = std::min(
        {run.events.next_stop(run.values, run.end), run.events.next_series_row(run.to), run.delay_queue.next_time()});
    const double rounding =
        events::time_rounding * std::abs(run.to) + shortest_piece * events::time_scale(model_.timeline);
    // A piece as short as rounding is crossed without a step.
    run.phase = run.stop - run.to > rounding ? in_piece : at_left_limit;
    if (run.phase == at_left_limit && reading <= run.to && run.events.is_at_left_limit(run.values, run.stop)) break;
  }
  return run.phase == in_piece;
}

bool OdeSimulation::conclude_step(double from, double to) {
  Run& run = *run_;
  run.from = from;
  run.to = to;
  run.has_step = true;
  const auto crossing =
      run.events.latches.first_crossing(from, to, [this](double t) -> const Values& { return sample(t); });
  run.to = crossing.value_or(to);
  if (run.sliding.ends_piece(crossing.has_value()) || run.to >= run.stop) run.phase = Run::Phase::at_break;
  run.counts.record_rates(from, run.to, dynamics_.at(run.values).counted_rates, [this](double t) -> const Values& {
    forgive_rounding(sample(t).state, false);
    return run_->values;
  });
  if (!run.backward_flows.is_idle()) {
    run.backward_flows.watch(
        from, run.to, [this](double t) -> const Values& { return sample(t); }, warnings_,
        run.phase == Run::Phase::at_break);
  }
  warn_of_negatives();
  return run.phase == Run::Phase::at_break;
}

double OdeSimulation::next_part() {
  Run& run = *run_;
  if (run.from >= run.stepped) run.stepped = stepper_->step(run.stop);
  run.to = run.stepped;
  run.has_step = true;
  return run.sliding.next_look(run.from, run.to, [this](double t) -> const Values& { return sample(t); });
}

bool OdeSimulation::take_step(double reading) {
  if (stepper_) context_.spend(stepper_->take_work());
  context_.check_stop();
  Run& run = *run_;
  try {
    if (!prepare_step(reading)) return false;
    conclude_step(run.from, next_part());
    if (const auto lost = run.underflow ? run.underflow->watch(run.values, run.to - run.from) : std::nullopt)
      warnings_.push_back(ode::underflow_warning(model_, *lost, run.to));
    return true;
  } catch (const ode::StepFailure& failure) {
    ode::report_failure(model_, failure, run.values);
  }
}

bool OdeSimulation::has_passed(double t) const {
  using enum Run::Phase;
  const Run& run = *run_;
  if (run.phase == at_end) return events::has_come(t, run.end);
  if (run.phase == at_left_limit) return t <= run.to;
  // A time within rounding of a break waits for what happens there. A first step can be as short as rounding too.
  return run.has_step && (!events::has_come(run.to, t) || (t <= run.from && run.phase == in_piece));
}

void OdeSimulation::advance_to(double t, const Observer& observer) {
  begin_advance(run_ ? run_->reached : t, t);
  Run& run = *run_;
  for (;; take_step(t)) {
    const double from = std::max(run.from, run.reached), to = std::min(run.to, t);
    if (observer && run.has_step && from < to) observer(from, to);
    if (has_passed(t)) break;
    if (run.phase != Run::Phase::at_end) continue;
    // The end moves on by doubling, rather than to `t`, so that the steps do not depend on the times that are read.
    run.end += std::max(run.end - model_.timeline.start, events::time_scale(model_.timeline));
    run.phase = Run::Phase::at_break;
    run.events.latches.forget_stops();
  }
  run.reached = t;
  if (observer) observer(t, t);
  is_ready_ = true;
}

void OdeSimulation::warn_of_negatives() {
  constexpr int bisections = 50;
  Run& run = *run_;
  const std::vector<double>& state = sample(run.to).state;
  for (const auto& quantity : model_.states) {
    if (quantity->kind != Quantity::Kind::compartment) continue;
    const std::span elements(&state[quantity->symbol->offset], quantity->symbol->size());
    const auto found = std::ranges::find_if(elements, [&](double x) { return x < run.lowest_allowed; });
    if (found == elements.end() || !run.warned_of.insert(quantity.get()).second) continue;

    const auto position = static_cast<std::size_t>(&*found - state.data());
    double before = run.from, after = run.to;
    for (int round = 0; round < bisections; ++round) {
      const double middle = (before + after) / 2;
      (sample(middle).state[position] < run.lowest_allowed ? after : before) = middle;
    }
    warnings_.push_back(ode::negative_warning(model_, position, sample(after)));
    sample(run.to);
  }
}

}  // namespace epic::simulate
