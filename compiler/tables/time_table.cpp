// Columns over time, for `series`, `epic data` and `epic fit`.
#include <algorithm>
#include <map>

#include "compiler/support/wording.hpp"
#include "compiler/tables/levels.hpp"
#include "compiler/tables/numbers.hpp"
#include "compiler/tables/shapes.hpp"
#include "compiler/tables/text.hpp"
#include "compiler/tables/times.hpp"

namespace epic::tables {
namespace {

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
    read_ = read_timed_rows(table_, numbers_, time, selection_.labels);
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
