// The Gregorian calendar as functions of a model's time.
#pragma once

#include "compiler/symbolic/interval.hpp"

namespace epic::inline symbolic {

/// The calendar repeats exactly after 400 years.
constexpr double days_in_era = 146097, months_in_era = 4800;
/// Between two centuries that are not leap years, the dates come back after this many days.
constexpr double days_in_leap_cycle = 1461, months_in_leap_cycle = 48;

struct Calendar {
  /// The date of t = 0, in days since 1970-01-01.
  int first_day = 0;
  /// The unit of time, which is a whole number of half hours.
  double unit_days = 1;

  /// As one number, which is the second argument of each calendar function.
  [[nodiscard]] double packed() const;
  static Calendar unpacked(double number);

  /// The days since t = 0. Its floor is the day of `time`, though a date be no exact number of units.
  [[nodiscard]] double day_count(double time) const;
  /// A rising function whose floor is the number of months since January 1970.
  [[nodiscard]] double month_count(double time) const;

  /// From 1 for Monday, January and 1 January.
  [[nodiscard]] double weekday(double time) const;
  [[nodiscard]] double month(double time) const;
  [[nodiscard]] double day_of_year(double time) const;
};

/// `month_count` rises by one in this many days, so that it never reaches the next month early.
constexpr double days_in_longest_month = 31;

/// Whether it is a call of `weekday`, `month` or `day_of_year`.
bool reads_calendar(Expr e);

/// For such a call: the time after which it repeats, leaving out that three centuries in four have no leap day.
double calendar_period(Expr e);

/// For such a call: a smooth, rising expression at whose whole numbers it changes, and its value given the floor of
/// that.
Expr calendar_clock(Expr e);
Expr calendar_value(Expr e, Expr floor_of_clock);

/// The values that one of those three functions takes over a span of time.
Interval calendar_bounds(Function function, Interval time, const Calendar& calendar);

}  // namespace epic::inline symbolic
