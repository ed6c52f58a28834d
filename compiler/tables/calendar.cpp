#include "compiler/tables/calendar.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <chrono>

namespace epic::tables {

std::optional<int> day_number(int year, int month, int day) {
  if (year < 1 || year > 9999 || month < 1 || month > 12 || day < 1 || day > 31) return std::nullopt;
  const std::chrono::year_month_day date = std::chrono::year(year) / month / day;
  if (!date.ok()) return std::nullopt;
  return static_cast<int>(std::chrono::sys_days(date).time_since_epoch().count());
}

CalendarDate calendar_date(int day_number) {
  const std::chrono::year_month_day date{std::chrono::sys_days(std::chrono::days(day_number))};
  return {static_cast<int>(date.year()), static_cast<int>(static_cast<unsigned>(date.month())),
          static_cast<int>(static_cast<unsigned>(date.day()))};
}

std::optional<int> last_day_of_month(int year, int month) {
  for (int day = 31; day >= 28; --day) {
    if (const std::optional<int> number = day_number(year, month, day)) return number;
  }
  return std::nullopt;
}

bool ends_a_month(int day_number) { return calendar_date(day_number + 1).day == 1; }

int months_later(int day_number, int months) {
  namespace chrono = std::chrono;
  const chrono::year_month_day date{chrono::sys_days(chrono::days(day_number))};
  const chrono::year_month month = date.year() / date.month() + chrono::months(months);
  const chrono::year_month_day last = month / chrono::last;
  return static_cast<int>(chrono::sys_days(std::min(last, month / date.day())).time_since_epoch().count());
}

int end_of_week(int day_number, Weeks weeks) {
  // Day 0 is a Thursday.
  const int last_weekday = weeks == Weeks::iso ? 3 : 2;
  return day_number + ((last_weekday - day_number) % 7 + 7) % 7;
}

int week_number(int day_number, Weeks weeks) {
  // A week belongs to the year of its middle day.
  const int middle = end_of_week(day_number, weeks) - 3;
  const CalendarDate date = calendar_date(middle);
  return (middle - months_later(middle - date.day + 1, 1 - date.month)) / 7 + 1;
}

std::optional<int> last_day_of_week(int year, int week, Weeks weeks) {
  // Under both rules week 1 is the week that holds 4 January.
  const std::optional<int> start = day_number(year, 1, 4);
  const std::optional<int> next_start = day_number(year + 1, 1, 4);
  if (!start || !next_start || week < 1 || week > 53) return std::nullopt;
  const int day = end_of_week(*start, weeks) + 7 * (week - 1);
  return day < end_of_week(*next_start, weeks) ? std::optional(day) : std::nullopt;
}

std::string iso_date(int day_number) {
  const auto [year, month, day] = calendar_date(day_number);
  return fmt::format("{:04}-{:02}-{:02}", year, month, day);
}

std::string iso_time(long long seconds) {
  return fmt::format("{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60);
}

std::string iso_date_time(long long seconds) {
  const long long day = std::chrono::floor<std::chrono::days>(std::chrono::seconds(seconds)).count();
  const long long since_midnight = seconds - day * seconds_in_day;
  return iso_date(static_cast<int>(day)) + (since_midnight == 0 ? "" : " " + iso_time(since_midnight));
}

}  // namespace epic::tables
