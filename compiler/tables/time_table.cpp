// Columns over time, for `series`, `epic data` and `epic fit`.
#include <algorithm>
#include <cmath>
#include <map>

#include "compiler/support/wording.hpp"
#include "compiler/tables/header.hpp"
#include "compiler/tables/levels.hpp"
#include "compiler/tables/numbers.hpp"
#include "compiler/tables/period_names.hpp"
#include "compiler/tables/shapes.hpp"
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

/// pandas writes the heading of a pivot table's first column in a row of its own, under the others.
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
                       const std::vector<std::size_t>& value_columns) {
  const std::vector<std::size_t> groups = groups_of(read);
  for (std::size_t first = 0, end = 0; first < read.times.size(); first = end) {
    table.context->check_stop();
    std::map<std::size_t, std::vector<std::size_t>> alike;
    for (; end < read.times.size() && read.times[end] == read.times[first]; ++end)
      alike[groups[end]].push_back(table.kept[end]);
    for (const auto& [group, rows] : alike) {
      if (rows.size() > 1) refuse_repeats(table, time, rows, value_columns, row_time_text(read, first));
    }
  }
}

/// The column into which the rows of a line list are counted.
constexpr std::string_view tally_name = "cases";

class TimeTableReader {
 public:
  TimeTableReader(Table table, const Selector& select)
      : table_(std::move(table)), request_(table_.request), numbers_(table_) {
    std::vector<std::string> headings = table_.names;
    if (request_.tally && std::ranges::count(headings, tally_name) == 0) headings.emplace_back(tally_name);
    selection_ = select(headings);
    if (request_.tally) {
      check_tally();
    } else {
      for (const std::string& name : selection_.columns) chosen_.push_back(table_.find_column(name));
    }
  }

  TimeTable read(Repeats repeats) {
    const TimeColumns time = find_time_columns(table_);
    read_rows(time);
    const bool adds_up = request_.sum || request_.tally;
    for (const LabelRequest& label : selection_.labels)
      read_.labels.push_back(read_label_column(table_, label, adds_up));
    const bool needs_one_row = repeats == Repeats::refused || request_.absent_is_zero || !request_.cumulative.empty();
    if (needs_one_row && !adds_up) check_for_repeats(table_, time, read_, chosen_);
    read_columns(time);
    const std::vector<std::size_t> cumulative = cumulative_columns();
    if (adds_up) add_up_rows(table_, read_, cumulative, used_columns(time));
    if (request_.absent_is_zero || request_.tally) fill_in_zeros(table_, read_, cumulative);
    for (const std::size_t column : cumulative) take_increases(table_, read_, read_.columns[column]);
    if (request_.sum)
      std::erase_if(read_.columns,
                    [](const DataColumn& column) { return column.values.empty() && column.texts.empty(); });
    read_.notes = std::move(table_.notes);
    read_.warnings = std::move(table_.warnings);
    return std::move(read_);
  }

 private:
  void check_tally() {
    const std::string tally = table_.option("tally");
    if (!request_.cumulative.empty() || request_.sum) {
      fail(request_.wanted_at.source ? Code::arguments : Code::usage, request_.wanted_at,
           fmt::format("{} counts rows, and cannot go with {}", tally,
                       table_.option(request_.sum ? "sum" : "cumulative")));
    }
    for (const std::string& name : selection_.columns) {
      if (folded(name) == tally_name) continue;
      fail(Code::unknown_column, table_.whole(),
           fmt::format("{} makes one column, `{}`, and not `{}`", tally, tally_name, name),
           fmt::format("use that name, and choose the rows to count with {}", table_.option("where", "COLUMN=VALUE")));
    }
    for (std::size_t column = 0; column < table_.width(); ++column) {
      const auto is_several = [&](std::size_t row) { return parse_whole(table_.text(row, column)).value_or(1) != 1; };
      if (!is_one_of(folded(table_.names[column]), "cases|count|n|anzahlfall") ||
          std::ranges::none_of(table_.kept, is_several))
        continue;
      table_.warn(table_.heading(column),
                  fmt::format("each row counts as one case, whatever column `{}` says", table_.names[column]),
                  fmt::format("to add that column up, use {} in place of {}", table_.option("sum"), tally));
    }
  }

  void read_rows(const TimeColumns& time) {
    drop_timeless_rows(table_, time);
    if (request_.sum) leave_out_totals(table_, selection_.labels);
    if (request_.tally) warn_of_merged_cases(time);
    std::vector<Stamp> stamps = read_stamps(table_, numbers_, time);
    check_turn_of_year(table_, time, stamps);
    sort_rows(table_, stamps);
    read_.dated = time.is_dated();
    read_.in_days = time.form == TimeColumn::Form::durations;
    read_.time_name = table_.names[time.main];
    read_.time_places.reserve(stamps.size());
    for (const std::size_t row : table_.kept) read_.time_places.push_back(table_.place(row, time.main));
    read_.is_filled_in.resize(stamps.size());
    set_periods(table_, time, stamps, read_);
    if (read_.dated && read_.dating.stated == Dating::Stated::moment && !request_.time_column)
      take_periods_from_sides();
    read_.unit_word = unit_word(time);
  }

  /// Bare dates name the rows, but start or end columns that go with them say what the rows cover.
  void take_periods_from_sides() {
    const std::optional<TimeColumns> sides = find_side_columns(table_);
    if (!sides) return;
    const std::size_t notes = table_.notes.size();
    const std::vector<Stamp> stamps = read_stamps(table_, numbers_, *sides);
    table_.notes.resize(notes);
    for (std::size_t i = 1; i < stamps.size(); ++i) {
      if ((stamps[i].time <=> stamps[i - 1].time) != (read_.times[i] <=> read_.times[i - 1])) return;
    }
    // The last note is about bare dates.
    table_.notes.back() = fmt::format("The periods are those of column `{}`.", table_.names[sides->main]);
    TimeTable stated{.dated = true};
    set_periods(table_, *sides, stamps, stated);
    read_.periods = std::move(stated.periods);
    read_.dating = stated.dating;
    read_.doubt_about_periods = std::move(stated.doubt_about_periods);
  }

  void read_columns(const TimeColumns& time) {
    if (request_.tally) {
      std::vector<std::string> names = selection_.columns;
      if (names.empty()) names.emplace_back(tally_name);
      for (const std::string& name : names)
        read_.columns.push_back(
            {.name = name, .values = std::vector(read_.times.size(), 1.0), .places = read_.time_places});
      return;
    }
    for (std::size_t i = 0; i < chosen_.size(); ++i)
      read_.columns.push_back(read_column(table_, numbers_, chosen_[i], selection_.columns[i], false));
    const bool times_repeat = std::ranges::adjacent_find(read_.times) != read_.times.end();
    for (std::size_t column = 0; chosen_.empty() && column < table_.width(); ++column) {
      if (time.uses(column) || (time.other_side && !request_.time_column && time.other_side->uses(column))) continue;
      const auto is_this = [&](const std::string& name) { return folded(name) == folded(table_.names[column]); };
      const bool selects_rows =
          std::ranges::any_of(request_.where, is_this, &std::pair<std::string, std::string>::first);
      const bool as_text = std::ranges::none_of(request_.cumulative, is_this) &&
                           (selects_rows || holds_labels(table_, column, times_repeat));
      read_.columns.push_back(read_column(table_, numbers_, column, table_.names[column], as_text));
    }
  }

  /// Those of times and values.
  [[nodiscard]] std::vector<std::size_t> used_columns(const TimeColumns& time) const {
    std::vector<std::size_t> used = chosen_;
    for (const std::string& name : request_.cumulative) used.push_back(table_.find_column(name));
    for (std::size_t column = 0; column < table_.width(); ++column) {
      if (time.uses(column)) used.push_back(column);
    }
    return used;
  }

  /// Their places among the columns that are read.
  std::vector<std::size_t> cumulative_columns() {
    std::vector<std::size_t> places;
    for (const std::string& name : request_.cumulative) {
      const std::size_t column = table_.find_column(name);
      bool is_read = false;
      for (std::size_t k = 0; k < read_.columns.size(); ++k) {
        if (chosen_.empty() ? read_.columns[k].name != table_.names[column] : chosen_[k] != column) continue;
        if (std::ranges::count(places, k) == 0) places.push_back(k);
        is_read = true;
      }
      if (!is_read)
        table_.warn(table_.heading(column),
                    fmt::format("{} names a column that is not used", table_.option("cumulative", name)));
    }
    return places;
  }

  void warn_of_merged_cases(const TimeColumns& time) {
    const auto is_copied = [&](std::size_t row) { return table_.at(row, time.main).copy == Cell::Copy::from_above; };
    const auto row = std::ranges::find_if(table_.kept, is_copied);
    if (row == table_.kept.end()) return;
    table_.warn(table_.place(*row, time.main),
                "this time is merged over several rows, and each of them counts as a case",
                "if they are one case, keep one row for it");
  }

  /// The heading, or `year` if a column of years holds the whole part of each time.
  [[nodiscard]] std::string unit_word(const TimeColumns& time) const {
    for (std::size_t column = 0; column < table_.width() && time_word(read_.time_name) == TimeWord::time; ++column) {
      bool holds_years = time_word(table_.names[column]) == TimeWord::year && read_.times.back() > read_.times[0] + 1;
      for (std::size_t i = 0; holds_years && i < table_.kept.size(); ++i)
        holds_years = parse_whole(table_.text(table_.kept[i], column)) == std::floor(read_.times[i]);
      if (holds_years) return "year";
    }
    return folded(table_.names[time.main]);
  }

  Table table_;
  const Request& request_;
  NumberReader numbers_;
  Selection selection_;
  /// The table's columns for those of the selection.
  std::vector<std::size_t> chosen_;
  TimeTable read_;
};

}  // namespace

TimeTable read_time_table(const Request& request, const std::vector<std::string>& columns, Repeats repeats,
                          const Context& context) {
  return read_selection(request, columns, [&](const auto&) { return Selection{columns}; }, repeats, context);
}

TimeTable read_selection(const Request& request, const std::vector<std::string>& wanted, const Selector& select,
                         Repeats repeats, const Context& context) {
  Table table = load_table(request, wanted, context);
  take_lone_heading(table);
  if (!request.tally) unpivot_dates(table);
  return TimeTableReader(std::move(table), select).read(repeats);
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
