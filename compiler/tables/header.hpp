// Telling the header from the titles above it and the data below it.
#pragma once

#include "compiler/tables/grid.hpp"

namespace epic::tables {

enum class CellKind { missing, text, number, date };

CellKind kind_of(std::string_view text);

/// Whether any cell is a number or a date.
bool has_values(const Source& source, Row row);

/// Cells that are merged along the row count once.
std::size_t filled_cells(Row row);

struct TableStart {
  /// The header, or without one the first row of data.
  std::size_t row = 0;
  bool is_header = false;
};

TableStart find_start(const Grid& grid, const std::vector<std::string>& wanted);

/// The columns headed by three or more years in a row, if there are such.
std::vector<std::size_t> year_columns(const Source& source, Row header);

}  // namespace epic::tables
