// From the time that each row states to the period that it covers.
#include <algorithm>
#include <cmath>

#include "compiler/support/wording.hpp"
#include "compiler/tables/dates.hpp"
#include "compiler/tables/numbers.hpp"
#include "compiler/tables/period_names.hpp"
#include "compiler/tables/times.hpp"

namespace epic::tables {
namespace {

using Stated = Dating::Stated;

constexpr Spacing one_day{1}, one_week{7}, one_month{1, true}, one_year{12, true};

class Dater {
 public:
  Dater(Table& table, const TimeColumns& time, const std::vector<Stamp>& stamps, TimeTable& read)
      : table_(table), time_(time), stamps_(stamps), read_(read) {
    for (const Stamp& stamp : stamps) read.times.push_back(stamp.time);
    read.dating.windows_are_gaps = table.request.windows_are_gaps;
    in_whole_days_ = read.dated && time.form != TimeColumn::Form::decimal_years && drop_time_of_day();
  }

  void date_rows() {
    if (const auto unit = table_.request.tally) {
      date_by_tally(*unit);
    } else if (time_.other_side) {
      date_by_both_sides();
    } else if (stamps_[0].first_day) {
      date_by_names();
    } else {
      date_by_one_side();
    }
  }

 private:
  [[nodiscard]] Span place(std::size_t i) const { return table_.place(table_.kept[i], time_.main); }
  [[nodiscard]] int day(std::size_t i) const { return static_cast<int>(std::floor(read_.times[i])); }
  template <class Test>
  [[nodiscard]] bool every_row(Test test) const {
    for (std::size_t i = 0; i < stamps_.size(); ++i) {
      if (!test(i)) return false;
    }
    return true;
  }

  /// Returns whether the times are whole days after it.
  bool drop_time_of_day() {
    std::vector<double>& times = read_.times;
    const auto same_day = [](double a, double b) { return a != b && std::floor(a) == std::floor(b); };
    if (!table_.request.tally && std::ranges::adjacent_find(times, same_day) != times.end()) {
      table_.notes.emplace_back("Some days have several times, so the time of day counts.");
      return false;
    }
    if (!table_.request.tally && std::ranges::any_of(times, [](double time) { return time != std::floor(time); }))
      table_.notes.emplace_back("Each day has one time, so the time of day is ignored.");
    for (double& time : times) time = std::floor(time);
    return true;
  }

  /// The length that all the stated periods share, if they do.
  void find_unit() {
    const std::vector<Period>& periods = read_.periods;
    const Spacing first =
        steps_between(std::vector{periods[0].begin, periods[0].end}, {}, read_.dated).shortest.value_or(one_day);
    for (const Spacing& unit : {first, Spacing{periods[0].length()}}) {
      if (!every_row([&](std::size_t i) { return unit.after(periods[i].begin) == periods[i].end; })) continue;
      read_.dating.unit = unit;
      break;
    }
    read_.dating.stated = Stated::both;
    if (table_.request.dates) {
      table_.warn(place(0), fmt::format("{} is not used, since each row says what it covers",
                                        table_.option("dates", table_.request.dates == Side::start ? "start" : "end")));
    }
  }

  void date_by_names() {
    for (const Stamp& stamp : stamps_)
      read_.periods.push_back({static_cast<double>(stamp.first_day.value_or(0)), stamp.time + 1});
    find_unit();
    table_.notes.emplace_back("Each row covers the whole period that it names, and is dated by its last day.");
  }

  void date_by_both_sides() {
    const bool is_end = time_.heading.side == Side::end;
    for (std::size_t i = 0; i < stamps_.size(); ++i) {
      const Stamp& stamp = stamps_[i];
      const double other = in_whole_days_ ? std::floor(stamp.other_side) : stamp.other_side;
      const double own = !is_end && stamp.first_day ? *stamp.first_day : read_.times[i];
      read_.periods.push_back(is_end ? Period{other, own} : Period{own, other});
      if (read_.periods[i].length() < 0 || (read_.periods[i].length() == 0 && !in_whole_days_))
        fail(Code::bad_cell, place(i), "this period ends before it starts", "correct its dates");
    }
    // Each day would otherwise be in two periods.
    const auto& periods = read_.periods;
    const bool ends_are_starts =
        periods.front() != periods.back() && every_row([&](std::size_t i) {
          return periods[i].length() > 0 &&
                 (i == 0 || periods[i] == periods[i - 1] || periods[i].begin >= periods[i - 1].end);
        }) &&
        !every_row([&](std::size_t i) { return i == 0 || periods[i].begin != periods[i - 1].end; });
    if (in_whole_days_ && ends_are_starts) {
      table_.warn(place(0),
                  "periods end on the day on which the next starts, so the day of the end is left out of each");
    } else if (in_whole_days_) {
      for (Period& period : read_.periods) ++period.end;
    }
    find_unit();
    table_.notes.emplace_back("Each row covers the time from its start to its end.");
  }

  void date_by_tally(TallyUnit unit) {
    if (!read_.dated) return date_numbered_days(unit);
    const Weeks weeks = table_.request.weeks.value_or(
        stamps_[0].first_day && end_of_week(day(0), Weeks::mmwr) == day(0) ? Weeks::mmwr : Weeks::iso);
    const Spacing length = unit == TallyUnit::day ? one_day : unit == TallyUnit::week ? one_week : one_month;
    for (std::size_t i = 0; i < stamps_.size(); ++i) {
      const int last = unit == TallyUnit::day    ? day(i)
                       : unit == TallyUnit::week ? end_of_week(day(i), weeks)
                                                 : months_later(day(i) + 1 - calendar_date(day(i)).day, 1) - 1;
      read_.periods.push_back({length.after(last + 1, -1), last + 1.0});
      if (stamps_[i].first_day.value_or(day(i)) < read_.periods[i].begin) {
        fail(Code::bad_cell, place(i), fmt::format("`{}` does not lie within one period of the tally", place(i).text()),
             fmt::format("choose a longer period for {}, or a column of days with {}", table_.option("tally"),
                         table_.option("time-column", "NAME")));
      }
      read_.times[i] = last;
    }
    read_.dating.stated = Stated::both;
    read_.dating.unit = length;
    table_.notes.push_back(
        unit == TallyUnit::day
            ? "The rows are counted by day."
            : fmt::format(
                  "The rows are counted by {}, dated by its last day. The first and the last may be incomplete.",
                  unit == TallyUnit::month ? "month"
                  : weeks == Weeks::iso    ? "ISO week"
                                           : "MMWR week"));
  }

  /// A case at 2.5 is one of those from 2 to 3, and one at 3 is too, unless the number starts its day.
  void date_numbered_days(TallyUnit unit) {
    const TimeWord word = time_word(table_.names[time_.main]);
    const TimeWord own = unit == TallyUnit::day    ? TimeWord::day
                         : unit == TallyUnit::week ? TimeWord::week
                                                   : TimeWord::month;
    if (word != own && (unit != TallyUnit::day || word == TimeWord::week || word == TimeWord::month ||
                        word == TimeWord::year || word == TimeWord::hour)) {
      fail(Code::no_time_column, table_.heading(time_.main),
           fmt::format("column `{}` holds plain numbers, which can be tallied only in their own unit",
                       table_.names[time_.main]),
           fmt::format("name a column of dates with {}", table_.option("time-column", "NAME")));
    }
    const bool starts = table_.request.dates == Side::start;
    for (double& time : read_.times) {
      time = starts ? std::floor(time) : std::ceil(time);
      read_.periods.push_back(starts ? Period{time, time + 1} : Period{time - 1, time});
    }
    read_.dating.stated = Stated::both;
    read_.dating.unit = one_day;
  }

  /// The unit that a heading names, as `week_start` does.
  [[nodiscard]] std::optional<Spacing> unit_in_heading() const {
    const HeadingWords& heading = time_.heading;
    if (!in_whole_days_) return std::nullopt;
    if (heading.mentions_week) return one_week;
    if (heading.mentions_month) return one_month;
    return heading.mentions_year ? std::optional(one_year) : std::nullopt;
  }

  /// Under the heading `month`, the first or the last day of a month stands for all of it. So it is with `year`.
  [[nodiscard]] std::optional<Side> side_of_months(const Spacing& unit) const {
    const auto starts_one = [&](int day) {
      const CalendarDate date = calendar_date(day);
      return date.day == 1 && (unit.length == 1 || date.month == 1);
    };
    if (every_row([&](std::size_t i) { return starts_one(day(i)); })) return Side::start;
    if (every_row([&](std::size_t i) { return starts_one(day(i) + 1); })) return Side::end;
    return std::nullopt;
  }

  /// Which side of its week each date is on, if the column holds the numbers of those weeks.
  [[nodiscard]] std::optional<Side> side_of_weeks(std::size_t column, const HeadingWords& heading) {
    const std::optional<Weeks> told = heading.weeks ? heading.weeks : table_.request.weeks;
    std::vector<Side> sides;
    bool agrees = false;
    for (const Weeks weeks : {Weeks::iso, Weeks::mmwr}) {
      const bool numbers_them = told.value_or(weeks) == weeks && every_row([&](std::size_t i) {
                                  const std::string_view text = table_.text(table_.kept[i], column);
                                  const std::optional<WrittenWeek> week = parse_week(text);
                                  return (week ? week->week : parse_whole(text)) == week_number(day(i), weeks);
                                });
      if (!numbers_them) continue;
      agrees = true;
      if (end_of_week(day(0), weeks) == day(0)) sides.push_back(Side::end);
      if (end_of_week(day(0), weeks) == day(0) + 6) sides.push_back(Side::start);
    }
    if (sides.size() == 1) return sides[0];
    if (agrees) doubt_side(fmt::format("column `{}` names weeks", table_.names[column]));
    return std::nullopt;
  }

  void doubt_side(const std::string& reason) {
    read_.doubt_about_periods = {
        Code::doubtful_data, place(0),
        fmt::format("{}, but not whether a date is the first or the last day of its own; each count is taken to end as "
                    "its date begins",
                    reason),
        fmt::format("add {} or {}", table_.option("dates", "start"), table_.option("dates", "end"))};
  }

  /// A bare date says no more than its moment, unless its heading or another column names its week or month.
  std::optional<Side> implied_side(const std::optional<Spacing>& grain, std::optional<Spacing>& unit) {
    if (!in_whole_days_) return std::nullopt;
    if (unit && time_.heading.subject.empty()) {
      if (const auto side = unit->in_months ? side_of_months(*unit) : std::nullopt) return side;
      doubt_side(fmt::format("the heading `{}` names a period", table_.names[time_.main]));
    }
    for (std::size_t column = 0; grain && column < table_.width(); ++column) {
      if (time_.uses(column)) continue;
      const HeadingWords heading(table_.names[column]);
      std::optional<Side> side;
      if (heading.mentions_week && !grain->in_months && grain->length == 7) side = side_of_weeks(column, heading);
      if (heading.mentions_month && grain->in_months && grain->length == 1 && names_months(column))
        side = side_of_months(one_month);
      if (!side) continue;
      read_.doubt_about_periods.reset();
      unit = grain->in_months ? one_month : one_week;
      return side;
    }
    return std::nullopt;
  }

  [[nodiscard]] bool names_months(std::size_t column) const {
    return every_row([&](std::size_t i) {
      const std::string_view text = table_.text(table_.kept[i], column);
      const int month = calendar_date(day(i)).month;
      return parse_whole(text) == month || parse_month_name(text) == month;
    });
  }

  void date_by_one_side() {
    std::optional<Spacing> unit = unit_in_heading();
    std::optional<Side> side = table_.request.dates;
    if (!side && read_.dated && time_.heading.is_side_of_period) side = time_.heading.side;
    if (!side) side = implied_side(steps_between(read_.times, {}, read_.dated).grain, unit);
    std::vector<double> moments = read_.times;
    if (side == Side::end && in_whole_days_) {
      for (double& moment : moments) ++moment;
    }
    const Steps steps = steps_between(moments, {}, read_.dated);
    Spacing spacing = steps.shortest.value_or(one_day);
    Dating& dating = read_.dating;
    dating.stated = !side ? Stated::moment : side == Side::start ? Stated::start : Stated::end;
    if (side && unit) {
      // Weeks may fall on the same day of the month by chance.
      const std::optional<Spacing> grain = unit->in_months ? steps.grain : steps_between(moments, {}, false).grain;
      if (!grain || (grain->length == unit->length && grain->in_months == unit->in_months)) {
        spacing = grain.value_or(*unit);
        dating.stated = Stated::both;
        dating.unit = spacing;
      } else {
        doubt_unit(*unit, spacing);
      }
    }
    for (const double moment : moments)
      read_.periods.push_back(side == Side::start ? Period{moment, spacing.after(moment)}
                                                  : Period{spacing.after(moment, -1), moment});
    if (!read_.dated) return;
    table_.notes.emplace_back(
        side == Side::start ? "Each date is the first day of its period."
        : side == Side::end ? "Each date is the last day of its period."
                            : fmt::format("A row's period ends as its date begins, unless {} or {} says otherwise.",
                                          table_.option("dates", "start"), table_.option("dates", "end")));
  }

  void doubt_unit(const Spacing& unit, const Spacing& spacing) {
    if (table_.request.windows_are_gaps) return;
    read_.doubt_about_periods = {
        Code::uneven_spacing, place(0),
        fmt::format("the heading `{}` speaks of {}, but the rows are {} apart, and each count is taken to cover that",
                    table_.names[time_.main], unit.text("day"), spacing.text("day")),
        fmt::format("add {} to confirm, or give the window, as in `count(flow, 7 days)`",
                    table_.option("windows", "gaps"))};
  }

  Table& table_;
  const TimeColumns& time_;
  const std::vector<Stamp>& stamps_;
  TimeTable& read_;
  bool in_whole_days_ = false;
};

}  // namespace

void set_periods(Table& table, const TimeColumns& time, const std::vector<Stamp>& stamps, TimeTable& read) {
  Dater(table, time, stamps, read).date_rows();
}

}  // namespace epic::tables
