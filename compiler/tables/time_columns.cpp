// Choosing the column that holds the time.
#include <algorithm>
#include <functional>

#include "compiler/support/wording.hpp"
#include "compiler/tables/dates.hpp"
#include "compiler/tables/numbers.hpp"
#include "compiler/tables/time_forms.hpp"

namespace epic::tables {
namespace {

using Form = TimeColumn::Form;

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
  explicit TimeSearch(const Table& table) : table_(table), forms_(table) {}

  [[nodiscard]] TimeColumns find() const {
    const TimeColumn chosen = table_.request.time_column
                                  ? forms_.described(table_.find_column(*table_.request.time_column))
                                  : strongest_claim();
    TimeColumns time{chosen, forms_.heading(chosen.main)};
    if (!chosen.is_dated() || table_.request.tally) return time;
    time.other_side = other_side(chosen.main);
    if (table_.request.time_column) return time;
    for (std::size_t column = 0; column < table_.width(); ++column) {
      if (column == chosen.main) continue;
      const TimeColumn other = forms_.described(column);
      const Claim claim = claim_of(other);
      if (!time.named_beside && (claim == Claim::weeks || claim == Claim::months)) time.named_beside = column;
      const std::optional<Weeks> weeks = forms_.heading(column).weeks;
      if (!table_.request.weeks && time.heading.weeks && weeks && weeks != time.heading.weeks &&
          other.form == chosen.form)
        time.rival_weeks = column;
    }
    return time;
  }

  [[nodiscard]] std::optional<TimeColumns> find_sides() const {
    std::vector<TimeColumn> sides;
    for (std::size_t column = 0; column < table_.width() && sides.size() <= most_sides; ++column) {
      if (!forms_.heading(column).is_side_of_period) continue;
      const TimeColumn candidate = forms_.described(column);
      const auto is_blank = [&](std::size_t row) { return is_missing(table_.text(row, column)); };
      if (claim_of(candidate) < Claim::months) continue;
      if (std::ranges::any_of(table_.kept, is_blank)) return std::nullopt;
      sides.push_back(candidate);
    }
    narrow_down(sides);
    if (sides.size() != 1) return std::nullopt;
    return TimeColumns{sides[0], forms_.heading(sides[0].main), other_side(sides[0].main)};
  }

 private:
  /// Of equal claims, keeps those of the weeks that are asked for, and of a start and an end column the end.
  void narrow_down(std::vector<TimeColumn>& candidates) const {
    const auto prefer = [&](auto is_preferred) {
      if (std::ranges::any_of(candidates, is_preferred)) std::erase_if(candidates, std::not_fn(is_preferred));
    };
    if (const auto weeks = table_.request.weeks)
      prefer([&](const TimeColumn& candidate) { return forms_.heading(candidate.main).weeks == weeks; });
    if (table_.request.tally || candidates.size() > most_sides) return;
    prefer([&](const TimeColumn& candidate) {
      return forms_.heading(candidate.main).side == Side::end && other_side(candidate.main);
    });
  }

  [[nodiscard]] TimeColumn strongest_claim() const {
    std::vector<TimeColumn> best;
    Claim strongest = Claim::none;
    for (std::size_t column = 0; column < table_.width(); ++column) {
      const TimeColumn candidate = forms_.described(column);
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
    const HeadingWords& own = forms_.heading(column);
    std::vector<TimeColumn> of_periods;
    for (std::size_t other = 0; own.side && other < table_.width(); ++other) {
      const HeadingWords& heading = forms_.heading(other);
      if (!heading.side || heading.side == own.side || (own.weeks && heading.weeks && own.weeks != heading.weeks))
        continue;
      const TimeColumn candidate = forms_.described(other);
      if (claim_of(candidate) < Claim::months) continue;
      if (heading.subject == own.subject) return candidate;
      if (own.is_side_of_period && heading.is_side_of_period) of_periods.push_back(candidate);
    }
    return of_periods.size() == 1 ? std::optional(of_periods[0]) : std::nullopt;
  }

  [[nodiscard]] Claim claim_of(const TimeColumn& candidate) const {
    const TimeWord word = forms_.word(candidate.main);
    // Over plain numbers these headings rank low: `T` may count the treated, and `data` may be English, not the Italian
    // for date.
    const std::string& name = table_.names[candidate.main];
    if ((name == "T" || folded(name) == "data") && forms_.mostly(candidate.main, is_number))
      return Claim::doubtful_heading;
    const bool is_side = forms_.heading(candidate.main).is_side_of_period && !table_.request.tally;
    const Claim of_dates = word != TimeWord::none ? Claim::headed_dates
                           : is_side              ? Claim::side_of_period
                                                  : Claim::dates;
    const auto is_month = [](std::string_view text) { return parse_date(text).value_or(WrittenDate{}).whole_month; };
    switch (candidate.form) {
      case Form::dates:
        if (!forms_.mostly(candidate.main, parse_date)) return Claim::unreadable_dates;
        // The date of the export, which stands in every row.
        if (word == TimeWord::none && !forms_.heading(candidate.main).side && is_constant(candidate.main))
          return Claim::doubtful_heading;
        return forms_.mostly(candidate.main, is_month) ? Claim::months : of_dates;
      case Form::digits: return of_dates;
      case Form::year_month_and_day: return Claim::year_month_and_day;
      case Form::serials:
      case Form::unix_seconds:
      case Form::unix_milliseconds: return word == TimeWord::none ? Claim::unheaded_day_counts : Claim::day_counts;
      case Form::weeks: return Claim::weeks;
      case Form::year_and_week: return forms_.heading(candidate.main).is_se ? Claim::doubtful_parts : Claim::weeks;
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
    if (word == TimeWord::none || !forms_.mostly(candidate.main, is_number)) return Claim::none;
    return word == TimeWord::time ? Claim::numbers_of_time : Claim::numbers_in_a_unit;
  }

  [[nodiscard]] bool is_constant(std::size_t column) const {
    for (std::size_t row = 1; row < table_.height(); ++row) {
      if (table_.text(row, column) != table_.text(0, column)) return false;
    }
    return table_.height() > 1;
  }

  [[nodiscard]] bool same_cells(std::size_t a, std::size_t b) const {
    return std::ranges::all_of(table_.kept,
                               [&](std::size_t row) { return table_.text(row, a) == table_.text(row, b); });
  }

  /// Among more columns of dates than this, pairs are not looked for, since that takes quadratic time.
  static constexpr std::size_t most_sides = 64;

  const Table& table_;
  const TimeForms forms_;
};

}  // namespace

TimeColumns find_time_columns(const Table& table) { return TimeSearch(table).find(); }

std::optional<TimeColumns> find_side_columns(const Table& table) { return TimeSearch(table).find_sides(); }

}  // namespace epic::tables
