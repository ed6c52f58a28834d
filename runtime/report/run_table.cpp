#include "runtime/report/run_table.hpp"

#include <cmath>

#include "compiler/model/naming.hpp"

namespace epic {
namespace {

std::vector<std::string> all_headings(const Model& model, const std::vector<Column>& columns,
                                      std::vector<std::string> names) {
  names.emplace_back("t");
  if (model.timeline.first_day) names.emplace_back("date");
  for (std::string& name : headings(model, columns)) names.push_back(std::move(name));
  return names;
}

}  // namespace

RunTable::RunTable(Output& output, TableWriter::Format format, const Model& model, const std::vector<Column>& columns,
                   std::vector<std::string> leading)
    : model_(model),
      columns_(columns),
      writer_(output, format, all_headings(model, columns, std::move(leading))),
      has_time_of_day_(model.timeline.step * model.timeline.unit_days < 1 - 1e-9) {}

void RunTable::add_row(double t, const std::vector<double>& cells) {
  writer_.number(t);
  if (model_.timeline.first_day) writer_.text(date_at(model_.timeline, t, has_time_of_day_));
  for (std::size_t i = 0; i < cells.size(); ++i) {
    writer_.number(cells[i], "NaN");
    if (!std::isfinite(cells[i])) warn_of_gap(t, i);
  }
}

void RunTable::warn_of_gap(double t, std::size_t cell) {
  std::size_t end = 0;
  for (const Column& column : columns_) {
    std::size_t size = 1;
    for (const Index* index : column.indices) size *= static_cast<std::size_t>(index->extent.count);
    end += size;
    if (end <= cell) continue;
    if (!warned_of_.insert(&column).second) return;
    warnings.push_back({Code::analysis_incomplete, column.span,
                        fmt::format("`{}` has no finite value at {}", headings(model_, columns_)[cell],
                                    moment_name(model_.timeline, t)),
                        "its cell is `inf` where it is infinite, and `NaN` where it is not a number"});
    return;
  }
}

}  // namespace epic
