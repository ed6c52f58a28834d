#include "runtime/report/data_report.hpp"

#include <cmath>

#include "compiler/model/naming.hpp"
#include "compiler/support/wording.hpp"
#include "runtime/report/table_writer.hpp"

namespace epic::report {
namespace {

bool has_time_of_day(const tables::TimeTable& table) {
  return std::ranges::any_of(table.times, [](double t) { return t != std::floor(t); });
}

std::size_t row_count(const tables::TimeTable& table) {
  return table.columns.empty() ? table.times.size()
                               : std::max(table.columns[0].values.size(), table.columns[0].texts.size());
}

std::string date_of(const tables::TimeTable& table, std::size_t row, bool time_of_day) {
  return date_at({.first_day = 0}, table.times[row], time_of_day);
}

std::vector<std::string> headings_of(const tables::TimeTable& table) {
  std::vector<std::string> names;
  if (!table.times.empty()) names.emplace_back(table.dated ? "date" : "t");
  for (const tables::DataColumn& column : table.columns) names.push_back(defused(column.name));
  return names;
}

}  // namespace

Page data_page(const tables::TimeTable& table, const std::string& path) {
  const bool time_of_day = has_time_of_day(table);
  constexpr std::size_t rows_at_each_end = 5, most_columns = 7;
  Page page;
  page.title(path);
  for (const std::string& note : table.notes) page.say(note);
  const std::size_t rows = row_count(table), shown = std::min(table.columns.size(), most_columns);
  Page::Row names = headings_of(table);
  page.heading(fmt::format("{}, {}", counted(rows, "row"), counted(table.columns.size(), "column")));
  const std::vector<std::string> hidden(names.end() - static_cast<std::ptrdiff_t>(table.columns.size() - shown),
                                        names.end());
  names.resize(names.size() - hidden.size());
  page.row(names);
  for (std::size_t row = 0; row < rows; ++row) {
    if (row == rows_at_each_end && rows > 2 * rows_at_each_end) page.row({"…"}), row = rows - rows_at_each_end;
    Page::Row cells;
    if (!table.times.empty())
      cells.push_back(table.dated ? date_of(table, row, time_of_day) : exact_number(table.times[row]));
    for (const tables::DataColumn& column : std::span(table.columns.data(), shown)) {
      cells.push_back(!column.texts.empty()            ? column.texts[row]
                      : std::isnan(column.values[row]) ? ""
                                                       : rounded_number(column.values[row], 10));
    }
    page.row(cells);
  }
  if (!hidden.empty()) page.say(fmt::format("Also: {}.", join(hidden, ", ")));
  return page;
}

void write_data(results::TableSink& sink, const tables::TimeTable& table) {
  using Type = results::Heading::Type;
  const bool time_of_day = has_time_of_day(table);
  std::vector<results::Heading> headings;
  if (!table.times.empty())
    headings.push_back(table.dated ? results::Heading{"date", Type::date} : results::Heading{"t"});
  for (const tables::DataColumn& column : table.columns)
    headings.push_back({column.name, column.texts.empty() ? Type::number : Type::text, true});
  sink.begin(headings);
  for (std::size_t row = 0; row < row_count(table); ++row) {
    if (!table.times.empty()) table.dated ? sink.text(date_of(table, row, time_of_day)) : sink.number(table.times[row]);
    for (const tables::DataColumn& column : table.columns)
      column.texts.empty() ? sink.number(column.values[row]) : sink.text(column.texts[row]);
  }
  sink.finish();
}

}  // namespace epic::report
