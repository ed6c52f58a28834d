// The spellings of an age band.
#pragma once

#include <optional>
#include <string_view>

namespace epic::tables {

/// From the birthday `from` until the birthday `until`, which is infinite in a last band.
struct AgeBand {
  double from, until;
  /// Whether `0-5` was read as ending with the age of 5, where it could also end at it; or `>65` as starting at 66.
  bool is_doubtful = false;

  [[nodiscard]] AgeBand other_reading() const;
};

/// `0-4`, `[0,5)`, `0 to 4 years`, `<5`, `15+`, `A05-A14`, `Y_GE85`, or one age.
std::optional<AgeBand> parse_age_band(std::string_view label);

}  // namespace epic::tables
