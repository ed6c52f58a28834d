// From the time that each row states to the period that it covers.
#include <algorithm>
#include <cmath>

#include "compiler/support/wording.hpp"
#include "compiler/tables/times.hpp"

namespace epic::tables {
namespace {

using Stated = Dating::Stated;

constexpr Spacing one_day{1}, one_week{7}, one_month{1, true}, one_quarter{3, true}, one_year{12, true};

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
      if (!every_row(
              [&](std::size_t i) { return is_same_time(unit.after(periods[i].begin), periods[i].end, unit.length); }))
        continue;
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

  /// Whether times of day on a start and an end mean what they say. They do not in `00:00` to `23:59`, nor where a
  /// change of zone has put one time on all the days of periods that follow each other.
  [[nodiscard]] static bool clocks_matter(const std::vector<Period>& written) {
    constexpr double last_minute = 1 - 1.5 / (24 * 60), second = 1.0 / seconds_in_day;
    const auto clock = [](double time) { return time - std::floor(time); };
    if (std::ranges::all_of(written, [&](const Period& period) {
          return clock(period.begin) == 0 && (clock(period.end) == 0 || clock(period.end) > last_minute);
        }))
      return false;
    const auto follows = [](const Period& a, const Period& b) { return std::floor(a.end) + 1 == std::floor(b.begin); };
    const auto same_clocks = std::ranges::count_if(
        written, [&](const Period& period) { return std::abs(clock(period.begin) - clock(period.end)) < second; });
    return 2 * same_clocks <= std::ssize(written) || std::ranges::adjacent_find(written, follows) == written.end();
  }

  void date_by_both_sides() {
    const bool is_end = time_.heading.side == Side::end;
    for (const Stamp& stamp : stamps_) {
      const double own = !is_end && stamp.first_day ? *stamp.first_day : stamp.time;
      read_.periods.push_back(is_end ? Period{stamp.other_side, own} : Period{own, stamp.other_side});
    }
    in_whole_days_ = in_whole_days_ && !clocks_matter(read_.periods);
    for (std::size_t i = 0; i < stamps_.size(); ++i) {
      Period& period = read_.periods[i];
      if (in_whole_days_) period = {std::floor(period.begin), std::floor(period.end)};
      if (period.length() < 0 || (period.length() == 0 && !in_whole_days_))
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
    if (!stamps_[0].first_day) find_cut_periods();
    table_.notes.push_back(
        unit == TallyUnit::day
            ? "The rows are counted by day."
            : fmt::format(
                  "The rows are counted by {}, dated by its last day. The first and the last may be incomplete.",
                  unit == TallyUnit::month ? "month"
                  : weeks == Weeks::iso    ? "ISO week"
                                           : "MMWR week"));
  }

  /// A list that starts or stops within a period leaves days empty that so many cases would hardly leave by chance.
  void find_cut_periods() {
    constexpr double unlikely = 0.01;
    for (const bool at_end : {false, true}) {
      const std::size_t row = at_end ? stamps_.size() - 1 : 0;
      const Period period = read_.periods[row];
      const double date = std::floor(stamps_[row].time), reached = at_end ? date + 1 - period.begin : period.end - date;
      const auto cases = static_cast<double>(std::ranges::count(read_.periods, period));
      if (std::pow(reached / period.length(), cases) >= unlikely) continue;
      const std::string remedy =
          at_end ? table_.option("until", iso_date(static_cast<int>(period.begin) - 1)) : "a later start of `time`";
      read_.cut_periods.emplace_back(
          period,
          Diagnostic{Code::doubtful_data, place(row),
                     fmt::format("the list {} within a period, on {}, and that period is fitted as if it were whole",
                                 at_end ? "stops" : "starts", iso_date(static_cast<int>(date))),
                     fmt::format("use {}, or leave that period out with {}", table_.option("tally", "day"), remedy)});
    }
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
    if (heading.mentions_quarter) return one_quarter;
    return heading.mentions_year ? std::optional(one_year) : std::nullopt;
  }

  /// The unit of the heading, if the rows bear it out: a missing row or a mistyped date does not overrule it.
  [[nodiscard]] static std::optional<Spacing> borne_out(const Spacing& unit, const std::vector<double>& moments) {
    // Weeks may fall on the same day of the month by chance.
    const Steps steps = steps_between(moments, {}, unit.in_months);
    if (!steps.shortest) return unit;
    for (const std::optional<Spacing>& step : {steps.grain, steps.shortest, steps.median}) {
      if (step && step->length == unit.length && step->in_months == unit.in_months) return step;
    }
    return std::nullopt;
  }

  /// In a model without a calendar, the year 2010 runs from t = 2010 to 2011, and t = 2010 ends the year before.
  void doubt_plain_years() {
    const auto is_year = [](double time) { return time == std::floor(time) && time >= 1000 && time <= 2999; };
    if (time_word(table_.names[time_.main]) != TimeWord::year || !std::ranges::all_of(read_.times, is_year)) return;
    read_.doubt_about_periods = {
        Code::doubtful_data, place(0),
        fmt::format("without a calendar this is a plain number, and its count is taken to end at t = {}",
                    read_.times[0]),
        fmt::format("if it is the count of that year, add {}; to confirm, {}", table_.option("dates", "start"),
                    table_.option("dates", "end"))};
  }

  void date_by_one_side() {
    std::optional<Spacing> unit = unit_in_heading();
    std::optional<Side> side = table_.request.dates;
    if (!side && read_.dated && time_.heading.is_side_of_period) side = time_.heading.side;
    if (!side && !read_.dated) doubt_plain_years();
    if (!side && in_whole_days_) {
      Implied implied = implied_by_file(table_, time_, read_.times, unit);
      side = implied.side;
      unit = implied.unit;
      read_.doubt_about_periods = std::move(implied.doubt);
    }
    std::vector<double> moments = read_.times;
    if (side == Side::end && in_whole_days_) {
      for (double& moment : moments) ++moment;
    }
    Spacing spacing = steps_between(moments, {}, read_.dated).shortest.value_or(one_day);
    Dating& dating = read_.dating;
    dating.stated = !side ? Stated::moment : side == Side::start ? Stated::start : Stated::end;
    if (side && unit) {
      if (const std::optional<Spacing> step = borne_out(*unit, moments)) {
        spacing = *step;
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
