#include "runtime/report/plots/row_plot.hpp"

#include <map>

#include "compiler/model/naming.hpp"
#include "compiler/support/option_names.hpp"
#include "compiler/support/wording.hpp"

namespace epic::report {
namespace {

bool is_statistic(const std::string& label) { return label == "mean" || label == "sd" || label.starts_with('q'); }

}  // namespace

RowPlot::RowPlot(const Model& model, std::vector<results::EventMark> events,
                 std::optional<std::array<std::size_t, 2>> plane)
    : model_(model), events_(std::move(events)), series_(model, false), plane_(plane) {
  if (plane) series_.cells = {(*plane)[0], (*plane)[1]};
  most_kept_ = std::clamp<std::size_t>(1200 / std::max<std::size_t>(series_.cells.size(), 1), 5, 100);
}

void RowPlot::add_row(const std::string& label, double t, std::span<const double> row) {
  const std::vector<std::size_t>& cells = series_.cells;
  if (labels_ == 0 || label != last_label_) ++labels_, last_label_ = label;
  auto rows = std::ranges::find(kept_, label, &Rows::label);
  if (rows == kept_.end()) {
    if (kept_.size() >= most_kept_ && !is_statistic(label)) return;
    rows = kept_.insert(rows, {label, std::vector(cells.size(), results::SlicedCurve(model_.timeline))});
    rows->values.resize(cells.size());
  }
  for (std::size_t i = 0; i < cells.size(); ++i) rows->curves[i].add(t, row[cells[i]]);
  const double finest = (model_.timeline.end - model_.timeline.start) / (plane_ ? 20000 : 2000);
  if ((!plane_ && !is_statistic(label)) ||
      (!rows->times.empty() && t < rows->times.back() + finest && t < model_.timeline.end))
    return;
  rows->times.push_back(t);
  for (std::size_t i = 0; i < cells.size(); ++i) rows->values[i].push_back(row[cells[i]]);
}

bool RowPlot::has_statistics() const { return !kept_.empty() && is_statistic(kept_[0].label); }

chart::Pen RowPlot::run_pen() const {
  if (kept_.size() == 1) return {};
  return {.width = 0.9, .opacity = std::clamp(2 / std::sqrt(static_cast<double>(kept_.size())), 0.2, 0.8)};
}

std::string RowPlot::runs_note() const {
  return kept_.size() < labels_ ? fmt::format("The first {} of {} runs; {} draws bands from all of them.", kept_.size(),
                                              labels_, option("quantiles"))
                                : fmt::format("{} runs.", labels_);
}

chart::Figure RowPlot::runs_figure(bool log) {
  std::vector<CellMarks> marks(series_.cells.size());
  for (Rows& rows : kept_) {
    for (std::size_t i = 0; i < marks.size(); ++i)
      marks[i].lines.emplace_back(line_of(rows.curves[i].finish())).pen = run_pen();
  }
  chart::Figure figure = series_.figure(std::move(marks), events_, log);
  if (labels_ > 1) figure.notes.push_back(runs_note());
  return figure;
}

chart::Figure RowPlot::statistics_figure(bool log) {
  std::map<double, const Rows*> quantiles;
  for (const Rows& rows : kept_) {
    if (rows.label.starts_with('q')) quantiles[std::stod(rows.label.substr(1))] = &rows;
  }
  const bool has_median = quantiles.contains(50);
  const Rows* centre = has_median ? quantiles[50] : &*std::ranges::find(kept_, "mean", &Rows::label);
  quantiles.erase(50);
  std::vector<CellMarks> marks(series_.cells.size());
  for (std::size_t i = 0; i < marks.size(); ++i) marks[i].lines.push_back({"", centre->times, centre->values[i]});
  std::string note = fmt::format("Lines: the {} of the runs.", has_median ? "median" : "mean");
  std::vector<std::string> spans;
  for (; quantiles.size() > 1; quantiles.erase(quantiles.begin()), quantiles.erase(--quantiles.end())) {
    const Rows &low = *quantiles.begin()->second, &high = *quantiles.rbegin()->second;
    for (std::size_t i = 0; i < marks.size(); ++i)
      marks[i].bands.push_back({"", low.times, low.values[i], high.values[i]});
    spans.push_back(fmt::format("{}% to {}%", low.label.substr(1), high.label.substr(1)));
  }
  if (!spans.empty()) note += fmt::format(" Bands: the quantiles {}, at each time.", listed(spans));
  for (const auto& [level, odd] : quantiles) {
    for (std::size_t i = 0; i < marks.size(); ++i)
      marks[i].lines.push_back({"", odd->times, odd->values[i], {.dash = chart::Pen::Dash::dotted, .width = 1.4}});
    note += fmt::format(" Dotted: the {}% quantile.", level);
  }
  chart::Figure figure = series_.figure(std::move(marks), events_, log);
  figure.notes.push_back(note);
  return figure;
}

chart::Figure RowPlot::plane_figure(bool log) {
  const std::vector<std::string> names = headings(model_, series_.columns);
  chart::Panel panel{.x = {names[(*plane_)[0]]}, .y = {names[(*plane_)[1]], log, true}};
  for (const Rows& rows : kept_) {
    if (has_statistics() && rows.label != "mean") continue;
    const bool alone = has_statistics() || kept_.size() == 1;
    panel.lines.push_back({"", rows.values[0], rows.values[1], alone ? chart::Pen{} : run_pen(), false, alone});
  }
  chart::Figure figure{model_.title, {panel}};
  if (labels_ > 1) figure.notes.push_back(has_statistics() ? "The mean of the runs." : runs_note());
  return figure;
}

chart::Figure RowPlot::figure(bool log) {
  if (kept_.empty()) return {model_.title, {}, {"No run gave any rows."}};
  return plane_ ? plane_figure(log) : has_statistics() ? statistics_figure(log) : runs_figure(log);
}

}  // namespace epic::report
