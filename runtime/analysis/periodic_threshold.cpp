#include "runtime/analysis/periodic_threshold.hpp"

#include "runtime/analysis/monodromy.hpp"
#include "runtime/analysis/part_budget.hpp"
#include "runtime/events/backward_flows.hpp"

namespace epic::analysis {
namespace {

/// Of the runs that only lead up to the orbit, or guess at the threshold.
constexpr double approach_tolerance = 1e-11, guess_tolerance = 1e-6;

bool acts_on_its_past(const Model& model) {
  const std::unordered_set<const Symbol*> read = epidemic::arrays_read(model);
  return std::ranges::any_of(model.memories, [&](const Memory& memory) { return read.contains(memory.place->symbol); });
}

Values frozen_at(const Transmission& transmission, Values values) {
  values.parameters.resize(transmission.graph.model.tables.size());
  return transmission.without_infected(std::move(values));
}

/// The mean of the frozen number at a few times of the orbit, or 1 if that says nothing.
double mean_frozen_number(Transmission& transmission, InvasionRun& run, const DiseaseFreeOrbit& orbit) {
  constexpr int moments = 5;
  InvasionRun::Moment moment = orbit.start;
  double mean = 0;
  for (int i = 0; i < moments; ++i) {
    if (i > 0) run.advance(moment, orbit.period / moments, guess_tolerance);
    mean += transmission.next_generation().number(frozen_at(transmission, moment.values)) / moments;
  }
  return mean > 0 && mean < infinity ? mean : 1;
}

/// Whether F has an entry that is negative by more than rounding. For a large model it does not look.
bool has_negative_entry(NextGeneration& matrices, const Values& values) {
  constexpr double rounding = 1e-12;
  if (!matrices.is_small()) return false;
  const auto [infections, transitions] = matrices.matrices(values);
  return std::ranges::min(infections.entries) < -rounding * largest_magnitude(transitions.entries);
}

/// Warns of the flows that run backwards along the orbit, and fails if an infection does.
InvasionRun::Observer sign_observer(Transmission& transmission, const InvasionRun& run,
                                    events::BackwardFlowWatch& watch, Diagnostics& warnings) {
  return [&, few = Values{}](double from, double to, const events::Latches::Sampler& sample) mutable {
    // The infected are at most a thousand times the population, and must be few beside it. The end of a step may be a
    // switch, so F is taken just before it.
    constexpr double thinning = 1e-12, nearly = 1 - 1e-6;
    const auto with_few = [&](double t) -> const Values& {
      few = sample(t);
      run.scale_infected(few, thinning);
      return few;
    };
    watch.forget_parameters();
    const std::size_t known = watch.found().size();
    watch.watch(from, to, with_few, warnings, true);
    const Values frozen = frozen_at(transmission, sample(std::lerp(from, to, nearly)));
    if (watch.found().size() == known && !has_negative_entry(transmission.next_generation(), frozen)) return;
    if (const auto fault = transmission.fault_at(frozen)) throw Failure({*fault});
  };
}

}  // namespace

PeriodicThreshold::PeriodicThreshold(const Model& model, Transmission& transmission, const Context& context)
    : model_(model),
      transmission_(transmission),
      context_(context),
      repetition_(model, context),
      may_recur_(repetition_.may_recur()) {}

PeriodicThreshold::~PeriodicThreshold() = default;

bool PeriodicThreshold::recurs(const Values& start) { return may_recur_ && repetition_(start).recurs; }

bool PeriodicThreshold::work_out(const Values& start, epidemic::Schedule schedule, Among among,
                                 PeriodicNumber& result) {
  // Each round may find that an event has moved the time of another.
  constexpr int most_rounds = 8;
  // The period is cut this far into its shortest cycle, where no event is likely to be.
  constexpr double odd_share = 0.3819660112501051;
  constexpr double most_cycles_to_onset = 1e5;
  const epidemic::Roles& roles = transmission_.roles;
  if (acts_on_its_past(model_))
    fail(Code::does_not_apply, {},
         "it is not worked out for models with memory (`convolve`, `delay`, `after exactly` or a `count` "
         "in a rate)");
  if (!run_) run_ = std::make_unique<InvasionRun>(transmission_.graph, roles, context_);
  const Values seeded = transmission_.graph.extended(start), cured = transmission_.cured(seeded);
  if (const auto fault = transmission_.fault_at(cured); fault && fault->code == Code::misread) throw Failure({*fault});
  InvasionRun::Moment moment = run_->start(cured);
  for (int round = 0; round == 0 || schedule.onset > moment.values.time; ++round) {
    const double wait = schedule.onset - moment.values.time;
    if (round == most_rounds || wait > most_cycles_to_onset * schedule.shortest)
      fail(Code::limit, {}, "the model's passing changes are not over for too many periods");
    run_->advance(moment, wait + odd_share * schedule.shortest, approach_tolerance);
    schedule = repetition_(moment.values, true);
    result.period = schedule.period > 0 ? std::optional(schedule.period) : std::nullopt;
    if (!schedule.irregularity.empty()) fail(Code::does_not_apply, {}, schedule.irregularity);
    if (!schedule.recurs) return false;
  }
  run_->skip_to_limit(moment, schedule.late);

  std::vector<std::vector<std::size_t>> populations;
  for (const auto& members : roles.populations) populations.push_back(epidemic::positions_of(members));
  const DiseaseFreeOrbit orbit = find_disease_free_orbit(*run_, std::move(moment), schedule.period, populations, cured);
  result.period = orbit.period;
  result.in_proportion = orbit.in_proportion;

  Monodromy monodromy(*run_, orbit);
  if (among == Among::seeded) monodromy.keep_reached_from(seeded.state);
  const events::FlowSigns signs(run_->invasion.described);
  events::BackwardFlowWatch watch(signs);
  result.number = monodromy.threshold(mean_frozen_number(transmission_, *run_, orbit),
                                      sign_observer(transmission_, *run_, watch, result.warnings));
  return true;
}

std::optional<PeriodicNumber> PeriodicThreshold::operator()(const Values& start, Among among) {
  const epidemic::Schedule schedule = repetition_(start);
  if (!schedule.irregularity.empty()) return PeriodicNumber{.obstacle = schedule.irregularity};
  if (!schedule.recurs) return std::nullopt;
  PeriodicNumber result{.period = schedule.period};
  try {
    if (!work_out(start, schedule, among, result)) return std::nullopt;
  } catch (const Failure& failure) {
    result.obstacle = failure.diagnostics().front().message;
  } catch (const OverBudget&) {
    result.obstacle = reason_for_skipping("following the seasons");
  }
  return result;
}

}  // namespace epic::analysis
