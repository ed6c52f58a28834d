#include "runtime/analysis/invasion_run.hpp"

#include <fmt/format.h>

#include "compiler/model/naming.hpp"
#include "runtime/numerics/matrix.hpp"

namespace epic::analysis {
namespace {

/// Where a rate touches zero, as `1 + cos(t)` does, a fast stage that follows it is rounding noise, which no relative
/// tolerance can meet. The solver then gets an absolute one, for as long as the infected stay near their level.
class StallWatch {
 public:
  explicit StallWatch(double length) : length_(length) {}

  void begin_piece() { steps_ = 0; }

  /// Returns whether `floor` has changed.
  bool note_step(double time, double level) {
    // A stall is so many steps, in less than this share of the run, while the level stays within a factor.
    constexpr std::size_t patience = 1000;
    constexpr double least_progress = 1e-2, steady = 10;
    const bool has_moved = level > steady * level_ || level < level_ / steady;
    if (is_stalled_ && !has_moved) return false;
    if (steps_ == 0 || has_moved || time - since_ > least_progress * length_) steps_ = 0, since_ = time, level_ = level;
    const bool is_stalled = ++steps_ > patience;
    return std::exchange(is_stalled_, is_stalled) != is_stalled;
  }

  [[nodiscard]] std::optional<double> floor() const {
    constexpr double rounding = 1e-15;
    return is_stalled_ ? std::optional(rounding * level_) : std::nullopt;
  }

 private:
  double length_, since_ = 0, level_ = 0;
  std::size_t steps_ = 0;
  bool is_stalled_ = false;
};

}  // namespace

InvasionRun::InvasionRun(const epidemic::CanonicalGraph& graph, const epidemic::Roles& roles, const Context& context)
    : invasion(graph, roles, context),
      graph_(graph),
      roles_(roles),
      context_(context),
      dynamics_(invasion.model, context) {}

InvasionRun::Moment InvasionRun::start(Values values) {
  const std::vector<double>& tables = invasion.model.tables;
  values.parameters.insert(values.parameters.end(),
                           tables.begin() + static_cast<std::ptrdiff_t>(values.parameters.size()), tables.end());
  values.parameters.resize(dynamics_.piecewise.parameter_size);
  Moment moment{values, {dynamics_, values, events::Motion::continuous}};
  work_ = 0;
  pass_break(moment);
  return moment;
}

void InvasionRun::skip_to_limit(Moment& moment, double late) {
  moment.values.parameters[invasion.late] = late;
  moment.events.latches.forget_stops();
  pass_break(moment);
}

void InvasionRun::scale_infected(Values& values, double factor) const {
  for (const std::size_t position : invasion.infected) values.state[position] *= factor;
}

double InvasionRun::most_infected(const Values& values) const {
  double most = 0;
  for (const std::size_t position : invasion.infected) most = std::max(most, std::abs(values.state[position]));
  return most;
}

void InvasionRun::pass_break(Moment& moment) {
  // So few that an event is linear in them, and that those whom it cures add nothing. A power of two does not round.
  constexpr double very_few = 0x1p-130;
  scale_infected(moment.values, very_few);
  moment.events.count_break(moment.values.time);
  // Events are written in the model's own states, and know nothing of those that the graph has put back.
  graph_.update_totals(moment.values);
  const auto put_back = [&](const Event& event, const std::vector<events::Transfer>& transfers) {
    for (const epidemic::Derived& each : graph_.put_back) {
      const auto changes_it = [&](const events::Transfer& transfer) {
        return reads(each.value, state_at(invasion.model, transfer.position).symbol);
      };
      if (std::ranges::none_of(transfers, changes_it)) continue;
      if (roles_.is_infected(each.vertex)) {
        fail(Code::does_not_apply, event.span,
             "an event changes what the infected are worked out from; give them a state of their own");
      }
      epidemic::work_out(each, moment.values);
    }
  };
  moment.events.iterate(moment.values, {.after_event = put_back}, context_);
  scale_infected(moment.values, 1 / very_few);
}

void InvasionRun::count_step() {
  // In steps times states, of which a second takes about 5e7. A step has the overhead of this many states.
  constexpr double budget = 1e9, overhead = 200;
  context_.check_stop();
  work_ += overhead + static_cast<double>(invasion.model.state_size);
  if (work_ > budget) fail(Code::limit, {}, "it would take too many steps of the solver");
}

double InvasionRun::advance(Moment& moment, double length, double tolerance, const Observer& observer) {
  // As shares of the largest state: the range in which the solver's floors keep the infected to a relative error.
  constexpr double fewest = 1e-9, most = 1e3;
  const Model& model = invasion.model;
  Values& values = moment.values;
  const double end = values.time + length, largest = largest_magnitude(values.state), size = largest > 0 ? largest : 1;
  double log_growth = 0;
  const auto rescale = [&] {
    const double share = most_infected(values) / size;
    if (share == 0 || (share > fewest && share < most)) return false;
    scale_infected(values, 1 / share);
    log_growth += std::log(share);
    return true;
  };
  ode::Ode ode = ode::ode_of(*dynamics_.rhs, values.parameters, length, end);
  for (const auto& state : model.states) ode.array_ends.push_back(state->symbol->offset + state->symbol->size());
  std::unique_ptr<ode::Stepper> stepper = ode::make_cvode(ode, {tolerance});
  StallWatch stalls(length);
  const events::Latches::Sampler sample = [&](double t) -> const Values& { return stepper->sample(t, values), values; };
  try {
    for (; !events::has_come(end, values.time); pass_break(moment)) {
      const double stop = std::min(moment.events.next_stop(values, end), moment.events.next_series_row(values.time));
      count_step();
      // A piece as short as rounding is crossed without a step.
      if (stop - values.time <= events::time_rounding * (std::abs(values.time) + length)) {
        values.time = stop;
        continue;
      }
      rescale();
      stepper->restart(values);
      stalls.begin_piece();
      for (std::optional<double> crossing; !crossing && values.time < stop; count_step()) {
        const double from = values.time, to = stepper->step(stop);
        context_.spend(stepper->take_work());
        crossing = moment.events.latches.first_crossing(from, to, sample);
        if (observer) observer(from, crossing.value_or(to), sample);
        sample(crossing.value_or(to));
        const bool is_rescaled = rescale();
        const double cases = most_infected(values);
        const bool changes_floor = stalls.note_step(values.time, cases > 0 ? cases : size);
        if (changes_floor) stepper = ode::make_cvode(ode, {tolerance, stalls.floor()});
        if (is_rescaled || changes_floor) stepper->restart(values);
      }
    }
  } catch (const ode::StepFailure& failure) {
    fail(Code::solver_failed, {},
         fmt::format("without infection, {} at {}",
                     failure.cause == ode::StepFailure::Cause::not_finite
                         ? "a rate has no finite slope, as when it divides by an empty stratum,"
                         : "the solver cannot follow the model",
                     moment_name(model.timeline, failure.time)));
  }
  return log_growth;
}

}  // namespace epic::analysis
