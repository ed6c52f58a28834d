#include "compiler/symbolic/calendar.hpp"

#include <chrono>

#include "compiler/symbolic/algebra.hpp"
#include "compiler/symbolic/functions.hpp"

namespace epic::inline symbolic {
namespace {

constexpr double half_hours_in_day = 48, days_in_week = 7, months_in_year = 12;
/// More than the half hours of the longest unit.
constexpr double packing_base = 1 << 15;

/// Never negative, and exact however large `x` is.
double remainder_of(double x, double divisor) {
  const double rest = std::fmod(x, divisor);
  return rest < 0 ? rest + divisor : rest;
}

struct DayInEra {
  double eras;
  std::chrono::sys_days day;
};

/// Analyses look further ahead than `std::chrono` has years, so whole eras since 1970 are set aside.
DayInEra day_in_era(double days_since_1970) {
  const double rest = remainder_of(days_since_1970, days_in_era);
  return {(days_since_1970 - rest) / days_in_era, std::chrono::sys_days(std::chrono::days(static_cast<int>(rest)))};
}

}  // namespace

double Calendar::packed() const { return first_day * packing_base + std::round(unit_days * half_hours_in_day); }

Calendar Calendar::unpacked(double number) {
  const double day = std::floor(number / packing_base);
  return {static_cast<int>(day), (number - day * packing_base) / half_hours_in_day};
}

double Calendar::day_count(double time) const {
  // In weeks, months or years, midnight may round to just before itself. This covers that for several centuries.
  constexpr double rounding_in_days = 1e-10;
  if (unit_days < 1) return time / std::round(1 / unit_days);
  return unit_days == 1 ? time : time * unit_days + rounding_in_days;
}

double Calendar::month_count(double time) const {
  if (!std::isfinite(day_count(time))) return day_count(time);
  const double days = day_count(time), whole_days = std::floor(days);
  const auto [eras, day] = day_in_era(whole_days + first_day);
  const std::chrono::year_month_day date(day);
  const double months = eras * months_in_era + (static_cast<int>(date.year()) - 1970) * months_in_year +
                        (static_cast<unsigned>(date.month()) - 1);
  const double passed = (static_cast<unsigned>(date.day()) - 1) + (days - whole_days);
  return std::min(months + passed / days_in_longest_month, std::nextafter(months + 1, -infinity));
}

double Calendar::weekday(double time) const {
  // 1970 began on a Thursday.
  return remainder_of(std::floor(day_count(time)) + first_day + 3, days_in_week) + 1;
}

double Calendar::month(double time) const { return remainder_of(std::floor(month_count(time)), months_in_year) + 1; }

double Calendar::day_of_year(double time) const {
  if (!std::isfinite(day_count(time))) return std::nan("");
  const std::chrono::sys_days day = day_in_era(std::floor(day_count(time)) + first_day).day;
  const std::chrono::sys_days new_year = std::chrono::year_month_day(day).year() / 1 / 1;
  return static_cast<double>((day - new_year).count() + 1);
}

bool reads_calendar(Expr e) {
  return e->op == Op::call &&
         (e->function == Function::weekday || e->function == Function::month || e->function == Function::day_of_year);
}

double calendar_period(Expr e) {
  return (e->function == Function::weekday ? days_in_week : days_in_leap_cycle) /
         Calendar::unpacked(e->args[1]->value).unit_days;
}

Expr calendar_clock(Expr e) {
  if (e->function == Function::month) return call(Function::month_count, e->args);
  return Calendar::unpacked(e->args[1]->value).unit_days == 1 ? e->args[0] : call(Function::day_count, e->args);
}

Expr calendar_value(Expr e, Expr floor_of_clock) {
  Pool& pool = *e->pool;
  if (e->function == Function::month)
    return offset(call(Function::mod, {floor_of_clock, pool.number(months_in_year)}), 1);
  const Calendar in_days{Calendar::unpacked(e->args[1]->value).first_day};
  return call(e->function, {floor_of_clock, pool.number(in_days.packed())});
}

Interval calendar_bounds(Function function, Interval time, const Calendar& calendar) {
  const auto value = [&](double t) { return describe(function).value(t, calendar.packed()); };
  const auto ticks = [&](double t) {
    return std::floor(function == Function::month ? calendar.month_count(t) : calendar.day_count(t));
  };
  // It has not started again from 1 if it has risen at every tick of its clock.
  if (value(time.high) - value(time.low) == ticks(time.high) - ticks(time.low))
    return {value(time.low), value(time.high)};
  constexpr double days_in_leap_year = 366;
  return {1, function == Function::weekday ? days_in_week
             : function == Function::month ? months_in_year
                                           : days_in_leap_year};
}

}  // namespace epic::inline symbolic
