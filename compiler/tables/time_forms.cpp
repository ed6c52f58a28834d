#include "compiler/tables/time_forms.hpp"

#include <algorithm>
#include <ranges>

#include "compiler/tables/dates.hpp"
#include "compiler/tables/numbers.hpp"
#include "compiler/tables/period_names.hpp"

namespace epic::tables {
namespace {

using Form = TimeColumn::Form;

auto number_within(double low, double high) {
  return [=](std::string_view text) {
    std::optional<double> value = parse_number(text, DecimalMark::point);
    if (!value) value = parse_number(text, DecimalMark::comma);
    return value && *value >= low && *value <= high;
  };
}

}  // namespace

TimeForms::TimeForms(const Table& table) : table_(table) {
  const auto is_month = [](std::string_view text) { return number_within(1, 12)(text) || parse_month_name(text); };
  for (std::size_t column = 0; column < table.width(); ++column) {
    table.context->check_stop();
    const TimeWord word = words_.emplace_back(time_word(table.names[column]));
    const HeadingWords& heading = headings_.emplace_back(table.names[column]);
    if ((word == TimeWord::year || heading.mentions_year) && mostly(column, number_within(1000, 2999)))
      years_.push_back(column);
    if (!month_ && word == TimeWord::month && mostly(column, is_month)) month_ = column;
    if (!clock_ && word == TimeWord::time && mostly(column, parse_clock)) clock_ = column;
  }
}

bool TimeForms::is_named_time(std::size_t column) const {
  return table_.request.time_column && folded(*table_.request.time_column) == folded(table_.names[column]);
}

/// Around New Year a week's year is not that of its days, so each column needs the year of its own kind.
std::optional<std::size_t> TimeForms::year_for(std::size_t column, bool of_weeks) const {
  const HeadingWords& own = headings_[column];
  const std::optional<Weeks> weeks = own.weeks ? own.weeks : table_.request.weeks;
  // From the closest: the same qualifier, the same kind of week, no qualifier, some other, and the wrong kind of week.
  const auto kinship = [&](std::size_t year) {
    const HeadingWords& heading = headings_[year];
    if (year == column) return 0;
    if (!own.subject.empty() && heading.subject == own.subject) return 5;
    if (words_[year] != TimeWord::year) return is_named_time(column) && years_.size() == 1 ? 1 : 0;
    if (of_weeks && heading.weeks && (!weeks || heading.weeks == weeks)) return 4;
    return heading.subject.empty() ? 3 : heading.weeks ? 1 : 2;
  };
  const auto closest = std::ranges::max_element(years_, {}, kinship);
  return closest != years_.end() && kinship(*closest) > 0 ? std::optional(*closest) : std::nullopt;
}

/// Whether whole numbers go from row to row by ones, as weeks do and standard errors do not.
bool TimeForms::counts_on(std::size_t column) const {
  int rises = 0, falls = 0, leaps = 0;
  for (std::size_t i = 1; i < table_.kept.size(); ++i) {
    const std::optional<int> before = parse_whole(table_.text(table_.kept[i - 1], column)),
                             value = parse_whole(table_.text(table_.kept[i], column));
    if (!before || !value) return false;
    const int step = *value - *before;
    if (step != 0) ++(step == 1 ? rises : step == -1 ? falls : leaps);
  }
  return std::max(rises, falls) > 2 * std::min(rises, falls) + leaps;
}

bool TimeForms::repeats_itself(std::size_t column) const {
  return table_.kept.size() > 1 && std::ranges::adjacent_find(table_.kept, {}, [&](std::size_t row) {
                                     return table_.text(row, column);
                                   }) != table_.kept.end();
}

std::optional<TimeColumn> TimeForms::as_named_periods(std::size_t column) const {
  const HeadingWords& heading = headings_[column];
  const bool told_weeks = table_.request.weeks && !heading.mentions_month;
  const auto is_week = [&](std::string_view text) {
    const std::optional<WrittenWeek> week = parse_week(text);
    if (!week || week->year < 1800 || week->year > 2200) return false;
    return heading.mentions_week || (told_weeks && is_named_time(column)) ||
           (is_date(text) && (told_weeks || !parse_date(text)));
  };
  if (mostly(column, is_week)) return TimeColumn{Form::weeks, column};
  if (mostly(column, parse_period)) return TimeColumn{Form::periods, column};
  if (heading.mentions_month &&
      (words_[column] == TimeWord::month || heading.subject.empty() || is_named_time(column) ||
       !mostly(column, is_number)) &&
      mostly(column, parse_short_month))
    return TimeColumn{Form::short_months, column};
  return std::nullopt;
}

std::optional<TimeColumn> TimeForms::as_part_of_date(std::size_t column) const {
  const HeadingWords& heading = headings_[column];
  const TimeWord word = words_[column];
  if ((word == TimeWord::week || (heading.mentions_week && (heading.is_se || is_named_time(column)))) &&
      mostly(column, number_within(0, 53))) {
    const auto year = year_for(column, true);
    if (year && (!heading.is_se || (counts_on(column) && repeats_itself(*year))))
      return TimeColumn{Form::year_and_week, column, year};
  }
  if (month_ && word == TimeWord::day && mostly(column, number_within(1, 31))) {
    if (const auto year = year_for(column, false)) return TimeColumn{Form::year_month_and_day, column, year, month_};
  }
  if (heading.mentions_quarter && mostly(column, parse_quarter)) {
    if (const auto year = year_for(column, false)) return TimeColumn{Form::year_and_quarter, column, year};
  }
  if (column == month_) {
    if (const auto year = year_for(column, false)) return TimeColumn{Form::year_and_month, column, year};
  }
  return std::nullopt;
}

/// Under a heading that does not say so, numbers are years if they are those of the run. `t` is as `run` writes it.
bool TimeForms::holds_years(std::size_t column) const {
  if (!table_.kept.empty() && table_.at(table_.kept[0], column).form == Cell::Form::stored_year) return true;
  const std::optional<Period> run = table_.request.calendar;
  if (!run || table_.names[column] == "t") return false;
  if (words_[column] == TimeWord::year) return mostly(column, number_within(1000, 2999));
  if (words_[column] != TimeWord::date && words_[column] != TimeWord::time && !is_named_time(column)) return false;
  const auto year_of = [](double day) { return 1970 + day / 365.25; };
  const auto in_run = number_within(year_of(run->begin) - 1, year_of(run->end) + 1);
  const auto plausible = number_within(1500, 2200);
  const auto cells = table_.kept | std::views::transform([&](std::size_t row) { return table_.text(row, column); });
  return words_[column] != TimeWord::day && words_[column] != TimeWord::hour && std::ranges::any_of(cells, in_run) &&
         std::ranges::all_of(cells, [&](std::string_view text) { return plausible(text) || !is_number(text); });
}

/// Under a heading that says nothing, a spreadsheet's counts of days are dates where nothing else would do.
bool TimeForms::must_be_serials(std::size_t column) const {
  if (!is_named_time(column) || words_[column] != TimeWord::none) return false;
  const std::optional<Period> run = table_.request.calendar;
  const double offset = day_of_serial(100, table_.from_1904) - 100;
  return table_.request.tally || headings_[column].side ||
         (run && mostly(column, number_within(run->begin - offset, run->end - offset)));
}

TimeColumn TimeForms::described(std::size_t column) const {
  const TimeWord word = words_[column];
  const bool mentions_date = headings_[column].mentions_date;
  if (const auto periods = as_named_periods(column)) return *periods;
  if (mostly(column, parse_date)) return {.form = Form::dates, .main = column, .clock = clock_};
  if (const auto part_of_date = as_part_of_date(column)) return *part_of_date;
  if (holds_years(column)) {
    const bool whole = std::ranges::all_of(table_.kept, [&](std::size_t row) {
      return parse_whole(table_.text(row, column)) || !is_number(table_.text(row, column));
    });
    return {whole ? Form::years : Form::decimal_years, column};
  }
  if (mentions_date || word == TimeWord::day || table_.request.time_column) {
    if (mostly(column, number_within(1500'01'01, 2200'12'31))) return {Form::digits, column};
  }
  if (mentions_date || must_be_serials(column)) {
    // Three disjoint ranges, which are the years 1954 to 2091 as a spreadsheet counts, and 1973 to 2128 in Unix time.
    if (mostly(column, number_within(20'000, 70'000))) return {Form::serials, column};
    if (mostly(column, number_within(1e8, 5e9))) return {Form::unix_seconds, column};
    if (mostly(column, number_within(1e11, 5e12))) return {Form::unix_milliseconds, column};
  }
  if (mostly(column, parse_duration)) return {Form::durations, column};
  // Text under the heading of a time is then reported as a date that cannot be read.
  return {word == TimeWord::date && !mostly(column, is_number) ? Form::dates : Form::numbers, column};
}

}  // namespace epic::tables
