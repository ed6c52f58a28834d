// The spellings of an age band.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace epic::tables {

/// From the birthday `from` until the birthday `until`, which is infinite in a last band.
struct AgeBand {
  double from = 0, until = 0;
  /// Whether `0-5` was read as ending with the age of 5, where it could also end at it; or `>65` as starting at 66.
  bool is_doubtful = false;

  [[nodiscard]] AgeBand other_reading() const;
  [[nodiscard]] bool holds(const AgeBand& other) const { return from <= other.from && other.until <= until; }
};

/// `0-4`, `[0,5)`, `0 to 4 years`, `<5`, `15+`, `A05-A14`, `Y_GE85`, or one age.
std::optional<AgeBand> parse_age_band(std::string_view label);

/// The same, or the year of life of an age with a fraction.
std::optional<AgeBand> parse_age(std::string_view label);

/// Labels that are read together, so that in `0-5, 5-15` each ends where the next starts. Empty unless some are ranges.
std::vector<std::optional<AgeBand>> age_bands_of(const std::vector<std::string>& labels);

}  // namespace epic::tables
