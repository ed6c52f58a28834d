#include <cmath>
#include <set>
#include <span>

#include "compiler/model/naming.hpp"
#include "compiler/support/wording.hpp"
#include "compiler/tables/text.hpp"
#include "runtime/cli/common.hpp"

namespace epic::cli {
namespace {

/// The names in lists separated by commas. A heading may hold commas itself, so the longest one that fits is taken.
std::vector<std::string> listed_columns(const std::vector<std::string>& lists,
                                        const std::vector<std::string>& headings) {
  std::set<std::string> known;
  for (const std::string& heading : headings) known.insert(tables::folded(heading));
  std::vector<std::string> names;
  for (const std::string_view list : lists) {
    for (std::size_t start = 0, end = 0; start <= list.size(); start = end + 1) {
      const auto name_until = [&](std::size_t stop) {
        const std::string_view name = tables::trimmed(list.substr(start, stop - start));
        const bool is_quoted = name.size() > 1 && name.front() == '"' && name.back() == '"';
        return std::string(is_quoted ? name.substr(1, name.size() - 2) : name);
      };
      end = std::min(list.find(',', start), list.size());
      for (std::size_t stop = end; stop < list.size();) {
        stop = std::min(list.find(',', stop + 1), list.size());
        if (known.contains(tables::folded(name_until(stop)))) end = stop;
      }
      names.push_back(name_until(end));
    }
  }
  return names;
}

/// A table with no times, such as a matrix, is shown as it stands, unless a flag shows that times were expected.
tables::TimeTable read_either(const Arguments& arguments) {
  const tables::Request request = data_request(arguments, *arguments.text("FILE"));
  const std::vector<std::string> lists = arguments.all("--columns");
  const auto select = [&](const std::vector<std::string>& headings) {
    return tables::Selection{listed_columns(lists, headings)};
  };
  try {
    return tables::read_selection(request, listed_columns(lists, {}), select, tables::Repeats::allowed);
  } catch (const Failure& failure) {
    if (failure.diagnostics().front().code != Code::no_time_column || request.time_column || !lists.empty()) throw;
    tables::TimeTable table = tables::read_plain_table(request);
    const Diagnostic& cause = failure.diagnostics().front();
    table.warnings.push_back(
        {Code::doubtful_data, cause.span, cause.message + ", so the rows are shown as they stand", cause.help});
    return table;
  }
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

Page preview(const tables::TimeTable& table, const std::string& path, bool time_of_day) {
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

void show_data(const Arguments& arguments) {
  const tables::TimeTable table = read_either(arguments);
  print_diagnostics(table.warnings);
  const bool time_of_day = std::ranges::any_of(table.times, [](double t) { return t != std::floor(t); });
  Output output(output_path(arguments));
  if (output.is_terminal() && !arguments.has("--json")) {
    output.write(
        for_terminal(preview(table, *arguments.text("FILE"), time_of_day), terminal_width(), output.has_colour()));
    return output.commit();
  }
  TableWriter writer(output, table_format(arguments), headings_of(table));
  for (std::size_t row = 0; row < row_count(table); ++row) {
    if (!table.times.empty())
      table.dated ? writer.text(date_of(table, row, time_of_day)) : writer.number(table.times[row]);
    for (const tables::DataColumn& column : table.columns) {
      column.texts.empty() ? writer.number(column.values[row]) : writer.text(column.texts[row]);
    }
  }
  writer.finish();
}

const Registration data_command({90,
                                 "data",
                                 "Show how a data file is read; piped, write it as clean CSV",
                                 {"epic data cases.xlsx",
                                  "epic data export.csv --where region=north --columns cases > clean.csv"},
                                 Options{{"FILE", "FILE", "A CSV, tab-separated or .xlsx file", Option::Kind::required},
                                         {"--columns", "LIST", "The columns to keep", Option::Kind::repeated}} +
                                     data_options() + output_options(),
                                 show_data});

}  // namespace
}  // namespace epic::cli
