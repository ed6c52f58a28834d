// Levels, vectors and matrices, for `read`.
#include <algorithm>
#include <set>

#include "compiler/support/wording.hpp"
#include "compiler/tables/header.hpp"
#include "compiler/tables/levels.hpp"
#include "compiler/tables/number_reader.hpp"
#include "compiler/tables/numbers.hpp"
#include "compiler/tables/text.hpp"

namespace epic::tables {
namespace {

std::vector<Cell> column_cells(const Table& table, std::size_t column) {
  std::vector<Cell> cells;
  cells.reserve(table.kept.size());
  for (const std::size_t row : table.kept) cells.push_back(table.at(row, column));
  return cells;
}

/// Whether the cells are labels. A majority decides, since one word among numbers is a bad cell.
bool is_mostly_text(const Table& table, Row cells) {
  constexpr std::size_t sampled_cells = 100;
  cells = cells.first(std::min(cells.size(), sampled_cells));
  const auto count = [&](CellKind kind) {
    return std::ranges::count_if(cells, [&](const Cell& cell) { return kind_of(table.text(cell)) == kind; });
  };
  return count(CellKind::text) + count(CellKind::date) > count(CellKind::number);
}

/// Whether the cells are the row or column numbers that a program added, from 0 or from 1.
bool is_numbering(const Table& table, Row cells) {
  const int first = parse_whole(table.text(cells[0])).value_or(-1);
  for (std::size_t i = 0; i < cells.size(); ++i) {
    if (parse_whole(table.text(cells[i])) != first + static_cast<int>(i)) return false;
  }
  return cells.size() > 1 && (first == 0 || first == 1);
}

bool has_blank_corner(const Table& table) { return !table.header.empty() && table.header[0].empty(); }

/// Drops a row of units: one of words, just under the header, with no label of its own.
void drop_units_row(Table& table) {
  if (table.header.empty() || table.kept.size() < 2 || table.kept[0] != 0) return;
  const std::string_view first = table.text(0, 0);
  const bool unlabelled = first.empty() || (first.starts_with('(') && std::ranges::none_of(first, is_digit));
  if (unlabelled && !has_values(*table.source, table.row(0))) table.kept.erase(table.kept.begin());
}

/// The column that labels the rows. Numbers can equal levels by chance, so they count only where labels belong.
std::optional<std::size_t> label_column(const Table& table, const Axis& axis, const LevelMatcher& levels,
                                        std::optional<std::size_t> values) {
  std::optional<std::size_t> best;
  std::size_t most = 0;
  for (std::size_t column = 0; column < table.width() && table.width() > 1; ++column) {
    if (column == values) continue;
    const std::vector<Cell> cells = column_cells(table, column);
    const std::size_t matches = levels.matches(cells);
    if (folded(table.names[column]) == folded(axis.dimension)) return column;
    const bool of_ages = levels.has_bands() && (matches == cells.size() ||
                                                std::ranges::count(tokens_of(folded(table.names[column])), "age") > 0);
    const bool plausible =
        of_ages || is_mostly_text(table, cells) ||
        (column == 0 && 2 * matches > cells.size() && !(has_blank_corner(table) && is_numbering(table, cells)));
    if (plausible && (!best || matches > most)) {
      best = column;
      most = matches;
    }
  }
  return best;
}

std::size_t only_number_column(const Table& table, std::optional<std::size_t> labels) {
  std::vector<std::size_t> columns;
  std::vector<std::string> names;
  for (std::size_t column = 0; column < table.width(); ++column) {
    const std::vector<Cell> cells = column_cells(table, column);
    if (column == labels || (table.width() > 1 && is_mostly_text(table, cells)) ||
        (column == 0 && has_blank_corner(table)))
      continue;
    columns.push_back(column);
    names.push_back(table.names[column]);
  }
  if (columns.size() == 1) return columns[0];
  fail(Code::unknown_column, table.whole(),
       fmt::format("`{}` has {} of numbers, and one is needed", table.source->name, counted(columns.size(), "column")),
       columns.empty() ? "" : fmt::format("name one after the file: {}", quoted_list(names, "or")));
}

/// Makes the first row the header if it is labels that happen to be numbers.
void promote_numeric_header(Table& table, const LevelMatcher& columns, std::size_t wanted_rows,
                            std::size_t wanted_columns) {
  if (!table.header.empty() || table.kept.size() < 2 || table.kept.size() == wanted_rows) return;
  const Row first = table.row(table.kept[0]);
  const bool corner =
      !is_number(table.text(first[0])) && (first[0].empty() || !is_mostly_text(table, column_cells(table, 0)) ||
                                           columns.matches(first) + 1 == first.size());
  const bool numbered =
      first.size() == wanted_columns && (is_numbering(table, first) || columns.matches(first) == first.size());
  if (!corner && !numbered) return;
  table.header.assign(first.begin(), first.end());
  table.kept.erase(table.kept.begin());
}

/// Whether the first column of a matrix holds labels although they are numbers.
bool has_numeric_row_labels(const Table& table, const LevelMatcher& rows, const LevelMatcher& columns,
                            std::size_t wanted_columns) {
  const std::vector<Cell> first = column_cells(table, 0);
  if (table.width() > 1 && has_blank_corner(table)) return true;
  if (table.width() != wanted_columns + 1) return false;
  if (rows.matches(first) == first.size()) return true;
  if (table.header.empty()) return false;
  const Row headings = Row(table.header).subspan(1);
  const auto same_text = [&](const Cell& a, const Cell& b) { return table.text(a) == table.text(b); };
  return std::ranges::equal(first, headings, same_text) || is_numbering(table, first) ||
         (columns.matches(headings) == headings.size() && !columns.level_of(table.header[0]));
}

struct MatrixParts {
  std::vector<Cell> row_labels;
  std::vector<Cell> column_labels;
  std::vector<std::size_t> number_columns;
};

/// Of several columns of text, the one with most levels in it labels the rows, and the others are remarks.
MatrixParts matrix_parts(const Table& table, const LevelMatcher& rows, const LevelMatcher& columns,
                         std::size_t wanted_columns) {
  MatrixParts parts;
  std::size_t most = 0;
  for (std::size_t column = 0; column < table.width(); ++column) {
    std::vector<Cell> cells = column_cells(table, column);
    const bool headed_by_level = !table.header.empty() && columns.level_of(table.header[column]);
    if ((!headed_by_level && is_mostly_text(table, cells)) ||
        (column == 0 && has_numeric_row_labels(table, rows, columns, wanted_columns))) {
      const std::size_t matches = rows.matches(cells);
      if (parts.row_labels.empty() || matches > most) parts.row_labels = std::move(cells);
      most = std::max(most, matches);
    } else if (headed_by_level || filled_cells(cells) > 0) {
      parts.number_columns.push_back(column);
      if (!table.header.empty()) parts.column_labels.push_back(table.header[column]);
    }
  }
  return parts;
}

/// Only the rows of a long table can be added up or left out.
Table load_wide_array(const Request& request, std::vector<std::string> wanted, const Context& context) {
  if (request.sum || request.absent_is_zero) {
    fail(Code::arguments, request.wanted_at,
         fmt::format("{} is for a long table, with a row for each combination of levels",
                     request.sum ? option_text(request, "sum") : option_text(request, "absent", "zero")),
         fmt::format("name the columns that label the rows with {}", option_text(request, "by", "COLUMN,…")));
  }
  return load_array(request, std::move(wanted), context);
}

}  // namespace

Table load_array(const Request& request, std::vector<std::string> wanted, const Context& context) {
  const std::string_view of_time = request.tally                 ? "tally"
                                   : !request.cumulative.empty() ? "cumulative"
                                   : request.dates               ? "dates"
                                   : request.windows_are_gaps    ? "windows"
                                                                 : "";
  if (!of_time.empty()) {
    fail(Code::arguments, request.wanted_at,
         fmt::format("`{}` is about time, and `read` takes no account of it", of_time),
         "`series` reads a column over time");
  }
  Table table = load_table(request, std::move(wanted), context);
  drop_units_row(table);
  return table;
}

Array<std::string> read_labels(const Request& request, const std::string& column, const Context& context) {
  const Table table = load_array(request, {column}, context);
  std::vector<Cell> cells = column_cells(table, table.find_column(column));
  if (cells.size() > 1 && is_total(table.text(cells.back()))) cells.pop_back();
  std::vector<std::string> labels;
  std::set<std::string_view> seen;
  for (const Cell& cell : cells) {
    if (cell.empty())
      fail(Code::bad_cell, table.place(cell),
           fmt::format("this cell of column `{}` is empty, but a label is needed", column));
    if (seen.insert(table.text(cell)).second) labels.push_back(table.label(cell));
  }
  return {labels, table.warnings};
}

Array<double> read_vector(const Request& request, const std::optional<std::string>& column, const Axis& axis,
                          const Context& context) {
  Table table = load_wide_array(request, column ? std::vector{*column} : std::vector<std::string>(), context);
  const LevelMatcher levels(table, axis);
  NumberReader numbers(table);
  std::vector<double> values;
  if (!column && table.kept.size() == 2 && table.width() > 2)
    promote_numeric_header(table, levels, 1, axis.levels.size());
  if (!column && table.kept.size() == 1 && axis.levels.size() > 1 && table.width() > 1) {
    const std::size_t row = table.kept[0];
    const std::size_t skipped =
        kind_of(table.text(row, 0)) == CellKind::text && table.width() != axis.levels.size() ? 1 : 0;
    const Row labels = table.header.empty() ? Row() : Row(table.header).subspan(skipped);
    for (const std::size_t place : levels.positions(labels, table.width() - skipped, "column"))
      values.push_back(numbers.number(row, skipped + place));
    return {values, table.warnings};
  }
  const std::optional<std::size_t> named = column ? std::optional(table.find_column(*column)) : std::nullopt;
  const std::optional<std::size_t> labels = label_column(table, axis, levels, named);
  const std::size_t source = named ? *named : only_number_column(table, labels);
  for (const std::size_t place :
       levels.positions(labels ? column_cells(table, *labels) : std::vector<Cell>(), table.kept.size(), "row")) {
    values.push_back(numbers.number(table.kept[place], source));
  }
  return {values, table.warnings};
}

Array<double> read_matrix(const Request& request, const Axis& rows, const Axis& columns, const Context& context) {
  Table table = load_wide_array(request, {}, context);
  const LevelMatcher row_levels(table, rows);
  const LevelMatcher column_levels(table, columns);
  promote_numeric_header(table, column_levels, rows.levels.size(), columns.levels.size());
  const auto [row_labels, column_labels, number_columns] =
      matrix_parts(table, row_levels, column_levels, columns.levels.size());

  const std::size_t as_declared = row_levels.matches(row_labels) + column_levels.matches(column_labels);
  if (as_declared == 0 && column_levels.matches(row_labels) + row_levels.matches(column_labels) > 0) {
    fail(Code::table_labels, table.whole(),
         fmt::format("by its labels, `{}` has `{}` in its rows and `{}` in its columns", table.source->name,
                     columns.dimension, rows.dimension),
         "the file's row is the first index: swap the indices");
  }
  const std::size_t height = row_levels.without_total(row_labels, table.kept.size());
  const std::size_t width = column_levels.without_total(column_labels, number_columns.size());
  const bool wrong_size = height != rows.levels.size() || width != columns.levels.size();
  if (wrong_size && as_declared == 0) {
    const bool transposed = height == columns.levels.size() && width == rows.levels.size();
    fail(Code::table_size, table.whole(),
         fmt::format("`{}` holds {} by {} numbers, but `{}` by `{}` needs {} by {}", table.source->name, height, width,
                     rows.dimension, columns.dimension, rows.levels.size(), columns.levels.size()),
         transposed ? "the file's row is the first index: swap the indices" : "");
  }
  std::vector<std::size_t> row_places = row_levels.positions(row_labels, table.kept.size(), "row");
  std::vector<std::size_t> column_places = column_levels.positions(column_labels, number_columns.size(), "column");
  const bool by_rows = row_levels.matches(row_labels) > 0, by_columns = column_levels.matches(column_labels) > 0;
  if (rows.dimension == columns.dimension && row_places != column_places && by_rows != by_columns) {
    // Bands that a program has sorted as text are in that order on both sides.
    if (row_levels.has_bands()) (by_rows ? column_places : row_places) = by_rows ? row_places : column_places;
    table.warn(table.whole(),
               fmt::format("only the {}s of `{}` are labelled, and not in the order of the levels; the {}s are taken "
                           "to be in the order of the {}",
                           by_rows ? "row" : "column", table.source->name, by_rows ? "column" : "row",
                           row_levels.has_bands() ? "labels" : "levels"),
               "label both sides");
  }
  NumberReader numbers(table);
  std::vector<double> values;
  values.reserve(height * width);
  for (const std::size_t row : row_places) {
    for (const std::size_t column : column_places)
      values.push_back(numbers.number(table.kept[row], number_columns[column]));
  }
  return {values, table.warnings};
}

}  // namespace epic::tables
