#include "runtime/report/sweep_summary.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "compiler/support/wording.hpp"
#include "runtime/report/terminal_chart.hpp"

namespace epic {

std::string set_text(const std::vector<std::string>& names, const double* values) {
  constexpr std::size_t most_named = 8;
  std::vector<std::string> parts;
  for (std::size_t i = 0; i < std::min(names.size(), most_named); ++i)
    parts.push_back(names[i] + " = " + rounded_number(values[i], 6));
  if (names.size() > most_named) parts.emplace_back("…");
  return join(parts, ", ");
}

std::string cell_text(double value) { return std::isnan(value) ? "–" : readable(value); }

SweepSummary::SweepSummary(std::vector<std::string> varied, std::vector<std::string> metrics)
    : varied_(std::move(varied)), metrics_(std::move(metrics)), extremes_(metrics_.size()) {}

void SweepSummary::add(const Vector& sets, const Vector& results) {
  constexpr std::size_t most_kept = 4096;
  for (std::size_t set = 0; set < results.size() / metrics_.size(); ++set) {
    const double* values = &sets[set * varied_.size()];
    last_.assign(values, values + varied_.size());
    for (std::size_t i = 0; i < metrics_.size(); ++i) {
      const double value = last_.emplace_back(results[set * metrics_.size() + i]);
      if (std::isnan(value)) continue;
      Extremes& seen = extremes_[i];
      if (seen.count == 0 || value < seen.lowest)
        seen.lowest = value, seen.lowest_at.assign(values, values + varied_.size());
      if (seen.count == 0 || value > seen.highest)
        seen.highest = value, seen.highest_at.assign(values, values + varied_.size());
      seen.sum += value;
      ++seen.count;
    }
    if (rows_++ % stride_ == 0) kept_.push_back(last_);
    if (kept_.size() < most_kept) continue;
    for (std::size_t i = 1; i < most_kept / 2; ++i) kept_[i] = kept_[2 * i];
    kept_.resize(most_kept / 2);
    stride_ *= 2;
  }
}

void SweepSummary::list_rows(Page& page) const {
  Page::Row headings = varied_;
  headings.insert(headings.end(), metrics_.begin(), metrics_.end());
  page.row(headings);
  for (const Vector& row : kept_) {
    Page::Row cells;
    for (const double value : row)
      cells.push_back(cells.size() < varied_.size() ? rounded_number(value, 6) : cell_text(value));
    page.row(cells);
  }
}

void SweepSummary::list_extremes(Page& page) const {
  for (std::size_t i = 0; i < metrics_.size(); ++i) {
    const Extremes& seen = extremes_[i];
    if (seen.count == 0) {
      page.row({metrics_[i], "no values"});
      continue;
    }
    page.row({metrics_[i], "lowest", readable(seen.lowest), "at " + set_text(varied_, seen.lowest_at.data())});
    page.row({"", "mean", readable(seen.sum / seen.count), ""});
    page.row({"", "highest", readable(seen.highest), "at " + set_text(varied_, seen.highest_at.data())});
  }
}

std::string SweepSummary::charts(std::size_t width, bool colour) const {
  constexpr std::size_t most_charts = 3;
  std::vector<Vector> rows = kept_;
  rows.push_back(last_);
  std::ranges::sort(rows, {}, [](const Vector& row) { return row[0]; });
  const double from = rows.front()[0], to = rows.back()[0];
  const std::size_t samples = TerminalChart::samples_for(width);
  std::string text;
  for (std::size_t i = 0; i < std::min(metrics_.size(), most_charts) && from < to; ++i) {
    if (extremes_[i].count == 0) continue;
    TerminalChart::Curve curve{metrics_[i], {}};
    auto right = rows.begin() + 1;
    for (std::size_t k = 0; k < samples; ++k) {
      const double x = std::lerp(from, to, static_cast<double>(k) / static_cast<double>(samples - 1));
      while ((*right)[0] < x || (*right)[0] == from) ++right;
      const Vector &a = right[-1], &b = *right;
      curve.values.push_back(std::lerp(a[1 + i], b[1 + i], (x - a[0]) / (b[0] - a[0])));
    }
    const TerminalChart chart{{curve}, set_text(varied_, &from), rounded_number((from + to) / 2), rounded_number(to)};
    text += "\n" + chart.draw(width, colour);
  }
  return text;
}

std::string SweepSummary::text(const std::string& title, std::size_t width, bool colour) const {
  constexpr std::size_t most_listed = 25;
  Page page;
  page.title(fmt::format("{}: {}", title, counted(rows_, "set")));
  if (rows_ <= most_listed) return list_rows(page), for_terminal(page, width, colour);
  list_extremes(page);
  return for_terminal(page, width, colour) + (varied_.size() == 1 ? charts(width, colour) : "") +
         "\n  Pipe this, or add -o FILE, for every row as CSV.\n";
}

}  // namespace epic
