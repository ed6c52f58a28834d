#include "runtime/report/metric_summary.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "compiler/support/wording.hpp"
#include "runtime/ensemble/set_warnings.hpp"
#include "runtime/report/terminal_chart.hpp"

namespace epic::report {

namespace {

/// A dash where there is no value.
std::string cell_text(double value) { return std::isnan(value) ? "–" : readable(value); }

void list_rows(Page& page, const results::SweepOverview& sweep) {
  Page::Row headings = sweep.varied;
  headings.insert(headings.end(), sweep.metrics.begin(), sweep.metrics.end());
  page.row(headings);
  for (const Vector& row : sweep.kept_rows) {
    Page::Row cells;
    for (const double value : row)
      cells.push_back(cells.size() < sweep.varied.size() ? rounded_number(value, 6) : cell_text(value));
    page.row(cells);
  }
}

void list_extremes(Page& page, const results::SweepOverview& sweep) {
  for (std::size_t i = 0; i < sweep.metrics.size(); ++i) {
    const results::SweepOverview::Extremes& seen = sweep.extremes[i];
    if (seen.count == 0) {
      page.row({sweep.metrics[i], "no values"});
      continue;
    }
    page.row({sweep.metrics[i], "lowest", readable(seen.lowest),
              "at " + ensemble::set_text(sweep.varied, seen.lowest_at.data())});
    page.row({"", "mean", readable(seen.sum / seen.count), ""});
    page.row({"", "highest", readable(seen.highest), "at " + ensemble::set_text(sweep.varied, seen.highest_at.data())});
  }
}

std::string sweep_charts(const results::SweepOverview& sweep, const Terminal& terminal) {
  constexpr std::size_t most_charts = 3;
  std::vector<Vector> rows = sweep.kept_rows;
  rows.push_back(sweep.last_row);
  std::ranges::sort(rows, {}, [](const Vector& row) { return row[0]; });
  const double from = rows.front()[0], to = rows.back()[0];
  const std::size_t samples = TerminalChart::samples_for(terminal.width);
  std::string text;
  for (std::size_t i = 0; i < std::min(sweep.metrics.size(), most_charts) && from < to; ++i) {
    if (sweep.extremes[i].count == 0) continue;
    TerminalChart::Curve curve{sweep.metrics[i], {}};
    auto right = rows.begin() + 1;
    for (std::size_t k = 0; k < samples; ++k) {
      const double x = std::lerp(from, to, static_cast<double>(k) / static_cast<double>(samples - 1));
      while ((*right)[0] < x || (*right)[0] == from) ++right;
      const Vector &a = right[-1], &b = *right;
      curve.values.push_back(std::lerp(a[1 + i], b[1 + i], (x - a[0]) / (b[0] - a[0])));
    }
    const TerminalChart chart{
        {curve}, ensemble::set_text(sweep.varied, &from), rounded_number((from + to) / 2), rounded_number(to)};
    text += "\n" + chart.draw(terminal);
  }
  return text;
}

}  // namespace

bool is_listed_in_full(const results::SweepOverview& sweep) {
  constexpr std::size_t most_listed = 25;
  return sweep.row_count <= most_listed;
}

std::string sweep_summary(const std::string& title, const results::SweepOverview& sweep, const Terminal& terminal) {
  Page page;
  page.title(fmt::format("{}: {}", title, counted(sweep.row_count, "set")));
  const bool in_full = is_listed_in_full(sweep);
  in_full ? list_rows(page, sweep) : list_extremes(page, sweep);
  return for_terminal(page, terminal) + (!in_full && sweep.varied.size() == 1 ? sweep_charts(sweep, terminal) : "");
}

Page indices_page(const std::string& title, const ensemble::SensitivityIndices& indices) {
  Page page;
  page.title(title + ": sensitivity");
  page.row({"metric", "parameter", "first", "total", "prcc"});
  for (std::size_t m = 0; m < indices.metrics.size(); ++m) {
    for (std::size_t p = 0; p < indices.parameters.size(); ++p) {
      const auto [first, total, prcc] = indices.values[m][p];
      Page::Row cells{p == 0 ? indices.metrics[m] : "", indices.parameters[p]};
      for (const double value : {first, total, prcc})
        cells.push_back(std::isnan(value) ? cell_text(value) : fmt::format("{:6.3f}", value));
      page.row(cells);
    }
  }
  page.say(
      "`first` is the share of a metric's variance that a parameter explains alone, and `total` adds its interactions. "
      "`prcc` is its rank correlation with the metric, with the others held fixed. All are estimates: take more "
      "samples until they settle.");
  return page;
}

Page comparison_page(const std::string& title, const std::vector<std::string>& scenarios,
                     const ensemble::NumberColumns& metrics) {
  // A smaller change would be printed as 0.0%.
  constexpr double least_percent = 0.05;
  Page page;
  page.title(title);
  Page::Row headings{"scenario"};
  for (const ensemble::NumberColumn& metric : metrics) headings.push_back(metric.name);
  page.row(headings);
  for (std::size_t row = 0; row < scenarios.size(); ++row) {
    Page::Row cells{scenarios[row]};
    for (const auto& [name, values] : metrics) {
      const double change = 100 * (values[row] / values[0] - 1);
      // A time is no amount, and has no percentage.
      const bool changed =
          std::isfinite(change) && std::abs(change) >= least_percent && values[0] > 0 && !name.starts_with("peak_time");
      cells.push_back(cell_text(values[row]) + (changed ? fmt::format(" ({:+.1f}%)", change) : ""));
    }
    page.row(cells);
  }
  return page;
}

}  // namespace epic::report
