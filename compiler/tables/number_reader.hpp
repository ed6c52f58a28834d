#pragma once

#include <set>

#include "compiler/tables/table.hpp"

namespace epic::tables {

/// Reads cells as numbers. Whether `1,234` is a thousand or about one is settled by the request, or else by the rest of
/// its column, the other columns, or a comma as the separator.
class NumberReader {
 public:
  explicit NumberReader(Table& table) : table_(table), evidence_(table.width()), warned_(table.width()) {}

  /// NaN where the cell is empty or `NA`.
  double number_or_missing(std::size_t row, std::size_t column);
  double number(std::size_t row, std::size_t column);

 private:
  /// Refuses the placeholder of a formula, and warns of a number that a workbook may not mean for this cell.
  void check_origin(std::size_t row, std::size_t column);

  /// How many cells are numbers under only one of the decimal marks.
  struct Evidence {
    std::size_t point = 0;
    std::size_t comma = 0;
    bool has_text = false;
  };

  const Evidence& evidence(std::size_t column);
  const Evidence& evidence_of_file();
  std::optional<DecimalMark> mark_of_column(std::size_t column);
  DecimalMark resolve_ambiguity(std::size_t row, std::size_t column, double with_point, double with_comma);

  Table& table_;
  std::vector<std::optional<Evidence>> evidence_;
  std::optional<Evidence> evidence_of_file_;
  std::vector<bool> warned_;
  bool noted_comma_ = false;
  /// The columns that were warned of, for formulas or for merged cells.
  std::set<std::pair<std::size_t, bool>> origin_checked_;
};

}  // namespace epic::tables
