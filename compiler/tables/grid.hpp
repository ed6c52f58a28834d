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
  std::uint32_t begin = 0;
  std::uint32_t end = 0;
  Form form = Form::bare;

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
  bool from_code_page = false;
  std::string description;
  std::vector<Cell> cells;
  std::vector<std::size_t> row_ends;

  [[nodiscard]] std::size_t size() const { return row_ends.size(); }
  [[nodiscard]] Row row(std::size_t index) const {
    const std::size_t begin = index == 0 ? 0 : row_ends[index - 1];
    return Row(cells).subspan(begin, row_ends[index] - begin);
  }
};

/// Finds the separator of a text file and cuts it there.
Grid split_text(const SourcePtr& source, std::optional<DecimalMark> decimal,
                const Context& context = background_context());

/// The first visible sheet. Its source is the sheet written out, a line a row, so that messages can quote it.
Grid read_workbook(const Request& request, std::string_view bytes, const Context& context);

}  // namespace epic::tables
