#include "runtime/simulate/simulation.hpp"

namespace epic::simulate {

void Simulation::begin_start(const Model& model, const Values& initial, std::size_t most_parameters) {
  is_ready_ = false;
  // The counters that passes add start at zero, and may be left out.
  const auto is_given = [&](const auto& state) {
    return state->kind == Quantity::Kind::counter ||
           state->symbol->offset + state->symbol->size() <= initial.state.size();
  };
  require(std::ranges::all_of(model.states, is_given) && initial.parameters.size() >= model.tables.size() &&
              initial.parameters.size() <= most_parameters && std::isfinite(initial.time),
          "the initial values are not of this model");
}

void Simulation::begin_advance(double reached, double t) {
  require_ready();
  require(std::isfinite(t), "a simulation can advance only to a finite time");
  require(events::has_come(reached, t), "a simulation cannot go back in time");
  is_ready_ = false;
}

void for_each_row(Simulation& simulation, const events::RowTimes& times, const std::function<void(const Values&)>& emit,
                  const Simulation::Observer& observer) {
  const std::span<const double> windows = simulation.windows_to_open();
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
      if (start_of(first) > previous) simulation.advance_to(start_of(first), observer);
      ++opening[first];
    }
    simulation.advance_to(t, observer);
    // The last row may come after less than a step, and must not count anyone twice.
    emit(simulation.observe(t, t - std::exchange(previous, t)));
  }
}

}  // namespace epic::simulate
