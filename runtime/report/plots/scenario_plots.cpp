#include "runtime/report/plots/scenario_plots.hpp"

#include "runtime/report/plots/time_series.hpp"

namespace epic::report {

chart::Panel scenario_panel(const results::ComparedQuantity& quantity, bool log) {
  const auto& curves = quantity.curves;
  chart::Panel panel{.y = {quantity.name}, .reading_times = quantity.reading_times};
  Timeline whole = curves[0].timeline;
  for (std::size_t k = 0; k < curves.size(); ++k) {
    const Timeline& own = curves[k].timeline;
    // A scenario may start its calendar on another day.
    const double shift = own.first_day && whole.first_day ? (*own.first_day - *whole.first_day) / whole.unit_days : 0;
    whole.start = std::min(whole.start, own.start + shift), whole.end = std::max(whole.end, own.end + shift);
    chart::Line& line = panel.lines.emplace_back(line_of(curves[k].line));
    line.readings = curves[k].readings;
    for (double& t : line.x) t += shift;
    line.name = curves[k].scenario;
    // The baseline is broad, so that it shows from under a scenario that hardly differs.
    line.pen = k == 0 ? chart::Pen{"#b0b0b0", chart::Pen::Dash::solid, 4} : chart::pen(k - 1, curves.size() - 1);
  }
  frame_in_time(panel, whole, log);
  return panel;
}

void add_scenario_curves(chart::Figure& figure, const results::ScenarioCurves& curves) {
  auto place = figure.panels.begin();
  for (const results::ComparedQuantity& quantity : curves.quantities)
    place = figure.panels.insert(place, scenario_panel(quantity, false)) + 1;
  figure.notes.insert(figure.notes.end(), curves.notes.begin(), curves.notes.end());
}

}  // namespace epic::report
