// The stretch of time that a row of data is about.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

namespace epic::tables {

/// From the moment `begin` up to the moment `end`, in the file's own time. With dates, the week of Monday 2 to Sunday
/// 8 March ends at 9 March.
struct Period {
  double begin = 0, end = 0;

  [[nodiscard]] double length() const { return end - begin; }
  bool operator==(const Period&) const = default;
};

/// A step from one row to the next: so many days, units of plain time, or calendar months.
struct Spacing {
  double length = 1;
  bool in_months = false;
  /// Whether months run from one's last day to the next one's.
  bool at_month_ends = false;

  [[nodiscard]] double after(double time, int steps = 1) const;
  /// The length in days, where a month is a twelfth of the average year.
  [[nodiscard]] double mean_length() const { return in_months ? length * 365.25 / 12 : length; }
  /// "7 days", "1 calendar month". `unit` is that of the times.
  [[nodiscard]] std::string text(std::string_view unit) const;
};

/// What the rows of a file say of their periods. The spacing supplies the rest.
struct Dating {
  enum class Stated {
    /// A bare date or number: the moment at which the period ends.
    moment,
    start,
    end,
    both,
  };
  Stated stated = Stated::moment;
  /// The length of every period, where the file says it.
  std::optional<Spacing> unit = {};
  /// Whether each count covers all since the one before.
  bool windows_are_gaps = false;
};

/// The steps between the times of each group.
struct Steps {
  /// Nothing if no group has two times.
  std::optional<Spacing> shortest;
  /// The longest step of which all are multiples, if the times are whole numbers; or else the shortest.
  std::optional<Spacing> grain;
  std::optional<Spacing> median;
};
/// The times are in order. `groups` numbers them from 0, or is empty.
Steps steps_between(std::span<const double> times, std::span<const std::size_t> groups, bool dated);

/// Whether two times differ by no more than files round them, beside a step of this length.
bool is_same_time(double a, double b, double step);

/// A count in a table: its row, and which of several parallel series it belongs to.
struct Count {
  std::size_t row, group = 0;
  /// For the increase of a running total: the row of the total before.
  std::optional<std::size_t> since = {};
};

/// What the counts of one column cover.
struct Coverage {
  /// Nothing for a first report, if it covers a gap that cannot be known.
  std::vector<std::optional<Period>> windows;
  /// The length of every window, where they have one length.
  std::optional<Spacing> spacing;
  /// Whether that is the caller's fallback, for want of two values.
  bool is_assumed = false;
  /// The first counts that begin after, and before, the end of the one before them.
  std::optional<std::size_t> after_gap, overlapping;
};

/// A column with blanks may have a longer spacing than its table, as a weekly total does among daily rows. So the
/// windows are found from the counts, which are in the order of the rows' `periods`.
Coverage coverage_of(std::span<const Count> counts, std::span<const Period> periods, const Dating& dating, bool dated,
                     double fallback_length);

}  // namespace epic::tables
