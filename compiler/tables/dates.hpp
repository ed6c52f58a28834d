// The spellings of one date.
#pragma once

#include <optional>
#include <string_view>

#include "compiler/tables/tables.hpp"

namespace epic::tables {

/// Longer text is not tried as a date.
constexpr std::size_t longest_date = 64;

/// A date as far as its own text settles it. Days count from 1970-01-01; a month is dated by its last day.
struct WrittenDate {
  /// The two readings of `01/02/2020`. They are equal where the spelling leaves no doubt, and one at least exists.
  std::optional<int> day_first;
  std::optional<int> month_first;
  /// The further reading of `20-03-15`.
  std::optional<int> year_first;
  /// As a fraction of the day.
  double clock = 0;
  std::optional<int> two_digit_year;
  bool dotted = false;
  bool whole_month = false;
};

std::optional<WrittenDate> parse_date(std::string_view text);

/// `18:30` or `6:30:00 PM`, as a fraction of the day. A time zone is passed over.
std::optional<double> parse_clock(std::string_view text);

/// 1 to 12, from a name or its abbreviation in one of the larger western European languages.
std::optional<int> parse_month_name(std::string_view text);

/// `36:00` or `36:00:00`, in days.
std::optional<double> parse_duration(std::string_view text);

/// From four digits, or from two, which run from 1969 to 2068. Otherwise -1.
int full_year(std::string_view digits);

/// Whether the text is a date or a period whatever its heading.
bool is_date(std::string_view text);

/// The day that a spreadsheet stores as this number. Its calendar has a 29 February 1900.
constexpr double day_of_serial(double serial, bool from_1904) {
  return from_1904 ? serial - 24107 : serial - (serial < 61 ? 25568 : 25569);
}

}  // namespace epic::tables
