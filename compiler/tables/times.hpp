// Finding and reading the time of each row.
#pragma once

#include "compiler/tables/number_reader.hpp"

namespace epic::tables {

/// Where a table keeps its times, and how it writes them.
struct TimeColumns {
  enum class Form {
    numbers,
    dates,
    /// `20200309`.
    digits,
    /// A spreadsheet's count of days.
    serials,
    unix_seconds,
    unix_milliseconds,
    /// `2020-W11`.
    weeks,
    /// `main` is the smallest unit, and the larger ones have columns of their own.
    year_and_week,
    year_and_month,
    year_month_and_day,
  };
  Form form;
  std::size_t main;
  std::optional<std::size_t> year = {};
  std::optional<std::size_t> month = {};
  /// A column for the time of day, beside one of dates.
  std::optional<std::size_t> clock = {};

  [[nodiscard]] bool uses(std::size_t column) const {
    return column == main || column == year || column == month || column == clock;
  }
};

TimeColumns find_time_columns(const Table& table);

/// The time of each kept row: a plain number, or days since 1970-01-01 with the time of day as a fraction.
std::vector<double> read_times(Table& table, NumberReader& numbers, const TimeColumns& columns);

/// Decides for a column of dates whether the day or the month comes first.
DateOrder find_date_order(Table& table, std::size_t column);

/// Fails, naming the column that tells apart these `rows`, which share the time written as `when`.
[[noreturn]] void refuse_repeats(const Table& table, const TimeColumns& time, const std::vector<std::size_t>& rows,
                                 const std::vector<std::size_t>& value_columns, const std::string& when);

}  // namespace epic::tables
