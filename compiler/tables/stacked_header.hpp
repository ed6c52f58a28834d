// Headers of several rows that merged cells tie together: `date` merged down, and `cases` across `male` and `female`.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "compiler/tables/grid.hpp"

namespace epic::tables {

struct StackedHeader {
  /// Under a merged heading, the lowest one.
  std::vector<Cell> cells;
  /// For each column that shares such a heading with another, all its headings from the top down: `cases male`.
  std::map<std::size_t, std::string> full_names;
  /// The first row of the grid after the header.
  std::size_t end = 0;
};

/// The header that `row` is part of. Without merged cells, it is that row alone.
StackedHeader stack_header(const Grid& grid, std::size_t row);

}  // namespace epic::tables
