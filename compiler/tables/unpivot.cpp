// Tables whose dates run along the header.
#include <algorithm>

#include "compiler/tables/dates.hpp"
#include "compiler/tables/header.hpp"
#include "compiler/tables/headings.hpp"
#include "compiler/tables/table.hpp"

namespace epic::tables {
namespace {

bool varies(const Table& table, std::size_t column) {
  return std::ranges::any_of(
      table.kept, [&](std::size_t row) { return table.text(row, column) != table.text(table.kept[0], column); });
}

}  // namespace

void unpivot_dates(Table& table) {
  if (table.request.time_column) return;
  std::vector<std::size_t> times;
  for (std::size_t column = 0; column < table.header.size(); ++column) {
    if (is_date(table.text(table.header[column]))) times.push_back(column);
  }
  const bool dated = times.size() >= 2;
  // Beside a column of weeks or days, years are the names of series.
  const auto names_time = [](const std::string& name) { return time_word(name) != TimeWord::none; };
  if (!dated && std::ranges::any_of(table.names, names_time)) return;
  if (!dated) times = year_columns(*table.source, table.header);
  if (times.empty()) return;

  // Other columns are kept only if they tell rows apart. One that stands between dates is taken for a mistyped date.
  constexpr std::size_t most_labels = 16;
  std::vector<std::size_t> labels;
  for (std::size_t column = 0; column < table.width(); ++column) {
    if (std::ranges::binary_search(times, column)) continue;
    if (column > times.front() && column < times.back()) {
      fail(Code::bad_cell, table.heading(column),
           fmt::format("the heading `{}` stands among dates, but is not one", table.names[column]));
    }
    if (labels.size() < most_labels && varies(table, column)) labels.push_back(column);
  }

  std::vector<Cell> cells;
  for (const std::size_t row : table.kept) {
    for (const std::size_t time : times) {
      cells.push_back(table.header[time]);
      for (const std::size_t label : labels) cells.push_back(table.at(row, label));
      cells.push_back(table.at(row, time));
    }
  }
  std::vector<Cell> header = {table.header[times[0]]};
  std::vector<std::string> names = {dated ? "date" : "year"};
  for (const std::size_t label : labels) {
    header.push_back(table.header[label]);
    names.push_back(table.names[label]);
  }
  header.push_back(table.header[times[0]]);
  names.emplace_back("value");
  table.notes.push_back(fmt::format("The {}s are column headings; their cells are the column `value`.", names[0]));
  table.request.time_column = names[0];
  table.cells = std::move(cells);
  table.header = std::move(header);
  table.names = std::move(names);
  table.keep_all_rows();
}

}  // namespace epic::tables
