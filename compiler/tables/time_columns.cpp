// Choosing the column that holds the time.
#include <algorithm>
#include <functional>
#include <ranges>

#include "compiler/support/wording.hpp"
#include "compiler/tables/dates.hpp"
#include "compiler/tables/numbers.hpp"
#include "compiler/tables/period_names.hpp"
#include "compiler/tables/text.hpp"
#include "compiler/tables/times.hpp"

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

/// How strongly a column claims to be the time, from the weakest.
enum class Claim {
  none,
  unheaded_durations,
  unreadable_dates,
  doubtful_heading,
  numbers_in_a_unit,
  doubtful_parts,
  unheaded_day_counts,
  numbers_of_time,
  months,
  weeks,
  day_counts,
  year_month_and_day,
  dates,
  side_of_period,
  headed_dates,
};

class TimeSearch {
 public:
  explicit TimeSearch(const Table& table) : table_(table) {
    for (std::size_t column = 0; column < table.width(); ++column) {
      table.context->check_stop();
      words_.push_back(time_word(table.names[column]));
      headings_.emplace_back(table.names[column]);
      if ((words_.back() == TimeWord::year || headings_.back().mentions_year) &&
          mostly(column, number_within(1000, 2999)))
        years_.push_back(column);
    }
    month_ = part(TimeWord::month,
                  [](std::string_view text) { return number_within(1, 12)(text) || parse_month_name(text); });
    clock_ = part(TimeWord::time, parse_clock);
  }

  [[nodiscard]] TimeColumns find() const {
    const TimeColumn chosen =
        table_.request.time_column ? described(table_.find_column(*table_.request.time_column)) : strongest_claim();
    TimeColumns time{chosen, headings_[chosen.main]};
    if (!chosen.is_dated() || table_.request.tally) return time;
    time.other_side = other_side(chosen.main);
    for (std::size_t column = 0;
         column < table_.width() && time.heading.weeks && !table_.request.time_column && !table_.request.weeks;
         ++column) {
      const std::optional<Weeks> weeks = headings_[column].weeks;
      if (weeks && weeks != time.heading.weeks && described(column).form == chosen.form) time.rival_weeks = column;
    }
    for (std::size_t column = 0; column < table_.width() && !time.named_beside && !table_.request.time_column;
         ++column) {
      const Claim claim = column == chosen.main ? Claim::none : claim_of(described(column));
      if (claim == Claim::weeks || claim == Claim::months) time.named_beside = column;
    }
    return time;
  }

  [[nodiscard]] std::optional<TimeColumns> find_sides() const {
    std::vector<TimeColumn> sides;
    for (std::size_t column = 0; column < table_.width() && sides.size() <= most_sides; ++column) {
      if (!headings_[column].is_side_of_period) continue;
      const TimeColumn candidate = described(column);
      const auto is_blank = [&](std::size_t row) { return is_missing(table_.text(row, column)); };
      if (claim_of(candidate) < Claim::months) continue;
      if (std::ranges::any_of(table_.kept, is_blank)) return std::nullopt;
      sides.push_back(candidate);
    }
    narrow_down(sides);
    if (sides.size() != 1) return std::nullopt;
    return TimeColumns{sides[0], headings_[sides[0].main], other_side(sides[0].main)};
  }

 private:
  /// Of equal claims, keeps those of the weeks that are asked for, and of a start and an end column the end.
  void narrow_down(std::vector<TimeColumn>& candidates) const {
    const auto prefer = [&](auto is_preferred) {
      if (std::ranges::any_of(candidates, is_preferred)) std::erase_if(candidates, std::not_fn(is_preferred));
    };
    if (const auto weeks = table_.request.weeks)
      prefer([&](const TimeColumn& candidate) { return headings_[candidate.main].weeks == weeks; });
    if (table_.request.tally || candidates.size() > most_sides) return;
    prefer([&](const TimeColumn& candidate) {
      return headings_[candidate.main].side == Side::end && other_side(candidate.main);
    });
  }
  [[nodiscard]] TimeColumn strongest_claim() const {
    std::vector<TimeColumn> best;
    Claim strongest = Claim::none;
    for (std::size_t column = 0; column < table_.width(); ++column) {
      const TimeColumn candidate = described(column);
      const Claim claim = claim_of(candidate);
      if (claim > strongest) best.clear();
      strongest = std::max(strongest, claim);
      if (claim == strongest && claim != Claim::none) best.push_back(candidate);
    }
    if (best.empty()) {
      fail(Code::no_time_column, table_.whole(),
           fmt::format("no column of `{}` holds dates or is named like a time", table_.source->name),
           fmt::format("name the time column with {}; the columns are {}{}{}", table_.option("time-column", "NAME"),
                       quoted_list(table_.names), table_.other_sheets.empty() ? "" : "; ", table_.other_sheets_help()));
    }
    narrow_down(best);
    if (!std::ranges::all_of(best, [&](const TimeColumn& other) { return same_cells(other.main, best[0].main); })) {
      std::vector<std::string> names;
      names.reserve(best.size());
      for (const TimeColumn& candidate : best) names.push_back(table_.names[candidate.main]);
      fail(Code::no_time_column, table_.heading(best[1].main),
           fmt::format("the time could be in column {}", quoted_list(names, "or")),
           fmt::format("choose one, for example with {}", table_.option("time-column", names[0])));
    }
    return best[0];
  }

  /// The end column that goes with a start column, or the reverse: that of the same subject, or else the only one.
  [[nodiscard]] std::optional<TimeColumn> other_side(std::size_t column) const {
    const HeadingWords& own = headings_[column];
    std::vector<TimeColumn> of_periods;
    for (std::size_t other = 0; own.side && other < table_.width(); ++other) {
      const HeadingWords& heading = headings_[other];
      if (!heading.side || heading.side == own.side || (own.weeks && heading.weeks && own.weeks != heading.weeks))
        continue;
      const TimeColumn candidate = described(other);
      if (claim_of(candidate) < Claim::months) continue;
      if (heading.subject == own.subject) return candidate;
      if (own.is_side_of_period && heading.is_side_of_period) of_periods.push_back(candidate);
    }
    return of_periods.size() == 1 ? std::optional(of_periods[0]) : std::nullopt;
  }

  /// Whether at least half of a column's first filled cells pass the test, so that a bad cell does not hide a column.
  template <class Test>
  [[nodiscard]] bool mostly(std::size_t column, Test test) const {
    constexpr std::size_t sampled_cells = 100;
    std::size_t seen = 0;
    std::size_t passed = 0;
    for (std::size_t i = 0; i < table_.kept.size() && seen < sampled_cells; ++i) {
      const std::string_view text = table_.text(table_.kept[i], column);
      if (is_missing(text)) continue;
      ++seen;
      passed += test(text) ? 1 : 0;
    }
    return passed > 0 && 2 * passed >= seen;
  }

  template <class Test>
  [[nodiscard]] std::optional<std::size_t> part(TimeWord word, Test test) const {
    for (std::size_t column = 0; column < table_.width(); ++column) {
      if (words_[column] == word && mostly(column, test)) return column;
    }
    return std::nullopt;
  }

  [[nodiscard]] bool is_named_time(std::size_t column) const {
    return table_.request.time_column && folded(*table_.request.time_column) == folded(table_.names[column]);
  }

  /// Around New Year a week's year is not that of its days, so each column needs the year of its own kind.
  [[nodiscard]] std::optional<std::size_t> year_for(std::size_t column, bool of_weeks) const {
    const HeadingWords& own = headings_[column];
    const std::optional<Weeks> weeks = own.weeks ? own.weeks : table_.request.weeks;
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
  [[nodiscard]] bool counts_on(std::size_t column) const {
    int rises = 0, falls = 0, leaps = 0;
    for (std::size_t i = 1; i < table_.kept.size(); ++i) {
      const auto value = [&](std::size_t at) {
        return parse_whole(table_.text(table_.kept[at], column)).value_or(-2 * static_cast<int>(at % 2 + 1));
      };
      const int step = value(i) - value(i - 1);
      if (step != 0) ++(step == 1 ? rises : step == -1 ? falls : leaps);
    }
    return std::max(rises, falls) > 2 * std::min(rises, falls) + leaps;
  }

  [[nodiscard]] bool repeats_itself(std::size_t column) const {
    return table_.kept.size() > 1 && std::ranges::adjacent_find(table_.kept, {}, [&](std::size_t row) {
                                       return table_.text(row, column);
                                     }) != table_.kept.end();
  }

  [[nodiscard]] std::optional<TimeColumn> as_named_periods(std::size_t column) const {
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

  [[nodiscard]] std::optional<TimeColumn> as_part_of_date(std::size_t column) const {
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
  [[nodiscard]] bool holds_years(std::size_t column) const {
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

  [[nodiscard]] TimeColumn described(std::size_t column) const {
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

  [[nodiscard]] Claim claim_of(const TimeColumn& candidate) const {
    const TimeWord word = words_[candidate.main];
    // Over plain numbers these headings rank low: `T` may count the treated, and `data` may be English, not the Italian
    // for date.
    const std::string& name = table_.names[candidate.main];
    if ((name == "T" || folded(name) == "data") && mostly(candidate.main, is_number)) return Claim::doubtful_heading;
    const bool is_side = headings_[candidate.main].is_side_of_period && !table_.request.tally;
    const Claim of_dates = word != TimeWord::none ? Claim::headed_dates
                           : is_side              ? Claim::side_of_period
                                                  : Claim::dates;
    const auto is_month = [](std::string_view text) { return parse_date(text).value_or(WrittenDate{}).whole_month; };
    switch (candidate.form) {
      case Form::dates:
        if (!mostly(candidate.main, parse_date)) return Claim::unreadable_dates;
        // The date of the export, which stands in every row.
        if (word == TimeWord::none && !headings_[candidate.main].side && is_constant(candidate.main))
          return Claim::doubtful_heading;
        return mostly(candidate.main, is_month) ? Claim::months : of_dates;
      case Form::digits: return of_dates;
      case Form::year_month_and_day: return Claim::year_month_and_day;
      case Form::serials:
      case Form::unix_seconds:
      case Form::unix_milliseconds: return word == TimeWord::none ? Claim::unheaded_day_counts : Claim::day_counts;
      case Form::weeks: return Claim::weeks;
      case Form::year_and_week: return headings_[candidate.main].is_se ? Claim::doubtful_parts : Claim::weeks;
      case Form::short_months:
      case Form::year_and_month: return Claim::months;
      // Quarters and ranges stand beside a finer time more often than they are the time.
      case Form::periods: return word == TimeWord::none ? Claim::doubtful_heading : Claim::months;
      case Form::year_and_quarter: return Claim::doubtful_parts;
      case Form::durations: return word == TimeWord::none ? Claim::unheaded_durations : Claim::doubtful_heading;
      case Form::years:
      case Form::decimal_years: return word == TimeWord::time ? Claim::numbers_of_time : Claim::numbers_in_a_unit;
      case Form::numbers: break;
    }
    if (word == TimeWord::none || !mostly(candidate.main, is_number)) return Claim::none;
    return word == TimeWord::time ? Claim::numbers_of_time : Claim::numbers_in_a_unit;
  }

  [[nodiscard]] bool is_constant(std::size_t column) const {
    for (std::size_t row = 1; row < table_.height(); ++row) {
      if (table_.text(row, column) != table_.text(0, column)) return false;
    }
    return table_.height() > 1;
  }

  /// Under a heading that says nothing, a spreadsheet's counts of days are dates where nothing else would do.
  [[nodiscard]] bool must_be_serials(std::size_t column) const {
    if (!is_named_time(column) || time_word(table_.names[column]) != TimeWord::none) return false;
    const std::optional<Period> run = table_.request.calendar;
    const double offset = day_of_serial(100, table_.from_1904) - 100;
    return table_.request.tally || headings_[column].side ||
           (run && mostly(column, number_within(run->begin - offset, run->end - offset)));
  }

  [[nodiscard]] bool same_cells(std::size_t a, std::size_t b) const {
    return std::ranges::all_of(table_.kept,
                               [&](std::size_t row) { return table_.text(row, a) == table_.text(row, b); });
  }

  /// Among more columns of dates than this, pairs are not looked for, since that takes quadratic time.
  static constexpr std::size_t most_sides = 64;

  const Table& table_;
  std::vector<TimeWord> words_;
  std::vector<HeadingWords> headings_;
  std::vector<std::size_t> years_;
  std::optional<std::size_t> month_;
  std::optional<std::size_t> clock_;
};

}  // namespace

TimeColumns find_time_columns(const Table& table) { return TimeSearch(table).find(); }

std::optional<TimeColumns> find_side_columns(const Table& table) { return TimeSearch(table).find_sides(); }

}  // namespace epic::tables
