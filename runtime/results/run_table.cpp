#include "runtime/results/run_table.hpp"

#include <cmath>

#include "compiler/model/naming.hpp"
#include "runtime/results/columns.hpp"

namespace epic::results {

RunTable::RunTable(TableSink& sink, const Model& model, const std::vector<Column>& columns,
                   const std::optional<Heading>& leading)
    : model_(model), columns_(columns), sink_(sink) {
  // A day made of other units, such as 1/7 of a week, may fall short by rounding.
  constexpr double nearly_a_day = 1 - 1e-9;
  has_time_of_day_ = model.timeline.step * model.timeline.unit_days < nearly_a_day;
  std::vector<Heading> all;
  if (leading) all.push_back(*leading);
  all.push_back({"t"});
  if (model.timeline.first_day) all.push_back({"date", Heading::Type::date});
  for (std::string& name : headings(model, columns)) all.push_back({std::move(name), Heading::Type::expression});
  sink.begin(all);
}

void RunTable::add_row(double t, std::span<const double> cells) {
  sink_.number(t);
  if (model_.timeline.first_day) sink_.text(date_at(model_.timeline, t, has_time_of_day_));
  for (std::size_t i = 0; i < cells.size(); ++i) {
    sink_.number(cells[i]);
    if (!std::isfinite(cells[i])) warn_of_gap(t, i);
  }
}

void RunTable::warn_of_gap(double t, std::size_t cell) {
  std::size_t end = 0;
  for (const Column& column : columns_) {
    end += cell_count(column);
    if (end <= cell) continue;
    if (!warned_of_.insert(&column).second) return;
    warnings.push_back({Code::analysis_incomplete, column.span,
                        fmt::format("`{}` has no finite value at {}", headings(model_, columns_)[cell],
                                    moment_name(model_.timeline, t)),
                        "its cell is `inf` where it is infinite, and `NaN` where it is not a number"});
    return;
  }
}

}  // namespace epic::results
