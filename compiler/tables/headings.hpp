// What a column's heading says about time.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "compiler/tables/tables.hpp"

namespace epic::tables {

enum class TimeWord { none, date, time, year, month, week, day, hour };

/// The meaning of a heading that is about time and nothing else: `Datum`, `MMWR week`, `time (days)`.
TimeWord time_word(std::string_view heading);

/// A heading word by word, however they are joined: `week_start`, `PeriodEndDate`, `ISO_WEEKSTARTDATE`.
struct HeadingWords {
  explicit HeadingWords(std::string_view heading);

  bool mentions_date = false, mentions_week = false, mentions_month = false, mentions_quarter = false,
       mentions_year = false;
  /// Whether it names a week only as `SE`, the epidemiological week of Latin America and also a standard error.
  bool is_se = false;
  /// Epidemiological weeks start on Sunday in many countries.
  bool is_epidemiological = false;
  std::optional<Weeks> weeks;
  std::optional<Side> side;
  /// Whether that is the side of a period, and not of symptoms or the like.
  bool is_side_of_period = false;
  /// The words that are not about the side or the unit. `onset_start` and `onset_end` share them, as do `epi_year` and
  /// `epi_week`.
  std::string subject;
};

}  // namespace epic::tables
