// The spellings of a week, a month, a quarter or a range of days.
#pragma once

#include <optional>
#include <string_view>

namespace epic::tables {

struct WrittenWeek {
  int year;
  int week;
  /// Written with the `W` of ISO 8601.
  bool iso_spelling;
};

/// `2020-W09`; and `2020-09` or `202009`, which are weeks only under a heading that says so.
std::optional<WrittenWeek> parse_week(std::string_view text);

/// Both included, as days since 1970-01-01.
struct DayRange {
  int first, last;
};

/// `2020M03`, `2020-Q1` or `2020-03-02/2020-03-08`, which mean one thing under any heading.
std::optional<DayRange> parse_period(std::string_view text);

/// `Mar-20` or `202003`, which are months only under a heading that says so.
std::optional<DayRange> parse_short_month(std::string_view text);

/// 1 to 4, from `3` or `Q3`.
std::optional<int> parse_quarter(std::string_view text);

/// The calendar months that end with this one.
std::optional<DayRange> months_ending(int year, int month, int count = 1);

}  // namespace epic::tables
