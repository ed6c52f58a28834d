// A bare date says no more than its moment, unless its heading or another column names its week or month.
#include <algorithm>

#include "compiler/support/wording.hpp"
#include "compiler/tables/dates.hpp"
#include "compiler/tables/numbers.hpp"
#include "compiler/tables/period_names.hpp"
#include "compiler/tables/times.hpp"

namespace epic::tables {
namespace {

class Implications {
 public:
  Implications(const Table& table, const TimeColumns& time, const std::vector<double>& days)
      : table_(table), time_(time), days_(days), usual_(steps_between(days, {}, true).median) {}

  [[nodiscard]] Implied find(std::optional<Spacing> unit) const {
    if (const auto side = unit && unit->in_months ? side_of_months(static_cast<int>(unit->length)) : std::nullopt)
      return {side, unit};
    // `run` writes moments, whatever its other columns are called.
    if (std::ranges::count(table_.names, "t") > 0) return {};
    bool names_periods = false;
    for (std::size_t column = 0; usual_ && column < table_.width(); ++column) {
      if (time_.uses(column)) continue;
      const HeadingWords heading(table_.names[column]);
      const bool has_year = column == time_.named_beside;
      std::vector<Side> sides;
      if ((heading.mentions_month || has_year) && is_spaced_by({1, true}) && names_months(column)) {
        names_periods = true;
        if (const auto side = side_of_months(1)) sides.push_back(*side);
      }
      for (const Weeks weeks :
           (heading.mentions_week || has_year) && is_spaced_by({7}) ? rules_for(heading) : std::vector<Weeks>()) {
        const int to_end = end_of_week(day(0), weeks) - day(0);
        // The day after the week, as a moment, is its end.
        if (to_end == 6 && numbers_weeks(column, weeks, -1) &&
            !numbers_weeks(column, weeks == Weeks::iso ? Weeks::mmwr : Weeks::iso, 0))
          return {};
        if (!numbers_weeks(column, weeks, 0)) continue;
        names_periods = true;
        if (to_end == 0 || to_end == 6) sides.push_back(to_end == 0 ? Side::end : Side::start);
      }
      // Without its year, a number may only count the weeks of an outbreak.
      if (has_year && sides.size() == 1) return {sides[0], Spacing{usual_->length, usual_->in_months}};
    }
    return {.doubt = doubt(unit, names_periods)};
  }

 private:
  [[nodiscard]] int day(std::size_t i) const { return static_cast<int>(days_[i]); }
  [[nodiscard]] std::string_view text(std::size_t i, std::size_t column) const {
    return table_.text(table_.kept[i], column);
  }
  [[nodiscard]] bool is_spaced_by(const Spacing& unit) const {
    return usual_ && usual_->length == unit.length && usual_->in_months == unit.in_months;
  }
  template <class Test>
  [[nodiscard]] bool every_day(Test test) const {
    for (std::size_t i = 0; i < days_.size(); ++i) {
      if (!test(i)) return false;
    }
    return true;
  }

  /// Whether the dates are the first or the last days of calendar months, quarters or years.
  [[nodiscard]] std::optional<Side> side_of_months(int months) const {
    const auto starts_one = [&](int day) {
      const CalendarDate date = calendar_date(day);
      return date.day == 1 && (date.month - 1) % months == 0;
    };
    if (every_day([&](std::size_t i) { return starts_one(day(i)); })) return Side::start;
    if (every_day([&](std::size_t i) { return starts_one(day(i) + 1); })) return Side::end;
    return std::nullopt;
  }

  [[nodiscard]] bool names_months(std::size_t column) const {
    return every_day([&](std::size_t i) {
      const int month = calendar_date(day(i)).month;
      const std::string_view cell = text(i, column);
      const std::optional<DayRange> named = parse_short_month(cell);
      return parse_whole(cell) == month || parse_month_name(cell) == month ||
             (named && named->first <= day(i) && day(i) <= named->last);
    });
  }

  [[nodiscard]] std::vector<Weeks> rules_for(const HeadingWords& heading) const {
    if (const std::optional<Weeks> told = heading.weeks ? heading.weeks : table_.request.weeks) return {*told};
    return {Weeks::iso, Weeks::mmwr};
  }

  /// Whether the column holds the week of each date, moved by `shift` days.
  [[nodiscard]] bool numbers_weeks(std::size_t column, Weeks weeks, int shift) const {
    return every_day([&](std::size_t i) {
      const std::optional<WrittenWeek> week = parse_week(text(i, column));
      return (day(i) - day(0)) % 7 == 0 &&
             (week ? week->week : parse_whole(text(i, column))) == week_number(day(i) + shift, weeks);
    });
  }

  /// Whether the column changes just where the date does, so that the date is that of the period or of its report.
  [[nodiscard]] bool goes_with_dates(std::size_t column) const {
    return usual_ && usual_->mean_length() >= 7 && every_day([&](std::size_t i) {
             return i == 0 || (days_[i] == days_[i - 1]) == (text(i, column) == text(i - 1, column));
           });
  }

  [[nodiscard]] std::optional<Diagnostic> doubt(const std::optional<Spacing>& unit, bool names_periods) const {
    const Span place = table_.place(table_.kept[0], time_.main);
    const std::string sides =
        fmt::format("add {} or {}", table_.option("dates", "start"), table_.option("dates", "end"));
    constexpr std::string_view taken = "each count is taken to end as its date begins";
    if (const auto column = time_.named_beside; column && goes_with_dates(*column)) {
      return Diagnostic{Code::doubtful_data, place,
                        fmt::format("column `{}` names periods, but {}", table_.names[*column], taken),
                        fmt::format("to use those, add {}; if each date is the first or the last day of its period, {}",
                                    table_.option("time-column", table_.names[*column]), sides)};
    }
    if (!names_periods && !(unit && (!usual_ || usual_->mean_length() >= 7))) return std::nullopt;
    return Diagnostic{
        Code::doubtful_data, place,
        fmt::format("the file speaks of periods, but not of whether a date is the first or the last day of its own; {}",
                    taken),
        sides};
  }

  const Table& table_;
  const TimeColumns& time_;
  const std::vector<double>& days_;
  std::optional<Spacing> usual_;
};

}  // namespace

Implied implied_by_file(const Table& table, const TimeColumns& time, const std::vector<double>& days,
                        std::optional<Spacing> unit) {
  return Implications(table, time, days).find(unit);
}

}  // namespace epic::tables
