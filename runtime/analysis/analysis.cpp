#include "runtime/analysis/analysis.hpp"

#include "compiler/epidemic/invariants.hpp"
#include "compiler/epidemic/positivity.hpp"
#include "compiler/model/timed_subscripts.hpp"
#include "compiler/support/option_names.hpp"
#include "compiler/support/wording.hpp"
#include "runtime/analysis/mass_action.hpp"
#include "runtime/analysis/part_budget.hpp"
#include "runtime/analysis/self_checks.hpp"
#include "runtime/analysis/survey.hpp"
#include "runtime/analysis/thresholds.hpp"
#include "runtime/numerics/random.hpp"

namespace epic::analysis {
namespace {

/// Turns the failure of one part into a warning, so that the other parts are still given.
bool attempt(Analysis& analysis, std::string_view part, const std::function<void()>& work) {
  try {
    work();
    return true;
  } catch (const Failure& failure) {
    const Diagnostic& cause = failure.diagnostics().front();
    analysis.warnings.push_back({Code::analysis_incomplete, cause.span,
                                 fmt::format("{} could not be worked out: {}", part, cause.message), cause.help});
    return false;
  }
}

std::optional<Diagnostic> caveat_of(const Reproduction& numbers, const epidemic::Roles& roles) {
  const Span& span = roles.infected[0]->state->span;
  const auto explains_gap = [](const Diagnostic& warning) { return warning.code != Code::infection_unclear; };
  if (std::ranges::any_of(numbers.warnings, explains_gap)) return std::nullopt;
  if (std::isnan(numbers.r0 + numbers.rc + numbers.re)) {
    return Diagnostic{Code::analysis_incomplete, span,
                      "a reproduction number is missing, because a rate has no finite slope at the state where it is "
                      "taken",
                      "look for an empty stratum that a rate divides by, or a power of the infected below one"};
  }
  if (std::isinf(numbers.r0 + numbers.rc)) {
    return Diagnostic{Code::analysis_incomplete, span,
                      "some of the infected never stop infecting, or multiply without infecting anyone, so the "
                      "reproduction numbers have no finite value"};
  }
  if (std::isinf(numbers.re)) {
    return Diagnostic{
        Code::analysis_incomplete, span,
        "at the start, infection grows by transitions among the infected alone, so Re has no finite value"};
  }
  return std::nullopt;
}

/// A number that is taken on a threshold of its own rates has a value on each side, between which rounding chooses.
std::optional<Diagnostic> threshold_caveat(Transmission& transmission, const std::string& name, const Values& at) {
  // As shares: a move that is beyond the drift of a state that slides, and a change that it cannot make smoothly.
  constexpr double nudge = 1e-7, jump = 1e-4;
  std::array<double, 2> sides{};
  for (const bool is_up : {false, true}) {
    RandomStream random(1);
    Values beside = at;
    for (double& x : beside.state) x *= 1 + (is_up ? nudge : -nudge) * random.uniform(0.1, 1);
    sides[is_up] = transmission.next_generation().number(beside);
  }
  std::ranges::sort(sides);
  if (!(sides[1] - sides[0] > jump * sides[1])) return std::nullopt;
  return Diagnostic{Code::analysis_incomplete, transmission.roles.infected[0]->state->span,
                    fmt::format("{} is taken on the threshold of a condition: it is {} on one side and {} on the other",
                                name, rounded_number(sides[0]), rounded_number(sides[1])),
                    "the column `Rt` of a run is the mean over the time on each side"};
}

}  // namespace

std::optional<std::string> obstacle_to_equilibria(const Model& model, const Transmission& transmission) {
  if (transmission.graph.laplace.rate)
    return "equilibria are not worked out for models with memory (`convolve`, `delay`, `after exactly` or a `count` "
           "in a rate)";
  if (model.state_size > SteadySystem::most_states) {
    return fmt::format("equilibria are looked for up to a limit of {} states, and this model has {}",
                       SteadySystem::most_states, model.state_size);
  }
  return std::nullopt;
}

Analyser::Analyser(const Model& model, const AnalysisOptions& options, const Context& context)
    : model_(model),
      options_(options),
      context_(context),
      transmission_(std::make_shared<Transmission>(model, context)),
      freezer_(model, options.tolerances, context),
      periodic_(model, *transmission_, context),
      signs_(model),
      long_run_(model, options.tolerances, context) {}

SteadySystem& Analyser::steady_system() {
  if (!system_) system_.emplace(transmission_->graph, transmission_->roles, context_);
  return *system_;
}

void Analyser::add_reproduction(Analysis& analysis, const std::vector<Override>& overrides, const Values& frozen) {
  Transmission& transmission = *transmission_;
  Reproduction& numbers =
      analysis.numbers.emplace(reproduction_numbers(transmission, freezer_.start(overrides), frozen));
  std::ranges::copy(numbers.warnings, std::back_inserter(analysis.warnings));
  if (const auto caveat = caveat_of(numbers, transmission.roles)) analysis.warnings.push_back(*caveat);

  if (!steering_conditions(model_).empty()) {
    for (const auto& caveat : {threshold_caveat(transmission, "Rc", numbers.disease_free.values),
                               threshold_caveat(transmission, "Re", numbers.initial)}) {
      if (caveat) analysis.warnings.push_back(*caveat);
    }
  }

  if (!transmission.roles.alternates && !std::isnan(numbers.r0))
    analysis.herd_immunity = std::max(0.0, 1 - 1 / numbers.r0);
  if (const auto slip = forgotten_population(transmission, numbers.initial, numbers.r0))
    analysis.warnings.push_back(*slip);
  attempt(analysis, "the formulas", [&] {
    if (!formulas_ || !formulas_->hold_for(numbers)) formulas_ = reproduction_formulas(transmission, numbers);
    analysis.formulas = *formulas_;
    if (!std::isfinite(numbers.r0 + numbers.rc)) formulas_.reset();
  });
}

void Analyser::add_elasticities(Analysis& analysis, const std::vector<Override>& overrides) {
  if (!(analysis.numbers->rc > 0) || std::isinf(analysis.numbers->rc)) return;
  attempt(analysis, "the elasticities",
          [&] { analysis.elasticities = elasticities(*transmission_, freezer_, options_.at, overrides); });
}

void Analyser::add_growth(Analysis& analysis) {
  const Reproduction& numbers = *analysis.numbers;
  NextGeneration& matrices = transmission_->next_generation();
  analysis.growth_rate = matrices.growth_rate(numbers.initial);
  analysis.generation_time = matrices.generation_time(numbers.initial);
  if (const auto fault =
          check_growth(transmission_->graph, transmission_->roles, numbers.re, analysis.growth_rate.value_or(0))) {
    analysis.warnings.push_back(*fault);
    analysis.numbers->re = std::nan("");
    analysis.growth_rate = analysis.generation_time = std::nullopt;
  }
  if (matrices.is_small()) {
    const double seeded = matrices.number(numbers.initial, seeded_kinds(matrices, numbers, numbers.initial));
    // A smaller difference would not show in the digits that are printed.
    constexpr double visibly_lower = 1 - 1e-6;
    if (seeded > 0 && seeded < visibly_lower * numbers.re) analysis.seeded_re = seeded;
  }
}

void Analyser::add_equilibria(Analysis& analysis, const std::vector<Override>& overrides, const Values& frozen) {
  std::optional<LongRun> long_run;
  const bool followed = attempt(analysis, "the equilibria", [&] {
    if (!options_.at) long_run = long_run_(overrides);
    if (options_.at && long_run_.changes().limit(frozen)) long_run = {frozen, frozen.state};
  });
  if (!long_run) {
    analysis.no_equilibria = followed ? changes_never_end : "the run fails before its last event";
    if (options_.lyapunov)
      fail(Code::does_not_apply, options_.lyapunov->span,
           option("lyapunov") + " does not apply: " + analysis.no_equilibria);
    return;
  }
  SteadySystem& system = steady_system();
  analysis.equilibrium_positions = system.positions();
  const auto& numbers = analysis.numbers;
  EquilibriumList list = survey_equilibria(system, *transmission_, *long_run,
                                           numbers && may_be_endemic(transmission_->roles, numbers->rc));
  analysis.equilibria = std::move(list.found);
  analysis.equilibria_gap = list.gap;
  analysis.population_dies_out = list.dies_out;
  if (options_.lyapunov) {
    analysis.lyapunov = search_lyapunov(model_, *options_.lyapunov, system, system.expanded(system.start()),
                                        *analysis.equilibria, context_);
  }
}

void Analyser::add_outbreak(Analysis& analysis, const Values& start) {
  analysis.no_outbreak = "the infection persists";
  const Reproduction& numbers = *analysis.numbers;
  if (analysis.forcing == epidemic::Forcing::none && analysis.equilibria &&
      surely_persists(*transmission_, numbers, *analysis.equilibria))
    return;
  if (analysis.periodic && analysis.periodic->number > 1 && transmission_->roles.replenished &&
      model_.state_size <= SteadySystem::most_states && epidemic::is_seasonal(model_) &&
      surely_persists_in_seasons(*transmission_, numbers, periodic_(start, PeriodicThreshold::Among::seeded).value(),
                                 steady_system()))
    return;
  const bool followed = attempt(analysis, "the outbreak", [&] {
    if (!tracker_) tracker_.emplace(model_, *transmission_, context_);
    analysis.outbreak = tracker_->follow(start, options_.tolerances, analysis.warnings);
  });
  if (!followed) {
    analysis.no_outbreak = "the run fails before it ends";
  } else if (const auto& undecided = tracker_->undecided) {
    analysis.no_outbreak = undecided->message;
    // Where it may well be endemic, that is no surprise.
    if (!transmission_->roles.replenished) analysis.warnings.push_back(*undecided);
  }
  analysis.is_ending_undecided = !followed || tracker_->undecided;
}

void Analyser::add_invariants(Analysis& analysis, const Values& start, const epidemic::Coincidences& known) {
  attempt(analysis, "the conserved quantities", [&] {
    if (!conserved_) conserved_ = epidemic::conserved_totals(model_, {}, context_);
    if (!first_integrals_) first_integrals_ = epidemic::first_integrals(model_, context_);
    if (known != coincidences_)
      conserved_by_coincidence_ = known.empty() ? Exprs{} : epidemic::conserved_totals(model_, known, context_);
    coincidences_ = known;
    analysis.conserved_by_coincidence = conserved_by_coincidence_.size() > conserved_->size();
    analysis.conserved = analysis.conserved_by_coincidence ? conserved_by_coincidence_ : *conserved_;
    analysis.first_integrals = *first_integrals_;
  });
  const std::vector<const Quantity*> proven = epidemic::nonnegative_states(model_, start, context_);
  const bool has_compartments =
      std::ranges::any_of(model_.states, [](const auto& state) { return state->kind == Quantity::Kind::compartment; });
  for (const auto& state : model_.states) {
    const auto kind = has_compartments ? Quantity::Kind::compartment : Quantity::Kind::state;
    if (state->kind == kind && !std::ranges::count(proven, state.get())) analysis.unproven.push_back(state.get());
  }
}

Analysis Analyser::operator()(const std::vector<Override>& overrides, const PartListener& on_part) {
  const Values start = initial_values(model_, overrides, context_), frozen = freezer_.frozen(overrides, options_.at);
  const epidemic::Coincidences known = epidemic::coincidences(model_, start);
  Analysis analysis{transmission_, epidemic::forcing_of(model_, known), options_.at};
  // A smooth ramp has the form of a trend, but it ends.
  if (analysis.forcing == epidemic::Forcing::lasting && long_run_.changes().limit(start))
    analysis.forcing = epidemic::Forcing::passing;
  if (const auto warning = warning_past_end(model_, context_)) analysis.warnings.push_back(*warning);
  const auto obstacle = obstacle_to_equilibria(model_, *transmission_);
  if (obstacle && options_.lyapunov)
    fail(Code::does_not_apply, options_.lyapunov->span, option("lyapunov") + " does not apply: " + *obstacle);
  analysis.no_equilibria = obstacle.value_or("");

  const auto begin = [&](std::string_view activity) { context_.report_progress(activity, 0); };
  const auto finish = [&](Part part) {
    if (on_part) on_part(analysis, part);
  };
  // Two earlier parts may need them.
  auto need_equilibria = [&, is_due = !obstacle]() mutable {
    if (!std::exchange(is_due, false)) return;
    // Whoever asks about a Lyapunov function has asked for the equilibria too.
    if (options_.lyapunov) return add_equilibria(analysis, overrides, frozen);
    if (within_budget(context_, "looking for equilibria", [&] { add_equilibria(analysis, overrides, frozen); })) return;
    analysis.equilibria.reset();
    analysis.no_equilibria = reason_for_skipping("the search for them");
  };

  if (const auto& doubt = transmission_->roles.doubt) {
    analysis.warnings.push_back(*doubt);
  } else {
    begin("finding R0");
    add_reproduction(analysis, overrides, frozen);
  }
  // Its self-check may withdraw Re. In a large model it cannot, since the growth rate is found from the same radius.
  const bool is_growth_first = analysis.numbers && transmission_->next_generation().is_small();
  const auto find_growth = [&] {
    if (within_budget(context_, "finding the growth rate", [&] { add_growth(analysis); })) return;
    analysis.growth_rate = analysis.generation_time = std::nullopt;
    analysis.no_growth = reason_for_skipping("the search for them");
  };
  if (is_growth_first) find_growth();
  finish(Part::numbers);

  // It gives its own reason if it is skipped, beside the period.
  if (analysis.numbers)
    within_budget(context_, "finding the periodic threshold", [&] { analysis.periodic = periodic_(start); });
  // Below the threshold, the verdict says whether infection can persist all the same.
  if (analysis.numbers && analysis.numbers->rc < 1) need_equilibria();
  const auto find_type_numbers = [&] { analysis.type_numbers = type_numbers(*transmission_, *analysis.numbers); };
  if (analysis.numbers && !within_budget(context_, "finding type numbers", find_type_numbers))
    analysis.no_type_numbers = reason_for_skipping("a search for each population");
  finish(Part::verdict);

  if (analysis.numbers &&
      !within_budget(context_, "finding elasticities", [&] { add_elasticities(analysis, overrides); }))
    analysis.no_elasticities = reason_for_skipping("varying each parameter");
  finish(Part::elasticities);

  if (analysis.numbers && !is_growth_first) find_growth();
  finish(Part::growth);

  need_equilibria();
  if (analysis.numbers && !within_budget(context_, "following the outbreak", [&] { add_outbreak(analysis, start); })) {
    analysis.no_outbreak = reason_for_skipping("following the outbreak to its end");
    analysis.is_outbreak_skipped = analysis.is_ending_undecided = true;
  }
  if (analysis.periodic) events::add_backward_flows(analysis.warnings, analysis.periodic->warnings);
  // A number that is missing has its own warning.
  if (!analysis.numbers || !std::isnan(analysis.numbers->rc))
    events::add_backward_flows(analysis.warnings, signs_.at_moment(frozen));
  finish(Part::outbreak);
  finish(Part::equilibria);

  begin("looking for invariants");
  add_invariants(analysis, start, known);
  finish(Part::invariants);
  return analysis;
}

Analysis analyse(const Model& model, const AnalysisOptions& options, const Context& context,
                 const PartListener& on_part) {
  return Analyser(model, options, context)({}, on_part);
}

}  // namespace epic::analysis
