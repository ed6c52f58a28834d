// Columns over time, for `series`, `epic data` and `epic fit`.
#include <algorithm>
#include <cmath>
#include <map>

#include "compiler/support/wording.hpp"
#include "compiler/tables/calendar.hpp"
#include "compiler/tables/header.hpp"
#include "compiler/tables/numbers.hpp"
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
    if (!is_missing(text) && !has_values(*table.source, cells)) {
      table.warn(table.place(cells.front()).to(table.place(cells.back())),
                 "this row holds no time and no numbers, and is left out");
      return true;
    }
    const auto total = std::ranges::find_if(cells, [&](const Cell& cell) { return is_total(table.text(cell)); });
    if (total != cells.end() && (is_missing(text) || is_total(text))) {
      table.warn(table.place(*total), "this row of totals is left out");
      return true;
    }
    if (!is_missing(text)) return false;
    if (has_values(*table.source, cells) && untimed++ == 0) first_untimed = row;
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

/// Puts the kept rows and their times in order of time.
void sort_rows(Table& table, std::vector<double>& times) {
  if (std::ranges::is_sorted(times)) return;
  table.notes.emplace_back(std::ranges::is_sorted(times, std::greater())
                               ? "The newest row comes first in the file."
                               : "The rows are not in order of time in the file.");
  std::vector<std::pair<double, std::size_t>> rows;
  rows.reserve(times.size());
  for (std::size_t i = 0; i < times.size(); ++i) rows.emplace_back(times[i], table.kept[i]);
  std::ranges::sort(rows);
  for (std::size_t i = 0; i < rows.size(); ++i) std::tie(times[i], table.kept[i]) = rows[i];
}

void drop_time_of_day(Table& table, std::vector<double>& times) {
  const auto same_day = [](double a, double b) { return a != b && std::floor(a) == std::floor(b); };
  if (std::ranges::adjacent_find(times, same_day) != times.end()) {
    table.notes.emplace_back("Some days have several times, so the time of day counts.");
  } else if (std::ranges::any_of(times, [](double time) { return time != std::floor(time); })) {
    table.notes.emplace_back("Each day has one time, so the time of day is ignored.");
    for (double& time : times) time = std::floor(time);
  }
}

/// Whether a column that nobody asked for by name is better shown as text than refused for a bad cell.
bool holds_labels(const Table& table, std::size_t column, bool times_repeat) {
  std::size_t numbers = 0;
  std::vector<std::string_view> texts;
  bool zero_padded = false;
  for (const std::size_t row : table.kept) {
    const std::string_view text = table.text(row, column);
    table.context->check_stop();
    if (is_missing(text)) continue;
    zero_padded = zero_padded || (text.size() > 1 && text[0] == '0' && all_digits(text));
    if (is_number(text)) {
      ++numbers;
    } else {
      texts.push_back(text);
    }
  }
  // Codes such as `01` and `2A`, or ages such as `84` and `85+`, come back at every time.
  const bool recurring =
      times_repeat && !texts.empty() && is_digit(texts[0][0]) && std::ranges::count(texts, texts[0]) > 1;
  return texts.size() > numbers || (zero_padded && times_repeat) || recurring;
}

DataColumn read_column(const Table& table, NumberReader& numbers, std::size_t column, std::string name, bool as_text) {
  DataColumn data{.name = std::move(name)};
  data.places.reserve(table.kept.size());
  for (const std::size_t row : table.kept) {
    data.places.push_back(table.place(row, column));
    if (as_text) {
      data.texts.push_back(table.label(table.at(row, column)));
    } else {
      data.values.push_back(numbers.number_or_missing(row, column));
    }
  }
  return data;
}

/// Fails at the first rows that have the same time and the same labels.
void check_for_repeats(const Table& table, const TimeColumns& time, const TimeTable& read,
                       const std::vector<std::size_t>& labels, const std::vector<std::size_t>& value_columns) {
  for (std::size_t first = 0, end = 0; first < read.times.size(); first = end) {
    table.context->check_stop();
    const double when = read.times[first];
    std::map<std::vector<std::string>, std::vector<std::size_t>> alike;
    for (; end < read.times.size() && read.times[end] == when; ++end) {
      std::vector<std::string> key;
      key.reserve(labels.size());
      for (const std::size_t column : labels) key.push_back(table.label(table.at(table.kept[end], column)));
      alike[key].push_back(table.kept[end]);
    }
    for (const auto& [key, rows] : alike) {
      if (rows.size() < 2) continue;
      refuse_repeats(table, time, rows, value_columns,
                     read.dated ? iso_date(static_cast<int>(std::floor(when))) : exact_number(when));
    }
  }
}

}  // namespace

TimeTable read_time_table(const Request& request, const std::vector<std::string>& columns, Repeats repeats,
                          const Context& context) {
  return read_selection(request, columns, [&](const auto&) { return Selection{columns}; }, repeats, context);
}

TimeTable read_selection(const Request& request, const std::vector<std::string>& wanted, const Selector& select,
                         Repeats repeats, const Context& context) {
  Table table = load_table(request, wanted, context);
  unpivot_dates(table);
  const Selection selection = select(table.names);
  const std::vector<std::string>&columns = selection.columns, &labels = selection.labels;
  std::vector<std::size_t> chosen;
  chosen.reserve(columns.size());
  for (const std::string& name : columns) chosen.push_back(table.find_column(name));
  std::vector<std::size_t> labelling;
  labelling.reserve(labels.size());
  for (const std::string& name : labels) labelling.push_back(table.find_column(name));

  const TimeColumns time = find_time_columns(table);
  drop_timeless_rows(table, time);
  NumberReader numbers(table);
  TimeTable result{.dated = time.form != TimeColumns::Form::numbers,
                   .times = read_times(table, numbers, time),
                   .time_name = table.names[time.main]};
  sort_rows(table, result.times);
  if (result.dated) drop_time_of_day(table, result.times);

  const bool times_repeat = std::ranges::adjacent_find(result.times) != result.times.end();
  if (times_repeat && repeats == Repeats::refused) check_for_repeats(table, time, result, labelling, chosen);

  for (std::size_t i = 0; i < chosen.size(); ++i)
    result.columns.push_back(read_column(table, numbers, chosen[i], columns[i], false));
  for (std::size_t i = 0; i < labelling.size(); ++i)
    result.columns.push_back(read_column(table, numbers, labelling[i], labels[i], true));
  for (std::size_t column = 0; columns.empty() && column < table.width(); ++column) {
    if (time.uses(column)) continue;
    const bool selects_rows = std::ranges::any_of(
        request.where, [&](const auto& condition) { return folded(condition.first) == folded(table.names[column]); });
    result.columns.push_back(read_column(table, numbers, column, table.names[column],
                                         selects_rows || holds_labels(table, column, times_repeat)));
  }
  result.notes = std::move(table.notes);
  result.warnings = std::move(table.warnings);
  return result;
}

TimeTable read_plain_table(const Request& request, const Context& context) {
  Table table = load_table(request, {}, context);
  NumberReader numbers(table);
  TimeTable result;
  for (std::size_t column = 0; column < table.width(); ++column) {
    result.columns.push_back(
        read_column(table, numbers, column, table.names[column], holds_labels(table, column, true)));
  }
  result.notes = std::move(table.notes);
  result.warnings = std::move(table.warnings);
  return result;
}

}  // namespace epic::tables
