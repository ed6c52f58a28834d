// Choosing the column that holds the time.
#include <algorithm>

#include "compiler/support/wording.hpp"
#include "compiler/tables/dates.hpp"
#include "compiler/tables/headings.hpp"
#include "compiler/tables/numbers.hpp"
#include "compiler/tables/text.hpp"
#include "compiler/tables/times.hpp"

namespace epic::tables {
namespace {

using Form = TimeColumns::Form;

auto number_within(double low, double high) {
  return [=](std::string_view text) {
    std::optional<double> value = parse_number(text, DecimalMark::point);
    if (!value) value = parse_number(text, DecimalMark::comma);
    return value && *value >= low && *value <= high;
  };
}

class TimeSearch {
 public:
  explicit TimeSearch(const Table& table) : table_(table) {
    for (const std::string& name : table.names) words_.push_back(time_word(name));
    year_ = part(TimeWord::year, number_within(1000, 2999));
    month_ = part(TimeWord::month,
                  [](std::string_view text) { return number_within(1, 12)(text) || parse_month_name(text); });
    clock_ = part(TimeWord::time, parse_clock);
  }

  [[nodiscard]] TimeColumns find() const {
    if (table_.request.time_column) return described(table_.find_column(*table_.request.time_column));
    std::vector<TimeColumns> best;
    int best_rank = 0;
    for (std::size_t column = 0; column < table_.width(); ++column) {
      const TimeColumns candidate = described(column);
      const int rank = rank_of(candidate);
      if (rank > best_rank) best.clear();
      best_rank = std::max(best_rank, rank);
      if (rank == best_rank && rank > 0) best.push_back(candidate);
    }
    if (best.empty()) {
      fail(Code::no_time_column, table_.whole(),
           fmt::format("no column of `{}` holds dates or is named like a time", table_.source->name),
           fmt::format("name the time column with {}; the columns are {}", table_.option("time-column", "NAME"),
                       quoted_list(table_.names)));
    }
    if (!std::ranges::all_of(best, [&](const TimeColumns& other) { return same_cells(other.main, best[0].main); })) {
      std::vector<std::string> names;
      names.reserve(best.size());
      for (const TimeColumns& candidate : best) names.push_back(table_.names[candidate.main]);
      fail(Code::no_time_column, table_.heading(best[1].main),
           fmt::format("the time could be in column {}", quoted_list(names, "or")),
           fmt::format("choose one, for example with {}", table_.option("time-column", names[0])));
    }
    return best[0];
  }

 private:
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

  [[nodiscard]] TimeColumns described(std::size_t column) const {
    const std::string& name = table_.names[column];
    const TimeWord word = words_[column];
    const bool weekly = mentions_week(name) || table_.request.weeks;
    const auto is_week = [&](std::string_view text) {
      const std::optional<WrittenWeek> week = parse_week(text);
      if (!week || week->year < 1800 || week->year > 2200) return false;
      return mentions_week(name) || (is_date(text) && (weekly || !parse_date(text)));
    };
    if (mostly(column, is_week)) return {Form::weeks, column};
    if (mostly(column, parse_date)) return {.form = Form::dates, .main = column, .clock = clock_};
    if (year_ && word == TimeWord::week && mostly(column, number_within(0, 53)))
      return {Form::year_and_week, column, year_};
    if (year_ && month_ && word == TimeWord::day && mostly(column, number_within(1, 31))) {
      return {Form::year_month_and_day, column, year_, month_};
    }
    if (year_ && column == month_) return {Form::year_and_month, column, year_};
    if (mentions_date(name) || word == TimeWord::day || table_.request.time_column) {
      if (mostly(column, number_within(1500'01'01, 2200'12'31))) return {Form::digits, column};
    }
    if (mentions_date(name)) {
      // Three disjoint ranges, which are the years 1954 to 2091 as a spreadsheet counts, and 1973 to 2128 in Unix time.
      if (mostly(column, number_within(20'000, 70'000))) return {Form::serials, column};
      if (mostly(column, number_within(1e8, 5e9))) return {Form::unix_seconds, column};
      if (mostly(column, number_within(1e11, 5e12))) return {Form::unix_milliseconds, column};
    }
    // Text under the heading of a time is then reported as a date that cannot be read.
    return {word == TimeWord::date && !mostly(column, is_number) ? Form::dates : Form::numbers, column};
  }

  /// The higher the better, and 0 for a column that is not a time.
  [[nodiscard]] int rank_of(const TimeColumns& candidate) const {
    const TimeWord word = words_[candidate.main];
    // Over plain numbers these headings rank low: `T` may count the treated, and `data` may be English, not the Italian
    // for date.
    const std::string& name = table_.names[candidate.main];
    if ((name == "T" || folded(name) == "data") && mostly(candidate.main, is_number)) return 2;
    switch (candidate.form) {
      case Form::dates:
        if (!mostly(candidate.main, parse_date)) return 1;
        if (mostly(candidate.main,
                   [](std::string_view text) { return parse_date(text).value_or(WrittenDate{}).whole_month; }))
          return 6;
        return word == TimeWord::none ? 10 : 11;
      case Form::digits: return word == TimeWord::none ? 10 : 11;
      case Form::year_month_and_day: return 9;
      case Form::serials:
      case Form::unix_seconds:
      case Form::unix_milliseconds: return word == TimeWord::none ? 4 : 8;
      case Form::weeks:
      case Form::year_and_week: return 7;
      case Form::year_and_month: return 6;
      case Form::numbers: break;
    }
    if (word == TimeWord::none || !mostly(candidate.main, is_number)) return 0;
    return word == TimeWord::time ? 5 : 3;
  }

  [[nodiscard]] bool same_cells(std::size_t a, std::size_t b) const {
    return std::ranges::all_of(table_.kept,
                               [&](std::size_t row) { return table_.text(row, a) == table_.text(row, b); });
  }

  const Table& table_;
  std::vector<TimeWord> words_;
  std::optional<std::size_t> year_;
  std::optional<std::size_t> month_;
  std::optional<std::size_t> clock_;
};

}  // namespace

TimeColumns find_time_columns(const Table& table) { return TimeSearch(table).find(); }

}  // namespace epic::tables
