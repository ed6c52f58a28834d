#include "runtime/report/ensemble_summary.hpp"

#include "compiler/support/wording.hpp"
#include "runtime/report/page.hpp"
#include "runtime/report/phrases.hpp"
#include "runtime/report/terminal_chart.hpp"

namespace epic {
namespace {

constexpr std::size_t most_ensemble_rows = 30, most_ensemble_curves = 8;

std::string method_text(const Method& method, const Timeline& timeline) {
  std::string text(method.name());
  if (method.takes_steps()) text += ", in steps of " + duration_text(timeline, method.dt.value_or(1));
  return method.is_random() ? fmt::format("{}, seed {}", text, method.seed) : text;
}

/// Straight between the rows.
std::vector<double> evenly_sampled(const RowTimes& times, const std::vector<double>& values, std::size_t samples) {
  std::vector<double> curve;
  const double start = times[0], span = times[times.size() - 1] - start;
  for (std::size_t k = 0, row = 0; k < samples; ++k) {
    const double t = start + span * static_cast<double>(k) / static_cast<double>(samples - 1);
    while (row + 1 < times.size() && times[row + 1] <= t) ++row;
    curve.push_back(row + 1 == times.size()
                        ? values[row]
                        : std::lerp(values[row], values[row + 1], (t - times[row]) / (times[row + 1] - times[row])));
  }
  return curve;
}

}  // namespace

std::string summarise_ensemble(const EnsembleFacts& facts, std::size_t width, bool colour) {
  const Timeline& timeline = facts.model.timeline;
  const RowTimes times(timeline);
  const bool many = facts.runs > 1;
  Page page, table;
  page.title(model_name(facts.model));
  page.row({"Method", method_text(facts.method, timeline)});
  if (many || facts.from) {
    page.row({"Runs", fmt::format("{}{}{}", facts.runs, facts.from ? ", from " + printable(*facts.from) : "",
                                  many ? "; the chart shows their mean" : "")});
  }
  Page::Row heading{"", "start", many ? "highest mean" : "highest", "", many ? "end: mean" : "end"};
  for (std::size_t i = 0; many && i < facts.percents.size(); ++i)
    heading.push_back(exact_number(facts.percents[i]) + "%");
  table.row(heading);

  TerminalChart chart{{},
                      time_text(timeline, timeline.start),
                      time_text(timeline, (timeline.start + timeline.end) / 2),
                      time_text(timeline, timeline.end)};
  const std::size_t columns = facts.headings.size(), shown = std::min(columns, most_ensemble_rows);
  for (std::size_t column = 0; column < shown; ++column) {
    std::vector<double> means;
    for (std::size_t row = 0; row < times.size(); ++row) means.push_back(facts.statistics.mean(row * columns + column));
    const auto top = std::ranges::max_element(means, {}, [](double x) { return std::fmax(x, -infinity); });
    const bool inside = *top > std::max(means.front(), means.back());
    Page::Row cells{facts.headings[column], readable(means.front()), readable(*top),
                    inside ? "at " + time_text(timeline, times[static_cast<std::size_t>(top - means.begin())]) : "",
                    readable(means.back())};
    for (std::size_t i = 0; many && i < facts.percents.size(); ++i)
      cells.push_back(
          readable(facts.statistics.quantile((times.size() - 1) * columns + column, facts.percents[i] / 100)));
    table.row(cells);
    if (column < most_ensemble_curves)
      chart.curves.push_back({facts.headings[column], evenly_sampled(times, means, TerminalChart::samples_for(width))});
  }
  if (shown < columns) table.say(fmt::format("… and {} more columns.", columns - shown));
  return for_terminal(page, width, colour) + "\n" + chart.draw(width, colour) + "\n" +
         for_terminal(table, width, colour) + "\n  Pipe this, or add -o FILE, for every row as CSV." +
         (facts.method.is_random() && !many ? " `--runs 1000` shows how runs differ." : "") + "\n";
}

}  // namespace epic
