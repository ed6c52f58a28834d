// A table that the caller holds in memory, as pandas or R gives it.
#pragma once

#include <string>
#include <variant>
#include <vector>

namespace epic::inline support {

struct DataFrame {
  /// NaN where the value is missing.
  using Numbers = std::vector<double>;
  /// Empty where it is missing.
  using Texts = std::vector<std::string>;
  struct Dates {
    /// Since 1970-01-01, with the time of day as a fraction. NaN where it is missing.
    std::vector<double> days;
  };
  struct Column {
    /// Empty for a column of row names. If no column has a name, the table is a bare matrix.
    std::string name;
    std::variant<Numbers, Texts, Dates> cells;
  };

  /// All of one length.
  std::vector<Column> columns;
};

}  // namespace epic::inline support
