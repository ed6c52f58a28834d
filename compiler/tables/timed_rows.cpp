// The rows of a table that have a time: in order, each with its period.
#include <algorithm>
#include <cmath>

#include "compiler/support/wording.hpp"
#include "compiler/tables/header.hpp"
#include "compiler/tables/numbers.hpp"
#include "compiler/tables/period_names.hpp"
#include "compiler/tables/summands.hpp"
#include "compiler/tables/text.hpp"
#include "compiler/tables/times.hpp"

namespace epic::tables {
namespace {

/// Leaves out the rows that are not about one time: units, subheadings, totals, and rows without a time.
void drop_timeless_rows(Table& table, const TimeColumns& time) {
  std::size_t untimed = 0;
  std::size_t first_untimed = 0;
  std::erase_if(table.kept, [&](std::size_t row) {
    const std::string_view text = table.text(row, time.main);
    const Row cells = table.row(row);
    if (!text.empty() && is_digit(text.front())) return false;
    if (!is_missing(text) && !table.request.tally && !has_values(*table.source, cells) && !parse_short_month(text)) {
      table.warn(table.place(cells.front()).to(table.place(cells.back())),
                 "this row holds no time and no numbers, and is left out");
      return true;
    }
    const auto total = std::ranges::find_if(cells, [&](const Cell& cell) { return is_total(table.text(cell)); });
    if (total != cells.end() && (is_missing(text) || is_total(text))) {
      table.warn(table.place(*total), "this row of totals is left out");
      return true;
    }
    if (table.request.tally ? !is_unknown(text) : !is_missing(text)) return false;
    if ((table.request.tally || has_values(*table.source, cells)) && untimed++ == 0) first_untimed = row;
    return true;
  });
  if (table.kept.empty()) {
    fail(Code::no_rows, table.heading(time.main),
         fmt::format("no row has a time in column `{}`", table.names[time.main]));
  }
  if (untimed > 0) {
    table.warn(table.place(first_untimed, time.main),
               fmt::format("{} without a time {} left out", counted(untimed, "row"), untimed == 1 ? "is" : "are"));
  }
}

void warn_of_merged_cases(Table& table, const TimeColumns& time) {
  const auto is_copied = [&](std::size_t row) { return table.at(row, time.main).copy == Cell::Copy::from_above; };
  const auto row = std::ranges::find_if(table.kept, is_copied);
  if (row == table.kept.end()) return;
  table.warn(table.place(*row, time.main), "this time is merged over several rows, and each of them counts as a case",
             "if they are one case, keep one row for it");
}

/// Puts the kept rows and their stamps in order of time.
void sort_rows(Table& table, std::vector<Stamp>& stamps) {
  if (std::ranges::is_sorted(stamps, {}, &Stamp::time)) return;
  table.notes.emplace_back(std::ranges::is_sorted(stamps, std::greater(), &Stamp::time)
                               ? "The newest row comes first in the file."
                               : "The rows are not in order of time in the file.");
  std::vector<std::pair<Stamp, std::size_t>> rows;
  rows.reserve(stamps.size());
  for (std::size_t i = 0; i < stamps.size(); ++i) rows.emplace_back(stamps[i], table.kept[i]);
  std::ranges::stable_sort(rows, {}, [](const auto& row) { return row.first.time; });
  for (std::size_t i = 0; i < rows.size(); ++i) std::tie(stamps[i], table.kept[i]) = rows[i];
}

/// Bare dates name the rows, but start or end columns that go with them say what the rows cover.
void take_periods_from_sides(Table& table, NumberReader& numbers, TimeTable& read) {
  const std::optional<TimeColumns> sides = find_side_columns(table);
  if (!sides) return;
  const std::size_t notes = table.notes.size();
  const std::vector<Stamp> stamps = read_stamps(table, numbers, *sides);
  table.notes.resize(notes);
  for (std::size_t i = 1; i < stamps.size(); ++i) {
    if ((stamps[i].time <=> stamps[i - 1].time) != (read.times[i] <=> read.times[i - 1])) return;
  }
  // The last note is about bare dates.
  table.notes.back() = fmt::format("The periods are those of column `{}`.", table.names[sides->main]);
  TimeTable stated{.dated = true};
  set_periods(table, *sides, stamps, stated);
  read.periods = std::move(stated.periods);
  read.dating = stated.dating;
  read.doubt_about_periods = std::move(stated.doubt_about_periods);
}

/// The heading, or `year` if a column of years holds the whole part of each time.
std::string unit_word(const Table& table, const TimeColumns& time, const TimeTable& read) {
  for (std::size_t column = 0; column < table.width() && time_word(read.time_name) == TimeWord::time; ++column) {
    bool holds_years = time_word(table.names[column]) == TimeWord::year && read.times.back() > read.times[0] + 1;
    for (std::size_t i = 0; holds_years && i < table.kept.size(); ++i)
      holds_years = parse_whole(table.text(table.kept[i], column)) == std::floor(read.times[i]);
    if (holds_years) return "year";
  }
  return folded(table.names[time.main]);
}

}  // namespace

void take_lone_heading(Table& table) {
  if (table.header.empty() || table.width() < 2 || table.kept.size() < 2 || table.kept[0] != 0 ||
      filled_cells(table.row(0)) != 1)
    return;
  const auto is_about_time = [](std::string_view heading) {
    const HeadingWords words(heading);
    return time_word(heading) != TimeWord::none || words.is_side_of_period || words.mentions_date;
  };
  const Cell cell = table.at(0, 0);
  if (is_about_time(table.names[0]) || !is_about_time(table.text(cell))) return;
  table.header[0] = cell;
  table.names[0] = printable(table.label(cell));
  table.kept.erase(table.kept.begin());
}

TimeTable read_timed_rows(Table& table, NumberReader& numbers, const TimeColumns& time,
                          const std::vector<LabelRequest>& labels) {
  drop_timeless_rows(table, time);
  if (table.request.sum) leave_out_totals(table, labels);
  if (table.request.tally) warn_of_merged_cases(table, time);
  std::vector<Stamp> stamps = read_stamps(table, numbers, time);
  check_turn_of_year(table, time, stamps);
  sort_rows(table, stamps);
  TimeTable read;
  read.dated = time.is_dated();
  read.in_days = time.form == TimeColumn::Form::durations;
  read.time_name = table.names[time.main];
  read.time_places.reserve(stamps.size());
  for (const std::size_t row : table.kept) read.time_places.push_back(table.place(row, time.main));
  read.is_filled_in.resize(stamps.size());
  set_periods(table, time, stamps, read);
  if (read.dated && read.dating.stated == Dating::Stated::moment && !table.request.time_column)
    take_periods_from_sides(table, numbers, read);
  read.unit_word = unit_word(table, time, read);
  return read;
}

}  // namespace epic::tables
