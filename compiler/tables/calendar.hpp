#pragma once

#include <optional>
#include <string>

namespace epic::tables {

/// Days since 1970-01-01, or nothing if there is no such date.
std::optional<int> day_number(int year, int month, int day);

/// `2020-03-09`.
std::string iso_date(int day_number);

constexpr long long seconds_in_day = 86400;

/// `18:30:00`, from the seconds since midnight.
std::string iso_time(long long seconds);

/// `2020-03-09 18:30:00`, from the seconds since 1970 began. At midnight, the date alone.
std::string iso_date_time(long long seconds);

}  // namespace epic::tables
