// One sheet of a workbook, on its way from XML to a grid.
#pragma once

#include <cstdint>
#include <deque>
#include <string>
#include <string_view>
#include <vector>

#include "compiler/tables/archive.hpp"
#include "compiler/tables/grid.hpp"
#include "compiler/tables/number_formats.hpp"

namespace epic::tables {

/// What the sheets of a workbook share.
struct Book {
  const Request& request;
  const Context& context;
  Archive archive;
  std::vector<std::string> strings = {};
  std::vector<NumberFormat> formats = {};
  /// For each cell style, its place in `formats`.
  std::vector<std::size_t> styles = {};
  bool from_1904 = false;
  /// Whether the workbook says that its formulas were not worked out when it was saved.
  bool needs_calculation = false;
  /// Over all the sheets that are looked at, so that many small ones cannot add up to a long wait.
  std::size_t items_spent = 0, bytes_spent = 0;

  /// Fails if the workbook grows past the limit on unpacked size.
  void spend(std::size_t items, std::size_t bytes = 0);
};

/// Rows and columns count from 0.
struct Address {
  std::uint32_t row = 0, column = 0;
  auto operator<=>(const Address&) const = default;
};

struct CellRange {
  Address first, last;
};

/// A cell that holds something.
struct SheetCell {
  Address at;
  /// For a placeholder, its formula.
  std::string_view text = {};
  /// A date counts days from 1970-01-01, and a duration counts days.
  double number = 0;
  bool is_text = false;
  Shown shown = Shown::number;
  Cell::Copy copy = Cell::Copy::none;
  Cell::Formula formula = Cell::Formula::settled;
};

struct Sheet {
  /// In order of address.
  std::vector<SheetCell> cells;
  std::vector<CellRange> merged;
  /// The texts of cells that are not among the book's shared strings.
  std::deque<std::string> texts;
  std::size_t hidden_rows = 0;
};

Sheet read_sheet(Book& book, const std::string& part);

/// Gives the value of each merged range to its empty cells. Returns a cell that a range hides, if one differs from it.
std::optional<Address> spread_merged_cells(Book& book, Sheet& sheet);

/// Shows as days the dates whose format hides days that matter. Returns whether there were any.
bool settle_periods(std::vector<SheetCell>& cells);

/// The grid's source is the sheet written out, a line a row, so that messages can quote it.
Grid sheet_grid(Book& book, const std::string& part);

/// Whether a sheet holds a table with data, rather than notes or a list of contents.
bool holds_table(const Grid& grid);

}  // namespace epic::tables
