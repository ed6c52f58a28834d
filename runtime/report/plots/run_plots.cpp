#include "runtime/report/plots/run_plots.hpp"

#include <numeric>

#include "compiler/support/wording.hpp"
#include "compiler/symbolic/algebra.hpp"
#include "runtime/report/plots/phase_portrait.hpp"
#include "runtime/report/plots/time_series.hpp"

namespace epic {
namespace {

std::optional<Column> total_column(const Model& model, const Roles& roles, const Quantities& wanted,
                                   const std::string& long_name) {
  for (const Quantities& population : roles.populations) {
    Exprs totals;
    std::vector<std::string> names;
    for (const auto& state : model.states) {
      if (!is_among(state.get(), population) || !is_among(state.get(), wanted)) continue;
      totals.push_back(total_of(*model.pool, *state));
      names.push_back(state->indices.empty() ? state->name : "sum(" + state->name + ")");
    }
    const std::string name = join(names, " + ");
    if (!totals.empty())
      return Column{{{text_width(name) > 30 ? long_name : name, nullptr}}, {}, add(*model.pool, totals)};
  }
  return std::nullopt;
}

std::vector<Column> compared_columns(const Model& model) {
  std::vector<Column> columns;
  for (const Column& column : model.requested) {
    if (column.indices.empty() && !std::ranges::count(columns, column.value, &Column::value)) columns.push_back(column);
  }
  if (!columns.empty()) return columns;
  const auto infected = infected_column(model, Transmission(model));
  return infected ? std::vector{*infected} : columns;
}

}  // namespace

chart::Figure solution_figure(const Model& model, const Tolerances& tolerances, bool log) {
  TimeSeries series(model, true);
  Readout readout(model, series.columns);
  return series.figure(trace_run(readout, {}, tolerances, {series.cells}), log);
}

chart::Figure phase_figure(const Model& model, const Column& x, const Column& y, const Tolerances& tolerances,
                           bool log) {
  Readout readout(model, {x, y});
  const Trace trace = trace_run(readout, {}, tolerances, {.plane = {{0, 1}}});
  Transmission transmission(model);
  const Values start = Freezer(model, tolerances).start();
  std::optional<Reproduction> numbers;
  if (!transmission.roles.doubt) numbers = reproduction_numbers(transmission, start, start);
  return PhasePortrait(model, transmission, x, y).figure(trace, start, numbers ? &*numbers : nullptr, log);
}

std::optional<Column> infected_column(const Model& model, const Transmission& transmission) {
  const Roles& roles = transmission.roles;
  if (roles.doubt) return std::nullopt;
  if (auto column = total_column(model, roles, roles.infected, "All infected")) return column;
  Exprs rates;
  for (std::size_t i = 0; i < model.flows.size(); ++i) {
    if (roles.is_infection(i)) rates.push_back(sum_over(model.flows[i].loops, model.flows[i].rate));
  }
  if (rates.empty()) return std::nullopt;
  return Column{{{"Rate of infection", nullptr}}, {}, add(*model.pool, rates)};
}

std::optional<Column> susceptible_column(const Model& model, const Transmission& transmission) {
  return total_column(model, transmission.roles, transmission.roles.at_risk, "All at risk");
}

chart::Panel scenario_panel(const std::string& quantity, std::vector<ScenarioCurve> curves, bool log) {
  chart::Panel panel{.y = {quantity}};
  Timeline whole = *curves[0].timeline;
  for (std::size_t k = 0; k < curves.size(); ++k) {
    const Timeline& own = *curves[k].timeline;
    // A scenario may start its calendar on another day.
    const double shift = own.first_day && whole.first_day ? (*own.first_day - *whole.first_day) / whole.unit_days : 0;
    whole.start = std::min(whole.start, own.start + shift), whole.end = std::max(whole.end, own.end + shift);
    chart::Line& line = panel.lines.emplace_back(std::move(curves[k].line));
    for (double& t : line.x) t += shift;
    line.name = curves[k].scenario;
    // The baseline is broad, so that it shows from under a scenario that hardly differs.
    line.pen = k == 0 ? chart::Pen{"#b0b0b0", chart::Pen::Dash::solid, 4} : chart::pen(k - 1, curves.size() - 1);
  }
  frame_in_time(panel, whole, log);
  return panel;
}

void add_scenario_curves(chart::Figure& figure, const std::vector<std::string>& scenarios,
                         const std::vector<const Model*>& models, const Tolerances& tolerances) {
  std::vector<std::pair<std::string, std::vector<ScenarioCurve>>> quantities;
  for (std::size_t k = 0; k < models.size(); ++k) {
    const std::vector<Column> columns = compared_columns(*models[k]);
    std::vector<std::size_t> cells(columns.size());
    std::iota(cells.begin(), cells.end(), 0);
    try {
      Readout readout(*models[k], columns);
      const Trace trace = trace_run(readout, {}, tolerances, {cells});
      for (const std::size_t i : cells) {
        if (i == quantities.size()) quantities.push_back({column_name(columns[i]), {}});
        if (quantities[i].first != column_name(columns[i])) quantities[i].first = "Infected";
        quantities[i].second.push_back({scenarios[k], &models[k]->timeline, trace.curves[i]});
      }
    } catch (const Failure& failure) {
      figure.notes.push_back(fmt::format("{} has no curve: {}.", scenarios[k], failure.diagnostics()[0].message));
    }
  }
  for (std::size_t i = 0; i < quantities.size(); ++i) {
    figure.panels.insert(figure.panels.begin() + static_cast<std::ptrdiff_t>(i),
                         scenario_panel(quantities[i].first, std::move(quantities[i].second), false));
  }
}

}  // namespace epic
