// Weeks, months and days whose numbers start again at New Year, which sorting would shuffle.
#include <algorithm>
#include <cmath>
#include <set>

#include "compiler/support/wording.hpp"
#include "compiler/tables/times.hpp"

namespace epic::tables {
namespace {

/// The numbers of a unit run up to `last` in the longest year. Those within `margin` of either end are at New Year.
struct YearCycle {
  std::string_view unit;
  double last, margin;

  [[nodiscard]] bool turns(double from, double to) const { return from >= last - margin && to <= 1 + margin / 2; }
  [[nodiscard]] bool is_at_new_year(double number) const { return turns(number, 1) || turns(last, number); }
};
constexpr YearCycle week_cycle{"week", 53, 5}, month_cycle{"month", 12, 1}, day_cycle{"day", 366, 14};

class TurnSearch {
 public:
  TurnSearch(const Table& table, const TimeColumns& time, const std::vector<Stamp>& stamps)
      : table_(table), time_(time), stamps_(stamps) {}

  /// The first row at which the `numbers` of the rows go on through New Year, while their times go back.
  [[nodiscard]] std::optional<std::size_t> turn(const YearCycle& cycle, const std::vector<double>& numbers) const {
    const auto turns = [&](std::size_t i) {
      return cycle.turns(numbers[i - 1], numbers[i]) || cycle.turns(numbers[i], numbers[i - 1]);
    };
    std::size_t rises = 0, falls = 0;
    for (std::size_t i = 1; i < numbers.size(); ++i) {
      if (!turns(i) && stamps_[i].time != stamps_[i - 1].time)
        ++(stamps_[i].time > stamps_[i - 1].time ? rises : falls);
    }
    // Rows in no order show nothing by their order.
    constexpr std::size_t steps_for_each_reversal = 4;
    if (std::min(rises, falls) > 1 && steps_for_each_reversal * std::min(rises, falls) > std::max(rises, falls))
      return std::nullopt;
    const double direction = rises >= falls ? 1 : -1;
    // One setback of most of a year, in a file that is otherwise in order.
    const bool is_rotation =
        std::min(rises, falls) == 1 && direction * (stamps_.front().time - stamps_.back().time) > 0;
    std::set<double> seen;
    for (std::size_t i = 1; i < numbers.size(); ++i) {
      table_.context->check_stop();
      seen.insert(stamps_[i - 1].time);
      const double setback = direction * (stamps_[i - 1].time - stamps_[i].time);
      const bool misplaced = time_.is_dated()
                                 ? setback > half_a_year && setback < nearly_a_year + (turns(i) ? 7 : 0) &&
                                       cycle.is_at_new_year(numbers[i - 1]) && cycle.is_at_new_year(numbers[i])
                                 : setback > 0 && (turns(i) || (is_rotation && cycle.last - setback <= cycle.last / 4));
      if (misplaced && !(repeats_times(i, seen) && starts_block(i))) return i;
    }
    return std::nullopt;
  }

 private:
  /// In days. A wrong year turns a step forward into a setback of between these, or a week more after week 53.
  static constexpr double half_a_year = 183, nearly_a_year = 361;

  [[nodiscard]] bool repeats_times(std::size_t from, const std::set<double>& seen) const {
    constexpr std::size_t rows_tried = 8;
    const auto next = std::span(stamps_).subspan(from, std::min(rows_tried, stamps_.size() - from));
    return std::ranges::any_of(next, [&](const Stamp& stamp) { return seen.contains(stamp.time); });
  }

  /// Whether another column changes just here, as the region does where one region's rows follow another's.
  [[nodiscard]] bool starts_block(std::size_t i) const {
    const auto cell = [&](std::size_t at, std::size_t column) {
      return table_.text(table_.kept[std::min(at, table_.kept.size() - 1)], column);
    };
    for (std::size_t column = 0; column < table_.width(); ++column) {
      if (!time_.uses(column) && cell(i - 1, column) != cell(i, column) && cell(i, column) == cell(i + 1, column) &&
          cell(i - 1, column) == cell(i < 2 ? 0 : i - 2, column))
        return true;
    }
    return false;
  }

  const Table& table_;
  const TimeColumns& time_;
  const std::vector<Stamp>& stamps_;
};

std::optional<YearCycle> cycle_of(const Table& table, const TimeColumns& time) {
  if (time.form == TimeColumn::Form::year_and_week || time.form == TimeColumn::Form::weeks) return week_cycle;
  if (time.form == TimeColumn::Form::year_and_month) return month_cycle;
  if (time.form != TimeColumn::Form::numbers) return std::nullopt;
  if (time.heading.mentions_week) return week_cycle;
  if (time.heading.mentions_month) return month_cycle;
  return time_word(table.names[time.main]) == TimeWord::day ? std::optional(day_cycle) : std::nullopt;
}

}  // namespace

void check_turn_of_year(const Table& table, const TimeColumns& time, const std::vector<Stamp>& stamps) {
  const std::optional<YearCycle> cycle = cycle_of(table, time);
  // The rows of a line list are in no order of time.
  if (!cycle || table.request.tally) return;
  std::vector<double> numbers;
  for (const Stamp& stamp : stamps) {
    const int day = time.is_dated() ? static_cast<int>(stamp.time) : 0;
    const Weeks weeks = end_of_week(day, Weeks::iso) == day ? Weeks::iso : Weeks::mmwr;
    numbers.push_back(!time.is_dated()         ? stamp.time
                      : cycle->unit == "month" ? calendar_date(day).month
                                               : week_number(day, weeks));
    // Such numbers count from the start of an outbreak, and not within a year.
    if (numbers.back() < 0 || numbers.back() > cycle->last) return;
  }
  const std::optional<std::size_t> turn = TurnSearch(table, time, stamps).turn(*cycle, numbers);
  if (!turn) return;
  const Span place = table.place(table.kept[*turn], time.main);
  const std::string step =
      fmt::format("{} {} follows {} {}", cycle->unit, numbers[*turn], cycle->unit, numbers[*turn - 1]);
  if (!time.is_dated()) {
    fail(Code::ambiguous_dates, place, step + ", and no column gives the year",
         fmt::format("add a column `year`, or number the {}s on from the first; or name another column with {}",
                     cycle->unit, table.option("time-column", "NAME")));
  }
  fail(Code::ambiguous_dates, place, step + ", but the year beside them puts them a year apart",
       fmt::format(
           "each {0} needs its own year, and not that of a season or of one of its days; correct the years, or name a "
           "column of dates with {1}",
           cycle->unit, table.option("time-column", "NAME")));
}

}  // namespace epic::tables
