#include "runtime/results/phase_plane.hpp"

#include "compiler/model/naming.hpp"
#include "runtime/analysis/analysis.hpp"
#include "runtime/analysis/equilibria.hpp"
#include "runtime/results/columns.hpp"

namespace epic::results {

PhasePlaneFinder::PhasePlaneFinder(const Model& model, const analysis::Transmission& transmission, Column x, Column y,
                                   const Context& context)
    : model_(model), roles_(transmission.roles), x_(std::move(x)), y_(std::move(y)) {
  // Past this many states, the search for equilibria is too slow to wait for.
  constexpr std::size_t most_states = 30;
  if (model.state_size <= most_states && !analysis::obstacle_to_equilibria(model, transmission) &&
      epidemic::forcing_of(model) != epidemic::Forcing::lasting)
    system_.emplace(transmission.graph, roles_, context);
}

PhasePlane PhasePlaneFinder::operator()(const RunCurves& run, const Values& start,
                                        const std::optional<analysis::Reproduction>& numbers) {
  PhasePlane plane{column_name(x_), column_name(y_), run.trajectory, !roles_.infected.empty()};
  if (!system_) return plane;
  system_->use(start);
  Values reference = start;
  if (!run.at_highest.state.empty()) reference.state = run.at_highest.state;
  std::vector<analysis::Equilibrium> equilibria;
  const bool reads_only_state = !((x_.value->traits | y_.value->traits) & trait::varying & ~trait::state);
  if (reads_only_state) {
    // An axis that reads a pure counter has no value at an equilibrium.
    const Values kept = system_->expanded(system_->reduced(reference.state));
    if (kept.of(x_.value) == reference.of(x_.value) && kept.of(y_.value) == reference.of(y_.value)) {
      equilibria = analysis::find_equilibria(
          *system_, system_->reduced(numbers ? numbers->disease_free.values.state : start.state),
          numbers && analysis::may_be_endemic(roles_, numbers->rc));
    }
  }
  for (const analysis::Equilibrium& each : equilibria) {
    const Values values = system_->expanded(each.state);
    if (!each.in_continuum)
      plane.fixed_points.push_back({{values.of(x_.value), values.of(y_.value)}, each.endemic, each.stable});
  }
  plane.is_about_equilibrium = !equilibria.empty() && equilibria.back().endemic && !equilibria.back().in_continuum;
  if (plane.is_about_equilibrium) reference = system_->expanded(equilibria.back().state);
  plane.field = PlaneField::of(*system_, x_.value, y_.value, reference);
  if (!plane.field) return plane;
  for (const std::size_t i : plane.field->balanced) {
    const std::string name = state_name(model_, system_->positions()[i]);
    if (!std::ranges::count(plane.balanced, name)) plane.balanced.push_back(name);
  }
  return plane;
}

void with_phase_plane(const Model& model, const Column& x, const Column& y, const Tolerances& tolerances,
                      const Context& context, const std::function<void(const PhasePlane&)>& use) {
  analysis::Readout readout(model, {x, y}, context);
  const RunCurves run = sample_run(readout, {}, tolerances, {.plane = {{0, 1}}}, context);
  analysis::Transmission transmission(model, context);
  const Values start = analysis::Freezer(model, tolerances, context).start();
  std::optional<analysis::Reproduction> numbers;
  if (!transmission.roles.doubt) numbers = analysis::reproduction_numbers(transmission, start, start);
  use(PhasePlaneFinder(model, transmission, x, y, context)(run, start, numbers));
}

}  // namespace epic::results
