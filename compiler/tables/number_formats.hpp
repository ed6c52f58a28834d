// A workbook stores dates and durations as numbers. Only a cell's format tells them apart (ECMA-376 part 1, 18.8.31).
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace epic::tables {

/// What a format shows a number as.
enum class Shown : std::uint8_t {
  number,
  day,
  month,
  year,
  /// One of the built-in formats that have a day in some East Asian locales, and none in others.
  day_or_month,
  clock,
  duration,
};

class NumberFormat {
 public:
  /// `General`.
  NumberFormat() = default;
  explicit NumberFormat(std::string_view code);
  /// One of the formats that a workbook names without spelling it out.
  static NumberFormat built_in(int id);

  [[nodiscard]] Shown shows(double value) const;

 private:
  struct Section {
    Shown shown = Shown::number;
    /// The signs of the comparison with `bound`, as in `<=`. Empty if the section takes any value.
    std::string comparison;
    double bound = 0;
  };
  std::vector<Section> sections_;
};

}  // namespace epic::tables
