#pragma once

#include <optional>
#include <string>

namespace epic {

/// Days since 1970-01-01, or nothing if there is no such date.
std::optional<int> day_number(int year, int month, int day);

/// `2020-03-09`.
std::string iso_date(int day_number);

}  // namespace epic
