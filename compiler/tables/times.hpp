// Finding and reading the time of each row.
#pragma once

#include "compiler/tables/headings.hpp"
#include "compiler/tables/number_reader.hpp"

namespace epic::tables {

/// One time in each row, and how it is written.
struct TimeColumn {
  enum class Form {
    numbers,
    /// `36:00:00`.
    durations,
    dates,
    /// `20200309`.
    digits,
    /// A spreadsheet's count of days.
    serials,
    unix_seconds,
    unix_milliseconds,
    /// `2020-W11`.
    weeks,
    /// `Mar-20`.
    short_months,
    /// `2020-Q1`.
    periods,
    years,
    /// `1950.25`.
    decimal_years,
    /// `main` is the smallest unit, and the larger ones have columns of their own.
    year_and_week,
    year_and_month,
    year_and_quarter,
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
  [[nodiscard]] bool is_dated() const { return form != Form::numbers && form != Form::durations; }
};

/// Where a table keeps its times.
struct TimeColumns : TimeColumn {
  HeadingWords heading;
  /// The start column beside an end column, or the reverse.
  std::optional<TimeColumn> other_side = {};
  /// Beside a column of dates, one that names weeks or months with their year.
  std::optional<std::size_t> named_beside = {};
  /// A column with the same week numbers, of the other kind of week.
  std::optional<std::size_t> rival_weeks = {};
};

TimeColumns find_time_columns(const Table& table);

/// The one column, or pair, that gives the start or the end of each row's period, if there is just one.
std::optional<TimeColumns> find_side_columns(const Table& table);

/// A row's time as it is written: a plain number, or days since 1970-01-01 with the time of day as a fraction.
struct Stamp {
  /// The last day, if it names several.
  double time;
  /// The first day of a named period.
  std::optional<int> first_day = {};
  /// The first moment of a start column, or the time in an end column.
  double other_side = 0;
};

/// One for each kept row.
std::vector<Stamp> read_stamps(Table& table, NumberReader& numbers, const TimeColumns& columns);

/// Decides for columns of dates whether the day or the month comes first.
DateOrder find_date_order(Table& table, const std::vector<std::size_t>& columns);

/// Fails where weeks, months or days start again with no year to tell them apart, or where the year of a week changes
/// at another row than its number does. The stamps are in the order of the file.
void check_turn_of_year(const Table& table, const TimeColumns& time, const std::vector<Stamp>& stamps);

/// What else the file says of bare dates, which are whole days in order.
struct Implied {
  std::optional<Side> side;
  std::optional<Spacing> unit;
  /// Why they may not be the moments that they are taken for, if no side is implied.
  std::optional<Diagnostic> doubt;
};
/// `unit` is the one that their heading names.
Implied implied_by_file(const Table& table, const TimeColumns& time, const std::vector<double>& days,
                        std::optional<Spacing> unit);

/// Sets the times, periods and dating of `read`, from stamps in order of time.
void set_periods(Table& table, const TimeColumns& time, const std::vector<Stamp>& stamps, TimeTable& read);

/// pandas writes the heading of a pivot table's first column in a row of its own. This moves it up into the header.
void take_lone_heading(Table& table);

/// Narrows the kept rows to those with a time, sorts them, and gives their times and periods. Where rows are to be
/// added up, totals are left out too, unless they are levels of the `labels`.
TimeTable read_timed_rows(Table& table, NumberReader& numbers, const TimeColumns& time,
                          const std::vector<LabelRequest>& labels);

/// Fails, naming the column that tells apart these `rows`, which share the time written as `when`.
[[noreturn]] void refuse_repeats(const Table& table, const TimeColumns& time, const std::vector<std::size_t>& rows,
                                 const std::vector<std::size_t>& value_columns, const std::string& when);

}  // namespace epic::tables
