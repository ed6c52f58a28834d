// Writing a sheet's cells as the text that the rest of the reader takes from any file.
#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "compiler/support/wording.hpp"
#include "compiler/tables/calendar.hpp"
#include "compiler/tables/sheet.hpp"

namespace epic::tables {
namespace {

/// Formulas are quoted only for messages.
constexpr std::size_t longest_quoted_formula = 60;

long long seconds_of(const SheetCell& cell) { return std::llround(cell.number * seconds_in_day); }

/// The date of a cell as far as `shown` goes: `2020`, `2020-03` or `2020-03-09`.
std::string date_as_far_as(const SheetCell& cell, Shown shown) {
  return iso_date_time(seconds_of(cell)).substr(0, shown == Shown::year ? 4 : shown == Shown::month ? 7 : 10);
}

bool is_dated(const SheetCell& cell) { return cell.shown != Shown::number && cell.shown != Shown::duration; }

/// For the dates of one column, or of one row of headings.
bool settle_line(const std::vector<SheetCell*>& line) {
  const auto is_first_of_month = [](const SheetCell* cell) {
    return date_as_far_as(*cell, Shown::day).ends_with("-01");
  };
  const auto has = [&](Shown shown) { return std::ranges::count(line, shown, &SheetCell::shown) > 0; };
  const auto change = [&](Shown from, Shown to) {
    for (SheetCell* cell : line) {
      if (cell->shown == from) cell->shown = to;
    }
  };
  if (has(Shown::day_or_month)) {
    change(Shown::day_or_month,
           line.size() > 1 && std::ranges::all_of(line, is_first_of_month) ? Shown::month : Shown::day);
  }
  bool changed = false;
  for (const Shown period : {Shown::month, Shown::year}) {
    if (!has(period)) continue;
    std::map<std::string, std::string> day_in_period;
    for (const SheetCell* cell : line) {
      if (cell->shown == period)
        day_in_period.emplace(date_as_far_as(*cell, period), date_as_far_as(*cell, Shown::day));
    }
    const bool days_matter = std::ranges::any_of(line, [&](const SheetCell* cell) {
      const auto found = day_in_period.find(date_as_far_as(*cell, period));
      const bool is_other_period = cell->shown != period && cell->shown != Shown::day;
      return !is_other_period && found != day_in_period.end() && found->second != date_as_far_as(*cell, Shown::day);
    });
    if (days_matter) change(period, Shown::day);
    changed = changed || days_matter;
  }
  return changed;
}

std::string stored_text(const SheetCell& cell) {
  if (cell.is_text) return std::string(cell.text);
  switch (cell.shown) {
    case Shown::number: return exact_number(cell.number);
    case Shown::month:
    case Shown::year: return date_as_far_as(cell, cell.shown);
    case Shown::duration: return (seconds_of(cell) < 0 ? "-" : "") + iso_time(std::llabs(seconds_of(cell)));
    default: return iso_date_time(seconds_of(cell));
  }
}

Cell::Form form_of(const SheetCell& cell) {
  if (cell.shown == Shown::year) return Cell::Form::stored_year;
  return !cell.is_text && cell.shown == Shown::number ? Cell::Form::stored_number : Cell::Form::bare;
}

/// Closes up the columns that hold nothing, and counts what the grid will take before any of it is made.
void close_up_columns(Book& book, std::vector<SheetCell>& cells) {
  std::map<std::uint32_t, std::uint32_t> places;
  for (const SheetCell& cell : cells) places[cell.at.column];
  std::uint32_t next = 0;
  for (auto& [column, place] : places) place = next++;
  for (std::size_t i = 0; i < cells.size(); ++i) {
    Address& at = cells[i].at;
    at.column = places[at.column];
    const bool ends_row = i + 1 == cells.size() || cells[i + 1].at.row != at.row;
    book.spend(ends_row ? at.column + 1 : 0, cells[i].text.size());
  }
  if (!cells.empty()) book.spend(0, cells.back().at.row);
}

}  // namespace

bool settle_periods(std::vector<SheetCell>& cells) {
  if (std::ranges::all_of(cells, [](const SheetCell& cell) { return !is_dated(cell) || cell.shown == Shown::day; })) {
    return false;
  }
  std::map<std::uint32_t, std::size_t> in_row, in_column;
  for (const SheetCell& cell : cells) {
    if (!is_dated(cell)) continue;
    ++in_row[cell.at.row];
    ++in_column[cell.at.column];
  }
  bool changed = false;
  std::map<std::uint32_t, std::vector<SheetCell*>> rows, columns;
  std::map<std::uint32_t, bool> under_heading;
  for (SheetCell& cell : cells) {
    const auto [row, column] = cell.at;
    if (is_dated(cell)) {
      (in_row[row] > in_column[column] ? rows[row] : columns[column]).push_back(&cell);
    } else if (cell.is_text && columns[column].size() == 1 && !std::exchange(under_heading[column], true)) {
      // A date above the heading is that of the report, and says nothing about those below.
      settle_line(std::exchange(columns[column], {}));
    }
  }
  for (const auto* lines : {&rows, &columns}) {
    for (const auto& [number, line] : *lines) changed = settle_line(line) || changed;
  }
  return changed;
}

Grid sheet_grid(Book& book, const std::string& part) {
  Sheet sheet = read_sheet(book, part);
  const std::optional<Address> hidden = spread_merged_cells(book, sheet);
  const std::size_t hidden_index =
      hidden ? std::ranges::find(sheet.cells, *hidden, &SheetCell::at) - sheet.cells.begin() : sheet.cells.size();
  Grid grid{.separator = '\t', .from_workbook = true, .from_1904 = book.from_1904};
  if (settle_periods(sheet.cells)) {
    grid.notes.emplace_back("Some dates are shown as months or years, but several fall in one, so their days count.");
  }
  if (sheet.hidden_rows > 0) {
    grid.notes.push_back(
        fmt::format("The sheet hides or filters out {}, read like the others.", counted(sheet.hidden_rows, "row")));
  }
  close_up_columns(book, sheet.cells);

  std::string text;
  Cell hidden_cell;
  const auto end = [&] { return static_cast<std::uint32_t>(text.size()); };
  Address next;
  for (std::size_t i = 0; i < sheet.cells.size(); ++i) {
    book.context.check_stop();
    const SheetCell& cell = sheet.cells[i];
    if (cell.at.row > next.row) {
      text.append(cell.at.row - next.row, '\n');
      next = {cell.at.row, 0};
    }
    for (; next.column <= cell.at.column; ++next.column) {
      if (next.column > 0) text += '\t';
      grid.cells.push_back({end(), end()});
    }
    text += stored_text(cell);
    grid.cells.back() = {grid.cells.back().begin, end(), form_of(cell), cell.copy, cell.formula};
    if (!cell.is_text && !cell.text.empty()) {
      text += cell.text.size() > longest_quoted_formula ? " (=...)" : fmt::format(" (={})", cell.text);
    }
    if (i == hidden_index) hidden_cell = grid.cells.back();
    if (i + 1 == sheet.cells.size() || sheet.cells[i + 1].at.row != cell.at.row)
      grid.row_ends.push_back(grid.cells.size());
  }
  grid.source = make_source(book.request.path.string(), std::move(text) + '\n');
  if (hidden) {
    grid.warnings.push_back({Code::doubtful_data,
                             {grid.source, hidden_cell.begin, hidden_cell.end},
                             "this value is read, though a merged range hides it in a spreadsheet",
                             "unmerge the range to see what its cells hold"});
  }
  return grid;
}

}  // namespace epic::tables
