#include "runtime/analysis/analysis.hpp"

#include "compiler/epidemic/invariants.hpp"
#include "compiler/epidemic/positivity.hpp"
#include "runtime/analysis/equilibria.hpp"

namespace epic {
namespace {

/// One part that fails leaves the others standing, and says so.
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

void add_reproduction(Analysis& analysis, const Model& model, Freezer& freezer, const Values& frozen) {
  Transmission& transmission = *analysis.transmission;
  const Reproduction& numbers = analysis.numbers.emplace(reproduction_numbers(transmission, freezer.start(), frozen));
  if (!std::isfinite(numbers.r0 + numbers.rc + numbers.re)) {
    const bool unbounded = std::isinf(numbers.r0);
    analysis.warnings.push_back(
        {Code::analysis_incomplete, transmission.roles.infected[0]->span,
         unbounded
             ? "some of the infected never stop infecting, so the reproduction numbers have no finite value"
             : "a reproduction number is missing, because a rate has no finite slope at the state where it is taken",
         unbounded ? "" : "look for an empty stratum that a rate divides by, or a power of the infected below one"});
  }
  if (!transmission.roles.alternates && !std::isnan(numbers.r0))
    analysis.herd_immunity = std::max(0.0, 1 - 1 / numbers.r0);
  attempt(analysis, "the formulas", [&] { analysis.formulas = reproduction_formulas(transmission, numbers); });
  if (numbers.rc > 0 && std::isfinite(numbers.rc) && model.parameters.size() * model.setup.size() < 4'000'000) {
    attempt(analysis, "the elasticities",
            [&] { analysis.elasticities = elasticities(transmission, freezer, analysis.at); });
  }
  analysis.growth_rate = transmission.next_generation().growth_rate(numbers.initial);
  analysis.generation_time = transmission.next_generation().generation_time(numbers.initial);
}

void add_equilibria(Analysis& analysis, const Model& model, const Values& frozen, const Column* lyapunov) {
  const Transmission& transmission = *analysis.transmission;
  const auto obstacle = obstacle_to_equilibria(model, transmission);
  if (obstacle && lyapunov) fail(Code::does_not_apply, lyapunov->span, "--lyapunov does not apply: " + *obstacle);
  if (obstacle) {
    analysis.no_equilibria = *obstacle;
    return;
  }
  SteadySystem system(model, transmission.roles);
  system.use(frozen);
  analysis.equilibrium_positions = system.positions();
  const auto& numbers = analysis.numbers;
  analysis.equilibria =
      find_equilibria(system, system.reduced(numbers ? numbers->disease_free.values.state : frozen.state),
                      numbers && may_be_endemic(transmission.roles, numbers->rc));
  if (lyapunov) analysis.lyapunov = search_lyapunov(model, *lyapunov, system, frozen, *analysis.equilibria);
}

void add_outbreak(Analysis& analysis, const Model& model, const Tolerances& tolerances) {
  const Values start = initial_values(model);
  const auto is_endemic = [](const Equilibrium& e) { return e.endemic && !e.in_continuum; };
  const bool seeded = std::ranges::any_of(analysis.transmission->roles.infected, [&](const Quantity* state) {
    return analysis.numbers->initial.total(*state) > 0;
  });
  analysis.no_outbreak = "the infection persists";
  if (analysis.forcing == Forcing::none && seeded && analysis.numbers->rc > 1 && analysis.equilibria &&
      analysis.equilibria->size() == 2 && std::ranges::any_of(*analysis.equilibria, is_endemic)) {
    return;
  }
  const bool followed = attempt(analysis, "the outbreak", [&] {
    analysis.outbreak = OutbreakTracker(model, *analysis.transmission).follow(start, tolerances, analysis.warnings);
  });
  if (!followed) analysis.no_outbreak = "the run fails before it ends";
}

}  // namespace

bool may_be_endemic(const Roles& roles, double rc) {
  return roles.replenished || roles.at_risk.empty() || !std::isfinite(rc);
}

std::optional<std::string> obstacle_to_equilibria(const Model& model, const Transmission& transmission) {
  if (transmission.surrogate.rate)
    return "equilibria are not worked out for models with memory (`convolve`, `delay` or `after exactly`)";
  if (forcing_of(model) == Forcing::lasting)
    return "the rates keep changing with time (seasonal forcing, a trend or a repeating event), so the model has no "
           "equilibrium";
  if (model.state_size > SteadySystem::most_states) {
    return fmt::format("equilibria are looked for up to a limit of {} states, and this model has {}",
                       SteadySystem::most_states, model.state_size);
  }
  return std::nullopt;
}

Analysis analyse(const Model& model, const AnalysisOptions& options) {
  Analysis analysis{std::make_unique<Transmission>(model), forcing_of(model), options.at};
  Freezer freezer(model, options.tolerances);
  const Values frozen = freezer.frozen({}, options.at);
  if (const auto& doubt = analysis.transmission->roles.doubt) {
    analysis.warnings.push_back(*doubt);
  } else {
    add_reproduction(analysis, model, freezer, frozen);
  }
  add_equilibria(analysis, model, frozen, options.lyapunov);
  if (analysis.numbers) add_outbreak(analysis, model, options.tolerances);

  attempt(analysis, "the conserved quantities", [&] {
    analysis.conserved = conserved_totals(model);
    analysis.first_integrals = first_integrals(model);
  });
  const Quantities proven = nonnegative_states(model, initial_values(model));
  const bool has_compartments =
      std::ranges::any_of(model.states, [](const auto& state) { return state->kind == Quantity::Kind::compartment; });
  for (const auto& state : model.states) {
    const auto kind = has_compartments ? Quantity::Kind::compartment : Quantity::Kind::state;
    if (state->kind == kind && !is_among(state.get(), proven)) analysis.unproven.push_back(state.get());
  }
  return analysis;
}

}  // namespace epic
