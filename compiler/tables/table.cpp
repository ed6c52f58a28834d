#include "compiler/tables/table.hpp"

#include <algorithm>
#include <new>
#include <numeric>

#include "compiler/support/files.hpp"
#include "compiler/support/limits.hpp"
#include "compiler/support/wording.hpp"
#include "compiler/tables/header.hpp"
#include "compiler/tables/headings.hpp"
#include "compiler/tables/text.hpp"

namespace epic::tables {
namespace {

/// Numbers are checked as they are read. This is for the cells that say what a number is: headings, times and labels.
void refuse_placeholders_in_labels(const Table& table, const std::vector<std::string>& wanted) {
  const auto is_placeholder = [](const Cell& cell) { return cell.formula == Cell::Formula::placeholder; };
  for (const Cell& cell :
       table.header.empty() ? Row(table.cells).first(std::min(table.width(), table.cells.size())) : Row(table.header)) {
    table.refuse_placeholder(cell);
  }
  if (std::ranges::none_of(table.cells, is_placeholder)) return;
  const auto is_total_row = [&](std::size_t row) {
    return std::ranges::any_of(table.row(row), [&](const Cell& cell) { return is_total(table.text(cell)); });
  };
  std::vector<std::size_t> rows = table.kept;
  std::erase_if(rows, is_total_row);
  for (std::size_t column = 0; column < table.width(); ++column) {
    table.context->check_stop();
    const std::string name = folded(table.names[column]);
    const auto holds = [&](CellKind kind) {
      return std::ranges::any_of(rows, [&](std::size_t row) { return kind_of(table.text(row, column)) == kind; });
    };
    const bool named = std::ranges::any_of(wanted, [&](const std::string& other) { return folded(other) == name; });
    const bool may_be_time =
        !table.request.time_column && (column == 0 || time_word(name) != TimeWord::none || holds(CellKind::date));
    if (!named && !may_be_time && !(wanted.size() == table.request.where.size() && holds(CellKind::text))) continue;
    for (const std::size_t row : rows) table.refuse_placeholder(table.at(row, column));
  }
}

Table table_from_file(const Request& request, const std::vector<std::string>& wanted, const Context& context) {
  try {
    return lay_out(request, read_grid(request, wanted, context), wanted, context);
  } catch (const std::bad_alloc&) {
    fail(Code::limit, request.wanted_at,
         fmt::format("reading `{}` needs more memory than this process's limit", request.path.string()),
         "save only the rows and columns that you need");
  }
}

}  // namespace

std::string Table::label(const Cell& cell) const {
  const std::string_view raw = text(cell);
  if (cell.form != Cell::Form::quoted) return std::string(raw);
  std::string single;
  for (std::size_t i = 0; i < raw.size(); i += raw[i] == '"' ? 2 : 1) single += raw[i];
  return single;
}

void Table::refuse_placeholder(const Cell& cell) const {
  if (cell.formula != Cell::Formula::placeholder) return;
  fail(Code::bad_cell, place(cell),
       "this cell holds a formula whose value was never saved: the workbook leaves it to be worked out on opening",
       "open the workbook in a spreadsheet, recalculate it and save it; or write values in place of the formulas");
}

Span Table::heading(std::size_t column) const { return place(header.empty() ? cells[column] : header[column]); }

Span Table::whole() const { return request.wanted_at.source ? request.wanted_at : heading(0).to(heading(width() - 1)); }

std::size_t Table::find_column(const std::string& name) const {
  for (const bool exact : {true, false}) {
    const std::string key = exact ? name : folded(name);
    std::optional<std::size_t> found;
    for (std::size_t column = 0; column < width(); ++column) {
      if ((exact ? names[column] : folded(names[column])) != key) continue;
      if (found) {
        fail(Code::unknown_column, heading(column),
             fmt::format("columns {} and {} are both named `{}`", *found + 1, column + 1, name), "rename one of them");
      }
      found = column;
    }
    if (found) return *found;
  }
  const std::string choices = fmt::format(
      "{} {}", header.empty() ? "it has no header, so its columns are" : "its columns are", quoted_list(names));
  std::string help = did_you_mean(name, names, choices);
  if (!other_sheets.empty()) help += (help.ends_with('?') ? " " : "; ") + other_sheets_help();
  fail(Code::unknown_column, whole(), fmt::format("`{}` has no column `{}`", source->name, name), help);
}

void Table::warn(Span span, std::string message, std::string help) {
  if (warnings.size() == limits::messages) return;
  warnings.push_back({Code::doubtful_data, std::move(span), std::move(message), std::move(help)});
}

void Table::keep_all_rows() {
  kept.resize(height());
  std::iota(kept.begin(), kept.end(), 0);
}

Table load_table(const Request& request, std::vector<std::string> wanted, const Context& context) {
  for (const auto& [column, value] : request.where) wanted.push_back(column);
  if (request.time_column) wanted.push_back(*request.time_column);
  const DataFrame* frame = find_frame(context, request.path);
  if (frame) refuse_sheet_option(request);
  Table table = frame ? table_from_frame(request, *frame, context) : table_from_file(request, wanted, context);
  for (const auto& [name, value] : request.where) {
    const std::size_t column = table.find_column(name);
    for (std::size_t row = 0; row < table.height(); ++row) table.refuse_placeholder(table.at(row, column));
  }
  filter_rows(table);
  refuse_placeholders_in_labels(table, wanted);
  return table;
}

}  // namespace epic::tables
