// Reading each row's time, once its columns are known.
#include <cmath>
#include <utility>

#include "compiler/support/wording.hpp"
#include "compiler/tables/calendar.hpp"
#include "compiler/tables/dates.hpp"
#include "compiler/tables/numbers.hpp"
#include "compiler/tables/text.hpp"
#include "compiler/tables/times.hpp"

namespace epic::tables {
namespace {

using Form = TimeColumns::Form;

class TimeReader {
 public:
  TimeReader(Table& table, NumberReader& numbers, const TimeColumns& columns)
      : table_(table), numbers_(numbers), columns_(columns) {
    std::vector<std::string> names;
    for (std::size_t column = 0; column < table.width(); ++column) {
      if (columns.uses(column)) names.push_back(table.names[column]);
    }
    table.notes.push_back(
        fmt::format("The time is in {} {}.", names.size() == 1 ? "column" : "columns", quoted_list(names)));
    if (columns.form == Form::dates) order_ = find_date_order(table, columns.main);
  }

  double time(std::size_t row) {
    const std::string_view text = table_.text(row, columns_.main);
    switch (columns_.form) {
      case Form::numbers: return numbers_.number(row, columns_.main);
      case Form::dates: return written_date(row) + clock(row);
      case Form::digits: {
        const int digits = whole(row, columns_.main, "a date");
        return checked(day_number(digits / 10000, digits / 100 % 100, digits % 100), row, "a date");
      }
      case Form::serials:
        return counted_date(row, day_of_serial(numbers_.number(row, columns_.main), false),
                            "a spreadsheet's count of days");
      case Form::unix_seconds:
        return counted_date(row, numbers_.number(row, columns_.main) / 86400, "seconds since 1970, in UTC");
      case Form::unix_milliseconds:
        return counted_date(row, numbers_.number(row, columns_.main) / 86400e3, "milliseconds since 1970, in UTC");
      case Form::weeks: {
        const std::optional<WrittenWeek> week = parse_week(text);
        if (!week) refuse(row, columns_.main, "a week", "write it like 2020-W09");
        return week_end(row, *week);
      }
      case Form::year_and_week: return week_end(row, {year(row), whole(row, columns_.main, "a week"), false});
      case Form::year_and_month:
        note_months();
        return checked(last_day_of_month(year(row), month(row, columns_.main)), row, "a month");
      case Form::year_month_and_day:
        return checked(day_number(year(row), month(row, *columns_.month), whole(row, columns_.main, "a day")), row,
                       "a day of its month");
    }
    return 0;
  }

 private:
  [[noreturn]] void refuse(std::size_t row, std::size_t column, std::string_view what, std::string help = {}) const {
    fail(Code::bad_cell, table_.place(row, column),
         fmt::format("`{}` in column `{}` is not {}", table_.text(row, column), table_.names[column], what),
         std::move(help));
  }

  [[nodiscard]] int checked(std::optional<int> day, std::size_t row, std::string_view what) const {
    if (!day) refuse(row, columns_.main, what);
    return *day;
  }

  [[nodiscard]] int whole(std::size_t row, std::size_t column, std::string_view what) const {
    const std::optional<int> value = parse_whole(table_.text(row, column));
    if (!value) refuse(row, column, what);
    return *value;
  }

  [[nodiscard]] int year(std::size_t row) const {
    const int value = whole(row, *columns_.year, "a year");
    if (value < 1000 || value > 2999) refuse(row, *columns_.year, "a year");
    return value;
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

  void note_months() {
    if (!std::exchange(noted_months_, true)) table_.notes.emplace_back("A month is dated by its last day.");
  }

  double written_date(std::size_t row) {
    const std::string_view text = table_.text(row, columns_.main);
    const std::optional<WrittenDate> date = parse_date(text);
    if (!date) refuse(row, columns_.main, "a date", "write a day of the calendar with its year, like 2020-03-09");
    const std::optional<int> day = order_ == DateOrder::dmy ? date->day_first : date->month_first;
    if (!day)
      refuse(row, columns_.main,
             order_ == DateOrder::dmy ? "a date with the day first" : "a date with the month first");
    // `2020-03` among days is a date cut short.
    if (!monthly_) monthly_ = date->whole_month;
    if (monthly_ != date->whole_month)
      refuse(row, columns_.main, *monthly_ ? "a month, as the rows above are" : "a whole date");
    if (date->whole_month) note_months();
    const int short_year = date->two_digit_year.value_or(0);
    if (short_year >= 30 && short_year < 69 && !std::exchange(warned_, true)) {
      table_.warn(table_.place(row, columns_.main), fmt::format("`{}` is read as {}", text, iso_date(*day)),
                  "write the years with four digits");
    }
    return *day + (columns_.clock ? 0 : date->clock);
  }

  double counted_date(std::size_t row, double day, std::string_view what) {
    if (std::abs(day) > 100'000) refuse(row, columns_.main, "a date");
    if (!std::exchange(warned_, true)) {
      table_.warn(table_.place(row, columns_.main),
                  fmt::format("`{}` is taken to be {}, which makes it {}", table_.text(row, columns_.main), what,
                              iso_date(static_cast<int>(std::floor(day)))),
                  "write the dates like 2020-03-09, or rename the column `t` if it holds plain numbers");
    }
    return day;
  }

  Weeks week_rule(std::size_t row, const WrittenWeek& week) {
    const std::string heading = folded(table_.names[columns_.main]);
    if (table_.request.weeks) return *table_.request.weeks;
    if (heading.find("mmwr") != std::string::npos) return Weeks::mmwr;
    if (week.iso_spelling || heading.starts_with("iso")) return Weeks::iso;
    fail(Code::ambiguous_dates, table_.place(row, columns_.main),
         fmt::format("week {} of {} could be an ISO week or an MMWR week", week.week, week.year),
         fmt::format("add {} (Monday to Sunday) or {} (Sunday to Saturday, as the US CDC counts)",
                     table_.option("weeks", "iso"), table_.option("weeks", "mmwr")));
  }

  int week_end(std::size_t row, const WrittenWeek& week) {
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
    return *day;
  }

  Table& table_;
  NumberReader& numbers_;
  const TimeColumns& columns_;
  DateOrder order_ = DateOrder::dmy;
  std::optional<Weeks> weeks_;
  std::optional<bool> monthly_;
  bool noted_months_ = false;
  bool warned_ = false;
};

}  // namespace

std::vector<double> read_times(Table& table, NumberReader& numbers, const TimeColumns& columns) {
  TimeReader reader(table, numbers, columns);
  std::vector<double> times;
  times.reserve(table.kept.size());
  for (const std::size_t row : table.kept) {
    table.context->check_stop();
    times.push_back(reader.time(row));
  }
  return times;
}

}  // namespace epic::tables
