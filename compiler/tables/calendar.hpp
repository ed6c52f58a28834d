#pragma once

#include <optional>
#include <string>

namespace epic::tables {

/// Days since 1970-01-01, or nothing if there is no such date.
std::optional<int> day_number(int year, int month, int day);

struct CalendarDate {
  int year, month, day;
};
CalendarDate calendar_date(int day_number);

std::optional<int> last_day_of_month(int year, int month);
bool ends_a_month(int day_number);

/// The same day of a later or earlier month, or that month's last day if it is shorter.
int months_later(int day_number, int months);

enum class Weeks { iso, mmwr };

/// The Sunday, or under MMWR the Saturday, on or after this day.
int end_of_week(int day_number, Weeks weeks);
int week_number(int day_number, Weeks weeks);
std::optional<int> last_day_of_week(int year, int week, Weeks weeks);

/// `2020-03-09`.
std::string iso_date(int day_number);

constexpr long long seconds_in_day = 86400;

/// `18:30:00`, from the seconds since midnight.
std::string iso_time(long long seconds);

/// `2020-03-09 18:30:00`, from the seconds since 1970 began. At midnight, the date alone.
std::string iso_date_time(long long seconds);

}  // namespace epic::tables
