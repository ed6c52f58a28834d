#include "runtime/analysis/survey.hpp"

#include <fmt/format.h>

#include "compiler/model/naming.hpp"
#include "runtime/analysis/thresholds.hpp"

namespace epic::analysis {

EquilibriumList survey_equilibria(SteadySystem& system, Transmission& transmission, const LongRun& long_run,
                                  bool may_be_endemic) {
  Values values = long_run.values;
  system.use(values);
  if (!system.keeps_totals(system.reduced(long_run.reached))) {
    values.state = long_run.reached;
    system.use(values);
  }
  RestingState rest{values, RestingState::Way::never};
  if (!transmission.roles.doubt) rest = transmission.disease_free(transmission.graph.extended(values));
  const Vector at_rest = system.reduced(rest.values.state), reached = system.reduced(long_run.reached);

  EquilibriumList list;
  const bool grows = rest.way == RestingState::Way::in_proportion && system.use_proportions(values, at_rest);
  if (grows) {
    // The run starts from the proportions that were reached, at the initial size.
    const double resize = system.head_count(at_rest) / system.head_count(reached);
    list = list_equilibria(system, at_rest, may_be_endemic, plus(Vector(reached.size()), resize, reached));
    system.use(values);
  }
  if (!grows || !system.is_scale_free()) {
    // Terms that vanish in a vast population, such as immigration, hold a shrinking one at an equilibrium of numbers.
    std::erase_if(list.found, [](const Equilibrium& e) { return e.growth < 0; });
    const EquilibriumList of_numbers =
        list_equilibria(system, at_rest, may_be_endemic, grows ? std::nullopt : std::optional(reached));
    list.found.insert(list.found.end(), of_numbers.found.begin(), of_numbers.found.end());
    if (!grows) list.gap = of_numbers.gap, list.dies_out = of_numbers.dies_out;
  }
  if (!grows && rest.way == RestingState::Way::in_proportion && system.head_count(system.slope(at_rest)) > 0)
    list.gap = "without infection the population grows without end, by rates that do not depend on proportions alone";
  const Model& model = transmission.graph.original;
  const auto held = grows ? std::nullopt : equilibrium_on_threshold(system, model, system.expanded(reached));
  if (held) list.found.push_back(*held);
  if (!transmission.roles.doubt && rest.way == RestingState::Way::at_rest && (!held || held->endemic) &&
      !system.is_steady(at_rest)) {
    // A run without infection says nothing of stability, which then rests on the eigenvalues.
    const auto free = equilibrium_on_threshold(system, model, system.expanded(at_rest));
    if (free && !free->eigenvalues.empty()) list.found.insert(list.found.begin(), *free);
  }
  // An outbreak that uses up its hosts leaves every threshold of infection behind.
  const bool may_be_held = may_be_endemic || transmission.roles.doubt || !list.gap.empty();
  if (const Expr jump = held ? held->threshold : may_be_held ? jumping_condition(system, model) : nullptr) {
    list.gap =
        fmt::format("an equilibrium on the threshold of `{}` is found only if a run from the initial state ends there",
                    print(jump, style_for(model)));
  }
  if (long_run.has_live_triggers && list.gap.empty()) list.gap = "a trigger may change the model again";
  std::ranges::stable_partition(list.found, [](const Equilibrium& e) { return e.stable == true; });
  return list;
}

}  // namespace epic::analysis
