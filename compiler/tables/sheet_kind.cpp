// Telling a sheet of data from the covers, contents and notes that agencies put before it.
#include <algorithm>

#include "compiler/tables/header.hpp"
#include "compiler/tables/headings.hpp"
#include "compiler/tables/numbers.hpp"
#include "compiler/tables/sheet.hpp"
#include "compiler/tables/text.hpp"

namespace epic::tables {
namespace {

constexpr std::size_t rows_judged = 300;
/// A column that fills half of this many rows counts, however long the sheet is.
constexpr std::size_t enough_rows = 20;

struct ColumnCensus {
  std::size_t numbers = 0, dates = 0, others = 0;
  /// Whether the numbers are 1, 2, 3 and so on, as those of notes and of tables in a list of contents are.
  bool counts_up = true;

  [[nodiscard]] std::size_t values() const { return std::max(numbers, dates); }
  /// A column of data is of one kind, but for a few cells such as `<5`. One of notes is of any.
  [[nodiscard]] bool holds_data() const { return values() > 2 * (others + std::min(numbers, dates)); }
};

/// A row such as `Published: | 2020-03-09`.
bool is_detail(const Source& source, Row row) {
  if (filled_cells(row) != 2) return false;
  const std::string key = folded(std::ranges::find_if_not(row, &Cell::empty)->in(source));
  return !is_total(key) &&
         (key.ends_with(':') ||
          is_one_of(key,
                    "source|version|edition|release|released|release date|next release|published|publication date|"
                    "updated|last updated|last update|next update|extracted|created|date|year|week|title|author|"
                    "contact|phone|telephone|licence|license|note|notes|rows|records"));
}

bool is_sentence(std::string_view text) { return std::ranges::count(text, ' ') > 3; }

}  // namespace

bool holds_table(const Grid& grid) {
  if (grid.size() == 0) return false;
  const Source& source = *grid.source;
  const TableStart start = find_start(grid, {});
  const std::size_t first = start.row + (start.is_header ? 1 : 0), end = std::min(grid.size(), first + rows_judged);
  const bool one_column = filled_cells(grid.row(start.row)) == 1;
  std::vector<ColumnCensus> columns;
  std::size_t rows = 0, rows_of_prose = 0;
  for (std::size_t r = first; r < end; ++r) {
    const Row row = grid.row(r);
    // Subheadings and footnotes; but a sheet of notes is little else.
    const bool lone_text = filled_cells(row) == 1 && !has_values(source, row);
    if (lone_text && !one_column) continue;
    ++rows;
    const bool detail = is_detail(source, row);
    rows_of_prose += std::ranges::any_of(row, [&](const Cell& cell) { return is_sentence(cell.in(source)); }) ? 1 : 0;
    columns.resize(std::max(columns.size(), row.size()));
    for (std::size_t c = 0; c < row.size(); ++c) {
      const CellKind kind = kind_of(row[c].in(source));
      if (kind == CellKind::missing || row[c].copy == Cell::Copy::from_left) continue;
      ColumnCensus& column = columns[c];
      ++(detail || kind == CellKind::text ? column.others : kind == CellKind::date ? column.dates : column.numbers);
      if (kind == CellKind::number && parse_whole(row[c].in(source)) != static_cast<int>(column.numbers)) {
        column.counts_up = false;
      }
    }
  }
  const auto is_timed = [&](std::size_t c) {
    const Row header = grid.row(start.row);
    return start.is_header && c < header.size() && time_word(header[c].in(source)) != TimeWord::none;
  };
  std::vector<std::size_t> of_data;
  for (std::size_t c = 0; c < columns.size(); ++c) {
    const ColumnCensus& column = columns[c];
    const bool numbers_rows = column.numbers > 0 && column.counts_up && !is_timed(c) && c + 1 < columns.size();
    // A column with hardly anything in it holds remarks.
    const bool sparse = 2 * column.values() < std::min(rows, enough_rows);
    if (column.holds_data() && !numbers_rows && !sparse) of_data.push_back(c);
  }
  if (of_data.empty()) return false;
  if (of_data.size() > 1) return rows > 1 || start.is_header;
  const std::size_t place = of_data[0];
  const ColumnCensus& only = columns[place];
  const bool prose = 2 * rows_of_prose > rows;
  if (only.values() < 2) return false;
  // Dates are a line list, unless they date revisions or a release. Numbers beside sentences have long labels.
  if (only.dates > only.numbers) return !prose && start.is_header && (only.dates > 2 || place == 0 || is_timed(place));
  return !prose || (start.is_header && only.others == 0 && !only.counts_up);
}

}  // namespace epic::tables
