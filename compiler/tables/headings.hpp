// What a column's heading says about time.
#pragma once

#include <string_view>

namespace epic::tables {

enum class TimeWord { none, date, time, year, month, week, day, hour };

/// The meaning of a heading that is about time and nothing else: `Datum`, `MMWR week`, `time (days)`.
TimeWord time_word(std::string_view heading);

/// Whether a date or a week is mentioned anywhere in a heading: `dateRep`, `year_week`.
bool mentions_date(std::string_view heading);
bool mentions_week(std::string_view heading);

}  // namespace epic::tables
