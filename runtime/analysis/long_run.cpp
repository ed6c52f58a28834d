#include "runtime/analysis/long_run.hpp"

#include "compiler/epidemic/forcing.hpp"
#include "compiler/passes/slices.hpp"
#include "runtime/analysis/termination.hpp"

namespace epic::analysis {

LongRunFinder::LongRunFinder(const Model& model, Tolerances tolerances, const Context& context)
    : model_(model),
      tolerances_(tolerances),
      context_(context),
      freezer_(model, tolerances, context),
      changes_(model, context) {}

LongRun LongRunFinder::follow(const events::Dynamics& dynamics, const std::vector<Override>& overrides,
                              bool has_flows) {
  // Steps after the last timed event: while the rates change, and then while waiting for a trigger.
  constexpr std::size_t most_steps = 20'000, most_steps_for_triggers = 3000;
  // A population that has grown this far would soon overflow.
  constexpr double largest_state = 1e100;
  const Values start = initial_values(model_, overrides, context_);
  simulate::OdeSimulation run(dynamics, start, start.time + last_horizon, tolerances_, context_);
  TriggerLog triggers(dynamics.model);
  run.on_event = [&](const Event& event, double time) { triggers.note(event, time); };
  while (run.advance() && run.next_event() < infinity) {
  }
  const Values after_timed_events = run.sample(run.to());
  Values now = after_timed_events;
  const double end = has_flows ? changes_.end(now) : start.time;
  try {
    for (std::size_t step = 0, waited = 0; step < most_steps && largest_magnitude(now.state) < largest_state; ++step) {
      const bool is_changing = end < infinity && (now.time < end || (has_flows && run.expects_events()));
      if (!is_changing && (!triggers.any_live() || ++waited > most_steps_for_triggers)) break;
      if (!run.advance()) break;
      now = run.sample(run.to());
    }
  } catch (const Failure&) {
    // The rates have their limits all the same, and the outbreak's own run reports the failure.
    now.time = triggers.last_firing();
  }
  // Triggers that fire to the last leave the parameters wherever the run happened to stop.
  const bool keeps_firing = triggers.any_live() && triggers.last_firing() - start.time > (now.time - start.time) / 2;
  LongRun result{freezer_.start(overrides), now.state, triggers.any_live()};
  result.values.parameters = (keeps_firing ? after_timed_events : now).parameters;
  result.values.parameters.resize(model_.tables.size());
  return result;
}

std::optional<LongRun> LongRunFinder::operator()(const std::vector<Override>& overrides) {
  LongRun result{freezer_.start(overrides), {}};
  result.reached = result.values.state;
  if (epidemic::forcing_of(model_, epidemic::coincidences(model_, result.values)) != epidemic::Forcing::none) {
    if (changes_.repeats_events() || (model_.events.empty() && !changes_.limit(result.values))) return std::nullopt;
    if (!dynamics_) dynamics_.emplace(without_counts_.emplace(passes::with_only_counts(model_)), context_);
    result = follow(*dynamics_, overrides, true);
  }
  const std::optional<Values> limit = changes_.limit(result.values);
  if (!limit) return std::nullopt;
  result.values = *limit;
  return result;
}

std::optional<Values> LongRunFinder::without_flows(const std::vector<Override>& overrides) {
  if (model_.events.empty() || changes_.repeats_events()) return changes_.limit(freezer_.start(overrides));
  if (!outline_dynamics_)
    outline_dynamics_.emplace(outline_.emplace(passes::event_outline(model_, [](Expr) { return false; })), context_);
  return changes_.limit(follow(*outline_dynamics_, overrides, false).values);
}

}  // namespace epic::analysis
