#include "runtime/cli/sweep_output.hpp"

#include "runtime/cli/common.hpp"
#include "runtime/report/phrases.hpp"

namespace epic::cli {
namespace {

void append_rows(NumberColumns& columns, const Vector& rows) {
  for (std::size_t i = 0; i < rows.size() && !columns.empty(); ++i)
    columns[i % columns.size()].values.push_back(rows[i]);
}

}  // namespace

SweepOutput::SweepOutput(const Arguments& arguments, const Model& model, std::vector<std::string> varied,
                         std::vector<std::string> metrics)
    : title_(model.title),
      name_(model_name(model)),
      varied_(std::move(varied)),
      metrics_(std::move(metrics)),
      output_(output_path(arguments)),
      plot_(arguments),
      json_(arguments.has("--json")),
      for_people_(output_.is_terminal() && !json_) {
  if (arguments.has("--indices")) {
    study_.emplace(varied_.size(), metrics_.size());
    return;
  }
  if (for_people_) summary_.emplace(varied_, metrics_);
  if (!for_people_) table_.emplace(output_, table_format(arguments), headings());
  if (!plot_) return;
  for (const std::string& name : varied_) plotted_sets_.push_back({name, {}});
  for (const std::string& name : metrics_) plotted_results_.push_back({name, {}});
}

std::vector<std::string> SweepOutput::headings() const {
  std::vector<std::string> all = varied_;
  // A parameter may be called `r0`, and JSON cannot hold a key twice.
  for (const std::string& name : metrics_)
    all.push_back(std::ranges::count(varied_, name) ? fmt::format("metric({})", name) : name);
  return all;
}

void SweepOutput::write_rows(TableWriter& table, const Vector& sets, const Vector& results) const {
  for (std::size_t set = 0; set < results.size() / metrics_.size(); ++set) {
    for (std::size_t i = 0; i < varied_.size(); ++i) table.number(sets[set * varied_.size() + i]);
    for (std::size_t i = 0; i < metrics_.size(); ++i) table.number(results[set * metrics_.size() + i]);
  }
}

std::string SweepOutput::csv_rows(const Vector& sets, const Vector& results) const {
  std::string text;
  if (!table_ || json_) return text;
  Output rows(&text);
  TableWriter table(rows, TableWriter::Format::csv, std::vector<std::string>(varied_.size() + metrics_.size()));
  write_rows(table, sets, results);
  table.finish();
  return text.erase(0, text.find('\n') + 1);
}

void SweepOutput::add(const Vector& sets, const Vector& results, std::string_view csv) {
  if (study_) study_->add(sets, results);
  if (summary_) summary_->add(sets, results);
  if (table_ && json_) write_rows(*table_, sets, results);
  output_.write(csv);
  append_rows(plotted_sets_, sets);
  append_rows(plotted_results_, results);
}

void SweepOutput::write_indices(const std::vector<std::vector<Sensitivity>>& indices) {
  const std::vector<std::string> names{"metric", "parameter", "first", "total", "prcc"};
  Json json = Json::object();
  Page page;
  page.title(name_ + ": sensitivity");
  page.row(names);
  if (!json_ && !for_people_) table_.emplace(output_, TableWriter::Format::csv, names);
  for (std::size_t m = 0; m < metrics_.size(); ++m) {
    Json by_parameter = Json::object();
    for (std::size_t p = 0; p < varied_.size(); ++p) {
      const auto [first, total, prcc] = indices[m][p];
      by_parameter.set(varied_[p], Json::object({{"first", first}, {"total", total}, {"prcc", prcc}}));
      Page::Row cells{p == 0 ? metrics_[m] : "", varied_[p]};
      if (table_) table_->text(metrics_[m]), table_->text(varied_[p]);
      for (const double value : {first, total, prcc}) {
        cells.push_back(std::isnan(value) ? cell_text(value) : fmt::format("{:6.3f}", value));
        if (table_) table_->number(value);
      }
      page.row(cells);
    }
    json.set(metrics_[m], by_parameter);
  }
  page.say(
      "`first` is the share of a metric's variance that a parameter explains alone, and `total` adds its interactions. "
      "`prcc` is its rank correlation with the metric, with the others held fixed. All are estimates: take more "
      "samples until they settle.");
  if (json_) output_.write(json.text());
  if (for_people_) output_.write(for_terminal(page, terminal_width(), output_.has_colour()));
}

chart::Figure SweepOutput::draw_indices(const std::vector<std::vector<Sensitivity>>& indices) const {
  NumberColumns first, total;
  for (std::size_t m = 0; m < metrics_.size(); ++m) {
    first.push_back({metrics_[m], {}});
    total.push_back({metrics_[m], {}});
    for (const Sensitivity& each : indices[m])
      first[m].values.push_back(each.first), total[m].values.push_back(each.total);
  }
  return indices_figure(title_, varied_, first, total);
}

void SweepOutput::finish() {
  std::vector<std::vector<Sensitivity>> indices;
  for (std::size_t m = 0; study_ && m < metrics_.size(); ++m) indices.push_back(study_->of(m));
  if (plot_) plot_.save(study_ ? draw_indices(indices) : sweep_figure(title_, plotted_sets_, plotted_results_));
  if (study_) write_indices(indices);
  if (summary_) output_.write(summary_->text(name_, terminal_width(), output_.has_colour()));
  table_ ? table_->finish() : output_.commit();
}

}  // namespace epic::cli
