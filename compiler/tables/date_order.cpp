// Whether `01/02/2020` is in February or in January.
#include <algorithm>
#include <limits>

#include "compiler/tables/calendar.hpp"
#include "compiler/tables/dates.hpp"
#include "compiler/tables/times.hpp"

namespace epic::tables {
namespace {

/// The days that one reading of a column covers.
struct DateRange {
  int first = std::numeric_limits<int>::max();
  int last = std::numeric_limits<int>::min();
  /// The first cell that cannot be read this way.
  std::optional<Cell> ruled_out_by;

  void add(std::optional<int> day, const Cell& cell) {
    if (day) {
      first = std::min(first, *day);
      last = std::max(last, *day);
    } else if (!ruled_out_by) {
      ruled_out_by = cell;
    }
  }
  [[nodiscard]] long length() const { return long{last} - first; }
};

}  // namespace

DateOrder find_date_order(Table& table, const std::vector<std::size_t>& columns) {
  if (table.request.date_order) return *table.request.date_order;
  DateRange day_first;
  DateRange month_first;
  DateRange year_first;
  std::optional<Cell> doubtful, swappable;
  bool has_unswappable = false;
  for (const std::size_t column : columns) {
    for (std::size_t row = 0; row < table.height(); ++row) {
      table.context->check_stop();
      if (row > 0 && table.text(row, column) == table.text(row - 1, column)) continue;
      const Cell& cell = table.at(row, column);
      const std::optional<WrittenDate> date = parse_date(table.text(cell));
      if (!date) continue;
      day_first.add(date->day_first, cell);
      month_first.add(date->month_first, cell);
      year_first.add(date->year_first, cell);
      if (!doubtful && date->day_first != date->month_first) doubtful = cell;
      if (table.text(cell).find('-') != 4 || date->whole_month) continue;
      const CalendarDate stored = calendar_date(date->day_first.value_or(0));
      has_unswappable = has_unswappable || stored.day > 12;
      if (!swappable && stored.day != stored.month) swappable = cell;
    }
  }
  if (!doubtful) return DateOrder::dmy;
  // A spreadsheet that expects the other order makes dates of those texts that it can, and leaves the rest.
  if (swappable && !has_unswappable) {
    table.warn(
        table.place(*swappable),
        fmt::format("this date stands among others like `{}`, and a spreadsheet may have swapped its day and month",
                    table.text(*doubtful)),
        "check it against the source, and write all dates one way");
  }

  const std::string_view text = table.text(*doubtful);
  const Span place = table.place(*doubtful);
  const std::string options =
      fmt::format("{} or {}", table.option("date-order", "dmy"), table.option("date-order", "mdy"));
  if (day_first.ruled_out_by && month_first.ruled_out_by) {
    const auto [earlier, later] =
        std::ranges::minmax({*day_first.ruled_out_by, *month_first.ruled_out_by}, {}, &Cell::begin);
    fail(Code::ambiguous_dates, table.place(later),
         fmt::format("`{}` and `{}` on {} have the day and the month in different orders", table.text(later),
                     table.text(earlier), table.place(earlier).line_name()),
         fmt::format("write them one way; {} finds the odd ones", options));
  }
  const DateRange& likely = day_first.ruled_out_by ? month_first : day_first;
  const bool settled = day_first.ruled_out_by || month_first.ruled_out_by;
  const WrittenDate date = *parse_date(text);
  if (!settled && !date.dotted) {
    fail(Code::ambiguous_dates, place,
         fmt::format("`{}` could be {} or {}, and no other date shows whether the day or the month comes first", text,
                     iso_date(*date.day_first), iso_date(*date.month_first)),
         "add " + options);
  }
  if (!year_first.ruled_out_by && year_first.length() < likely.length()) {
    fail(Code::ambiguous_dates, place, fmt::format("`{}` could start or end with its year", text),
         fmt::format("write the years with four digits, or add {} if the year is last", options));
  }
  if (!settled && month_first.length() < day_first.length()) {
    table.warn(
        place,
        fmt::format("`{}` is read as {}, since dates with dots put the day first", text, iso_date(*date.day_first)),
        "to be sure, add " + options);
  }
  table.notes.emplace_back(day_first.ruled_out_by ? "The month comes before the day."
                                                  : "The day comes before the month.");
  return day_first.ruled_out_by ? DateOrder::mdy : DateOrder::dmy;
}

}  // namespace epic::tables
