#include "compiler/tables/calendar.hpp"

#include <fmt/core.h>

#include <chrono>

namespace epic::tables {

std::optional<int> day_number(int year, int month, int day) {
  if (year < 1 || year > 9999 || month < 1 || month > 12 || day < 1 || day > 31) return std::nullopt;
  const std::chrono::year_month_day date = std::chrono::year(year) / month / day;
  if (!date.ok()) return std::nullopt;
  return static_cast<int>(std::chrono::sys_days(date).time_since_epoch().count());
}

std::string iso_date(int day_number) {
  const std::chrono::year_month_day date{std::chrono::sys_days(std::chrono::days(day_number))};
  return fmt::format("{:04}-{:02}-{:02}", static_cast<int>(date.year()), static_cast<unsigned>(date.month()),
                     static_cast<unsigned>(date.day()));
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
