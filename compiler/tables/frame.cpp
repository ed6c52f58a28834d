// A data frame as a table. Like a workbook's, its cells get a text, which messages quote and in which the readers look
// for labels and dates. That of a number is exact, and no separator, header, footnote or decimal mark is guessed.
#include <algorithm>
#include <cmath>

#include "compiler/support/limits.hpp"
#include "compiler/support/wording.hpp"
#include "compiler/tables/calendar.hpp"
#include "compiler/tables/table.hpp"
#include "compiler/tables/text.hpp"

namespace epic::tables {
namespace {

std::size_t length_of(const DataFrame::Column& column) {
  if (const auto* numbers = std::get_if<DataFrame::Numbers>(&column.cells)) return numbers->size();
  if (const auto* texts = std::get_if<DataFrame::Texts>(&column.cells)) return texts->size();
  return std::get<DataFrame::Dates>(column.cells).days.size();
}

std::string one_line(std::string_view text) { return std::string(trimmed(printable(text))); }

std::string text_of(const DataFrame::Column& column, std::size_t row) {
  if (const auto* texts = std::get_if<DataFrame::Texts>(&column.cells)) return one_line((*texts)[row]);
  if (const auto* numbers = std::get_if<DataFrame::Numbers>(&column.cells))
    return std::isnan((*numbers)[row]) ? "NA" : exact_number((*numbers)[row]);
  const double day = std::get<DataFrame::Dates>(column.cells).days[row];
  if (std::isnan(day)) return "NA";
  // This reads as neither a date nor a number, so whichever reader needs the cell refuses it by row and column.
  if (day < *day_number(1, 1, 1) || day > *day_number(9999, 12, 31))
    return fmt::format("day {} after 1970", exact_number(day));
  return iso_date_time(std::llround(day * seconds_in_day));
}

std::size_t checked_height(const Request& request, const DataFrame& frame) {
  const std::size_t height = frame.columns.empty() ? 0 : length_of(frame.columns[0]);
  for (const DataFrame::Column& column : frame.columns) {
    if (length_of(column) == height) continue;
    fail(Code::malformed_table, request.wanted_at,
         fmt::format("column `{}` of `{}` has {}, but the first has {}", one_line(column.name), request.path.string(),
                     counted(length_of(column), "row"), height));
  }
  if (height == 0)
    fail(Code::no_rows, request.wanted_at, fmt::format("`{}` has no rows of data", request.path.string()));
  return height;
}

}  // namespace

Table table_from_frame(const Request& request, const DataFrame& frame, const Context& context) {
  const std::size_t height = checked_height(request, frame);
  Table table{.request = request, .context = &context};
  std::string text;
  const auto add_cell = [&](const std::string& cell, Cell::Form form) {
    if (text.size() + cell.size() > limits::table_bytes) {
      fail(Code::limit, request.wanted_at,
           fmt::format("`{}` is over the limit of {} MiB", request.path.string(), limits::table_bytes >> 20));
    }
    const auto begin = static_cast<std::uint32_t>(text.size());
    text.append(cell).push_back('\t');
    return Cell{begin, static_cast<std::uint32_t>(text.size() - 1), form};
  };
  for (const DataFrame::Column& column : frame.columns) {
    const std::string name = one_line(column.name);
    table.header.push_back(add_cell(name, Cell::Form::bare));
    table.names.push_back(name.empty() ? fmt::format("column{}", table.names.size() + 1) : name);
  }
  if (std::ranges::all_of(table.header, &Cell::empty)) table.header.clear();
  table.cells.reserve(height * frame.columns.size());
  for (std::size_t row = 0; row < height; ++row) {
    context.check_stop();
    text.back() = '\n';
    for (const DataFrame::Column& column : frame.columns) {
      const bool is_number = std::holds_alternative<DataFrame::Numbers>(column.cells);
      table.cells.push_back(add_cell(text_of(column, row), is_number ? Cell::Form::stored_number : Cell::Form::bare));
    }
  }
  text.back() = '\n';
  table.source = make_source(request.path.string(), std::move(text), Source::Origin::frame);
  return table;
}

}  // namespace epic::tables
