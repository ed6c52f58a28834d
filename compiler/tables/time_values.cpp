// Reading each row's time, once its columns are known.
#include <algorithm>
#include <cmath>
#include <utility>

#include "compiler/support/wording.hpp"
#include "compiler/tables/calendar.hpp"
#include "compiler/tables/dates.hpp"
#include "compiler/tables/numbers.hpp"
#include "compiler/tables/period_names.hpp"
#include "compiler/tables/text.hpp"
#include "compiler/tables/times.hpp"

namespace epic::tables {
namespace {

using Form = TimeColumn::Form;

class TimeReader {
 public:
  TimeReader(Table& table, NumberReader& numbers, const TimeColumn& columns, DateOrder order)
      : table_(table), numbers_(numbers), columns_(columns), order_(order) {}

  Stamp stamp(std::size_t row) {
    const std::string_view text = table_.text(row, columns_.main);
    const auto number = [&] { return numbers_.number(row, columns_.main); };
    switch (columns_.form) {
      case Form::numbers: return {number()};
      case Form::durations: return {checked(parse_duration(text), row, "a duration")};
      case Form::dates: return written_date(row);
      case Form::digits: {
        const int digits = whole(row, columns_.main, "a date");
        return on_day(checked(day_number(digits / 10000, digits / 100 % 100, digits % 100), row, "a date"));
      }
      case Form::serials:
        return counted_date(row, day_of_serial(number(), table_.from_1904), "a spreadsheet's count of days");
      case Form::unix_seconds: return counted_date(row, number() / 86400, "seconds since 1970, in UTC");
      case Form::unix_milliseconds: return counted_date(row, number() / 86400e3, "milliseconds since 1970, in UTC");
      case Form::weeks: return week_of(row, written_week(row));
      case Form::short_months: return named(checked(parse_short_month(text), row, "a month", "write it like 2020-03"));
      case Form::periods: return named(checked(parse_period(text), row, "a period, as the other rows are"));
      case Form::years: return named(checked(months_ending(year(row, columns_.main), 12, 12), row, "a year"));
      case Form::decimal_years: return moment_of_year(row, number());
      case Form::year_and_week: return week_of(row, {own_year(row), whole(row, columns_.main, "a week"), false});
      case Form::year_and_month:
        return named(checked(months_ending(own_year(row), month(row, columns_.main)), row, "a month"));
      case Form::year_and_quarter:
        return named(checked(months_ending(own_year(row), 3 * parse_quarter(text).value_or(0), 3), row, "a quarter"));
      case Form::year_month_and_day:
        return on_day(checked(
            day_number(own_year(row), month(row, columns_.month.value_or(0)), whole(row, columns_.main, "a day")), row,
            "a day of its month"));
    }
    return {};
  }

 private:
  [[noreturn]] void refuse(std::size_t row, std::size_t column, std::string_view what, std::string help = {}) const {
    fail(Code::bad_cell, table_.place(row, column),
         fmt::format("`{}` in column `{}` is not {}", table_.text(row, column), table_.names[column], what),
         std::move(help));
  }

  template <class Value>
  [[nodiscard]] Value checked(std::optional<Value> value, std::size_t row, std::string_view what,
                              std::string_view help = {}) const {
    if (!value) refuse(row, columns_.main, what, std::string(help));
    return *value;
  }

  static Stamp on_day(int day) { return {static_cast<double>(day)}; }
  static Stamp named(DayRange days) { return {static_cast<double>(days.last), days.first}; }

  [[nodiscard]] int whole(std::size_t row, std::size_t column, std::string_view what) const {
    const std::optional<int> value = parse_whole(table_.text(row, column));
    if (!value) refuse(row, column, what);
    return *value;
  }

  [[nodiscard]] int year(std::size_t row, std::size_t column) const {
    const int value = whole(row, column, "a year");
    if (value < 1000 || value > 2999) refuse(row, column, "a year");
    return value;
  }
  [[nodiscard]] int own_year(std::size_t row) const { return year(row, columns_.year.value_or(0)); }

  [[nodiscard]] Stamp moment_of_year(std::size_t row, double year) const {
    if (year < 1000 || year > 2999) refuse(row, columns_.main, "a year");
    const DayRange days = checked(months_ending(static_cast<int>(year), 12, 12), row, "a year");
    return {std::lerp(days.first, days.last + 1, year - std::floor(year))};
  }

  [[nodiscard]] int month(std::size_t row, std::size_t column) const {
    const std::string_view text = table_.text(row, column);
    const int value = parse_month_name(text).value_or(parse_whole(text).value_or(0));
    if (value < 1 || value > 12) refuse(row, column, "a month");
    return value;
  }

  [[nodiscard]] double clock(std::size_t row) const {
    if (!columns_.clock || is_missing(table_.text(row, *columns_.clock))) return 0;
    const std::optional<double> fraction = parse_clock(table_.text(row, *columns_.clock));
    if (!fraction) refuse(row, *columns_.clock, "a time of day");
    return *fraction;
  }

  Stamp written_date(std::size_t row) {
    const std::string_view text = table_.text(row, columns_.main);
    const std::optional<WrittenDate> date = parse_date(text);
    if (!date) {
      refuse(row, columns_.main, "a date",
             parse_short_month(text) ? "if it is a month and a year, head the column `month`"
                                     : "write a day of the calendar with its year, like 2020-03-09");
    }
    const std::optional<int> day = order_ == DateOrder::dmy ? date->day_first : date->month_first;
    if (!day)
      refuse(row, columns_.main,
             order_ == DateOrder::dmy ? "a date with the day first" : "a date with the month first");
    // `2020-03` among days is a date cut short.
    if (!monthly_) monthly_ = date->whole_month;
    if (monthly_ != date->whole_month)
      refuse(row, columns_.main, *monthly_ ? "a month, as the rows above are" : "a whole date");
    if (date->whole_month) return named({months_later(*day + 1, -1), *day});
    const int short_year = date->two_digit_year.value_or(0);
    if (short_year >= 30 && short_year < 69 && !std::exchange(warned_, true)) {
      table_.warn(table_.place(row, columns_.main), fmt::format("`{}` is read as {}", text, iso_date(*day)),
                  "write the years with four digits");
    }
    return {*day + (columns_.clock ? clock(row) : date->clock)};
  }

  Stamp counted_date(std::size_t row, double day, std::string_view what) {
    if (std::abs(day) > 100'000) refuse(row, columns_.main, "a date");
    if (!std::exchange(warned_, true)) {
      table_.warn(table_.place(row, columns_.main),
                  fmt::format("`{}` is taken to be {}, which makes it {}", table_.text(row, columns_.main), what,
                              iso_date(static_cast<int>(std::floor(day)))),
                  "write the dates like 2020-03-09, or rename the column `t` if it holds plain numbers");
    }
    return {day};
  }

  Weeks week_rule(std::size_t row, const WrittenWeek& week) {
    const HeadingWords heading(table_.names[columns_.main]);
    if (table_.request.weeks) return *table_.request.weeks;
    if (heading.weeks) return *heading.weeks;
    if (const auto of_year = HeadingWords(table_.names[columns_.year.value_or(columns_.main)]).weeks) return *of_year;
    if (week.iso_spelling || heading.is_se) {
      if (heading.is_epidemiological) {
        table_.warn(table_.heading(columns_.main),
                    fmt::format("epidemiological weeks differ between countries; these are taken to run from {}",
                                heading.is_se ? "Sunday to Saturday" : "Monday to Sunday"),
                    fmt::format("add {} (Monday to Sunday) or {} (Sunday to Saturday)", table_.option("weeks", "iso"),
                                table_.option("weeks", "mmwr")));
      }
      return heading.is_se ? Weeks::mmwr : Weeks::iso;
    }
    fail(Code::ambiguous_dates, table_.place(row, columns_.main),
         fmt::format("week {} of {} could be an ISO week or an MMWR week", week.week, week.year),
         fmt::format("add {} (Monday to Sunday) or {} (Sunday to Saturday, as the US CDC counts)",
                     table_.option("weeks", "iso"), table_.option("weeks", "mmwr")));
  }

  /// A spreadsheet that takes `2020.50` for a number drops its zero. The weeks beside it show that.
  [[nodiscard]] WrittenWeek written_week(std::size_t row) const {
    const std::string_view text = table_.text(row, columns_.main);
    WrittenWeek week = checked(parse_week(text), row, "a week", "write it like 2020-W09");
    if (text.size() != 6 || text[4] != '.') return week;
    constexpr std::size_t most_rows_of_a_week = 1000;
    for (const int direction : {-1, 1}) {
      std::size_t other = row;
      for (std::size_t k = 0;
           k < most_rows_of_a_week && other < table_.height() && table_.text(other, columns_.main) == text; ++k)
        other += direction;
      const auto beside = other < table_.height() ? parse_week(table_.text(other, columns_.main)) : std::nullopt;
      if (beside && std::abs(beside->week - 10 * week.week) == 1) return {week.year, 10 * week.week, false};
    }
    return week;
  }

  Stamp week_of(std::size_t row, const WrittenWeek& week) {
    if (!weeks_) {
      weeks_ = week_rule(row, week);
      table_.notes.emplace_back(weeks_ == Weeks::iso ? "Weeks are ISO weeks, dated by their Sunday."
                                                     : "Weeks are MMWR weeks, dated by their Saturday.");
    }
    const std::optional<int> day = last_day_of_week(week.year, week.week, *weeks_);
    const bool iso = weeks_ == Weeks::iso;
    if (!day) {
      refuse(row, columns_.main, fmt::format("an {} week of {}", iso ? "ISO" : "MMWR", week.year),
             week.week == 53 ? fmt::format("the file may need {}", table_.option("weeks", iso ? "mmwr" : "iso")) : "");
    }
    return named({*day - 6, *day});
  }

  Table& table_;
  NumberReader& numbers_;
  const TimeColumn& columns_;
  DateOrder order_;
  std::optional<Weeks> weeks_;
  std::optional<bool> monthly_;
  bool warned_ = false;
};

/// `2004-05` is a month, unless each row's is like that.
void refuse_spans_of_years(const Table& table, const TimeColumn& time, const std::vector<Stamp>& stamps) {
  const HeadingWords heading(table.names[time.main]);
  if (time.form != Form::dates || !stamps[0].first_day || heading.mentions_month ||
      !all_digits(table.text(table.kept[0], time.main).substr(5)))
    return;
  const auto follows_its_year = [](const Stamp& stamp) {
    const CalendarDate date = calendar_date(static_cast<int>(stamp.time));
    return date.month == (date.year + 1) % 100;
  };
  const bool has_several =
      std::ranges::any_of(stamps, [&](const Stamp& stamp) { return stamp.time != stamps[0].time; });
  if (!std::ranges::all_of(stamps, follows_its_year) || !(has_several || heading.mentions_year)) return;
  const Span place = table.place(table.kept[0], time.main);
  fail(Code::ambiguous_dates, place,
       fmt::format("`{}` looks like a season or a financial year, whose days are not known", place.text()),
       fmt::format("give the file a start and an end column, or name another with {}",
                   table.option("time-column", "NAME")));
}

}  // namespace

std::vector<Stamp> read_stamps(Table& table, NumberReader& numbers, const TimeColumns& columns) {
  const TimeColumn other = columns.other_side.value_or(columns);
  std::vector<std::string> names;
  std::vector<std::size_t> of_dates;
  for (std::size_t column = 0; column < table.width(); ++column) {
    if (columns.uses(column) || other.uses(column)) names.push_back(table.names[column]);
    if ((column == columns.main && columns.form == Form::dates) || (column == other.main && other.form == Form::dates))
      of_dates.push_back(column);
  }
  table.notes.push_back(
      fmt::format("The time is in {} {}.", names.size() == 1 ? "column" : "columns", quoted_list(names)));
  if (const auto rival = columns.rival_weeks) {
    table.warn(table.heading(columns.main),
               fmt::format("the weeks of `{}` are used, and those of `{}` lie a day apart from them",
                           table.names[columns.main], table.names[*rival]),
               fmt::format("choose with {} or {}", table.option("weeks", "iso"), table.option("weeks", "mmwr")));
  }
  const DateOrder order = find_date_order(table, of_dates);
  TimeReader reader(table, numbers, columns, order), other_reader(table, numbers, other, order);
  std::vector<Stamp> stamps;
  stamps.reserve(table.kept.size());
  for (const std::size_t row : table.kept) {
    table.context->check_stop();
    Stamp& stamp = stamps.emplace_back(reader.stamp(row));
    if (!columns.other_side) continue;
    const Stamp side = other_reader.stamp(row);
    stamp.other_side = columns.heading.side == Side::end && side.first_day ? *side.first_day : side.time;
  }
  refuse_spans_of_years(table, columns, stamps);
  return stamps;
}

}  // namespace epic::tables
