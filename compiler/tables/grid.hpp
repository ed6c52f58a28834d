// A file cut into cells, before anything is known of what they mean.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "compiler/tables/tables.hpp"

namespace epic::tables {

/// A range of the source, without quotes or the spaces around it.
struct Cell {
  /// A `stored_year` is a workbook's date whose format shows the year alone, written as `2020`.
  enum class Form : std::uint8_t { bare, quoted, stored_number, stored_year };
  /// Where a cell of a merged range has its value from. All but its first column have it from the left.
  enum class Copy : std::uint8_t { none, from_left, from_above };
  /// A `placeholder` is the 0 that stands for a formula which was never worked out. A `doubtful_zero` may be one.
  enum class Formula : std::uint8_t { settled, doubtful_zero, placeholder };
  std::uint32_t begin = 0;
  std::uint32_t end = 0;
  Form form = Form::bare;
  Copy copy = Copy::none;
  Formula formula = Formula::settled;

  [[nodiscard]] bool empty() const { return begin == end; }
  [[nodiscard]] std::string_view in(const Source& source) const {
    return std::string_view(source.text).substr(begin, end - begin);
  }
};

using Row = std::span<const Cell>;

/// The rows that hold anything. They may differ in length.
struct Grid {
  SourcePtr source;
  /// A space stands for any run of spaces and tabs; a line end for a file of one column.
  char separator = '\n';
  bool from_workbook = false;
  bool from_1904 = false;
  /// A workbook's other sheets of cells, the visible ones first.
  std::vector<std::string> other_sheets;
  std::vector<std::string> notes;
  Diagnostics warnings;
  std::vector<Cell> cells;
  std::vector<std::size_t> row_ends;

  [[nodiscard]] std::size_t size() const { return row_ends.size(); }
  [[nodiscard]] Row row(std::size_t index) const {
    const std::size_t begin = index == 0 ? 0 : row_ends[index - 1];
    return Row(cells).subspan(begin, row_ends[index] - begin);
  }
};

/// Opens a file of any kind that epic reads. The `wanted` headings help to choose among sheets without numbers.
Grid read_grid(const Request& request, const std::vector<std::string>& wanted, const Context& context);

/// Fails if the request names a sheet, as it must not for anything but a workbook.
void refuse_sheet_option(const Request& request);

/// Finds the separator of a text file and cuts it there.
Grid split_text(const SourcePtr& source, std::optional<DecimalMark> decimal,
                const Context& context = background_context());

/// The sheet that the request names, or else the first visible one that holds a table.
Grid read_workbook(const Request& request, std::string_view bytes, const std::vector<std::string>& wanted,
                   const Context& context);

/// A sentence that lists these sheets and offers the option. Empty if there are none.
std::string offer_sheets(const Request& request, const std::vector<std::string>& other_sheets);

}  // namespace epic::tables
