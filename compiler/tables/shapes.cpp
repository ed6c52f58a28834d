#include "compiler/tables/shapes.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "compiler/support/limits.hpp"
#include "compiler/support/wording.hpp"
#include "compiler/tables/text.hpp"

namespace epic::tables {
namespace {

/// Makes the table of these rows, in this order.
void rearrange(TimeTable& read, const std::vector<std::size_t>& rows) {
  const auto take = [&]<class Item>(std::vector<Item>& items) {
    if (items.empty()) return;
    std::vector<Item> taken;
    taken.reserve(rows.size());
    for (const std::size_t row : rows) taken.push_back(items[row]);
    items = std::move(taken);
  };
  take(read.times);
  take(read.periods);
  take(read.time_places);
  take(read.is_filled_in);
  for (DataColumn& column : read.columns) {
    take(column.values);
    take(column.texts);
    take(column.places);
  }
  for (LabelColumn& labels : read.labels) take(labels.codes);
}

bool labels_a_total(std::string_view text) {
  return !text.empty() && !is_digit(text[0]) &&
         (is_total(text) || is_one_of(folded(text),
                                      "all|all ages|all age groups|all regions|all sexes|both|both sexes|overall|"
                                      "persons|tous|tous ages|ensemble|alle|todos|todas|tutti|ambos"));
}

/// The rows that go into each sum.
using Summands = std::vector<std::vector<std::size_t>>;

Summands summands_of(const Table& table, const TimeTable& read) {
  const std::vector<std::size_t> groups = groups_of(read);
  Summands sums;
  std::map<std::size_t, std::size_t> sum_of_group;
  for (std::size_t row = 0; row < groups.size(); ++row) {
    table.context->check_stop();
    if (row > 0 && read.times[row] != read.times[row - 1]) {
      sum_of_group.clear();
    } else if (row > 0 && read.periods[row] != read.periods[row - 1]) {
      fail(Code::repeated_times, read.time_places[row],
           fmt::format("this row and that on {} cover different periods, and cannot be added up",
                       read.time_places[row - 1].line_name()),
           fmt::format("keep the rows of one kind with {}", table.option("where", "COLUMN=VALUE")));
    }
    const auto [entry, is_new] = sum_of_group.try_emplace(groups[row], sums.size());
    if (is_new) sums.emplace_back();
    sums[entry->second].push_back(row);
  }
  return sums;
}

/// A total among the rows, under whatever label, is half of their sum; with totals by two columns, a quarter.
void warn_of_hidden_totals(Table& table, const DataColumn& column, const Summands& sums) {
  constexpr double smallest_telling = 10, slack = 0.02;
  std::size_t tried = 0;
  std::vector<std::size_t> totals;
  for (const std::vector<std::size_t>& rows : sums) {
    const auto value = [&](std::size_t row) { return std::isnan(column.values[row]) ? 0 : column.values[row]; };
    const std::size_t largest = std::ranges::max(rows, {}, value);
    if (rows.size() < 3 || value(largest) < smallest_telling) continue;
    double sum = 0;
    for (const std::size_t row : rows) sum += value(row);
    const double ratio = sum / value(largest);
    ++tried;
    if (std::abs(ratio - 2) <= slack || (rows.size() >= 9 && std::abs(ratio - 4) <= slack)) totals.push_back(largest);
  }
  if (totals.size() < 2 || 2 * totals.size() <= tried) return;
  table.warn(
      column.places[totals[0]],
      fmt::format(
          "this value of `{}` looks like the total of the other rows of its time, which would then be counted twice",
          column.name),
      fmt::format("keep only the totals, or only their parts, with {}", table.option("where", "COLUMN=VALUE")));
}

/// A running total jumps when a source joins or leaves, and counts fall when one has not reported.
void warn_of_uneven_sums(Table& table, const TimeTable& read, const Summands& sums) {
  if (table.request.tally || (table.request.absent_is_zero && table.request.cumulative.empty())) return;
  const std::vector<std::size_t> groups = groups_of(read);
  std::map<std::size_t, std::size_t> most;
  for (const auto& rows : sums) most[groups[rows[0]]] = std::max(most[groups[rows[0]]], rows.size());
  const auto is_short = [&](const std::vector<std::size_t>& rows) { return rows.size() < most[groups[rows[0]]]; };
  const auto first = std::ranges::find_if(sums, is_short);
  if (first == sums.end()) return;
  const std::size_t row = first->front();
  table.warn(
      read.time_places[row],
      fmt::format("the sum at {} is of {}, and others are of as many as {}", row_time_text(read, row),
                  counted(first->size(), "row"), most[groups[row]]),
      table.request.cumulative.empty()
          ? fmt::format("if rows of zeros were left out, add {} to confirm", table.option("absent", "zero"))
          : fmt::format("a total that is absent changes the increases around it; keep the complete series with {}",
                        table.option("where", "COLUMN=VALUE")));
}

/// Writes each sum over its first row.
void add_up_numbers(Table& table, DataColumn& column, const Summands& sums) {
  bool warned = false;
  const auto is_blank = [&](std::size_t row) { return std::isnan(column.values[row]); };
  for (const std::vector<std::size_t>& rows : sums) {
    const auto blanks = static_cast<std::size_t>(std::ranges::count_if(rows, is_blank));
    if (blanks == rows.size()) continue;
    const bool is_known = blanks == 0 || table.request.absent_is_zero;
    if (!is_known && !std::exchange(warned, true)) {
      table.warn(column.places[*std::ranges::find_if(rows, is_blank)],
                 fmt::format("this value of `{}` is missing, and so is each sum that lacks a part", column.name),
                 fmt::format("to count such parts as 0, add {}", table.option("absent", "zero")));
    }
    double sum = 0;
    for (const std::size_t row : rows) sum += is_blank(row) ? 0 : column.values[row];
    column.values[rows[0]] = is_known ? sum : std::nan("");
  }
}

/// A time at which there is a row, or should be one.
struct Slot {
  double time;
  Period period;
  /// The rows at that time. Where there are none, `end` follows the last row before it.
  std::size_t first, end;
};

class Filler {
 public:
  Filler(Table& table, TimeTable& read) : table_(table), read_(read), groups_(groups_of(read)) {
    for (std::size_t row = 0; row < groups_.size(); ++row) {
      if (groups_[row] == examples_.size()) examples_.push_back(row);
    }
    const Dating& dating = read.dating;
    std::vector<double> sides;
    for (const Period& period : read.periods)
      sides.push_back(dating.stated == Dating::Stated::start ? period.begin : period.end);
    step_ = dating.stated == Dating::Stated::both ? dating.unit : steps_between(sides, {}, read.dated).grain;
  }

  void fill(const std::vector<std::size_t>& cumulative) {
    const std::vector<Slot> slots = find_slots();
    std::vector<std::size_t> rows, groups;
    std::vector<bool> is_filled_in;
    for (const Slot& slot : slots) {
      table_.context->check_stop();
      std::vector<std::size_t> row_of_group = examples_;
      for (std::size_t row = slot.first; row < slot.end; ++row) row_of_group[groups_[row]] = row;
      for (const std::size_t row : row_of_group) {
        rows.push_back(row);
        groups.push_back(groups_[row]);
        is_filled_in.push_back(row < slot.first || row >= slot.end);
      }
    }
    const std::vector<Span> places = read_.time_places;
    rearrange(read_, rows);
    read_.is_filled_in = is_filled_in;
    for (std::size_t row = 0; row < rows.size(); ++row) {
      const Slot& slot = slots[row / examples_.size()];
      read_.times[row] = slot.time;
      read_.periods[row] = slot.period;
      if (is_filled_in[row]) read_.time_places[row] = places[slot.end - 1];
    }
    for (std::size_t k = 0; k < read_.columns.size(); ++k)
      fill_column(read_.columns[k], groups, std::ranges::count(cumulative, k) > 0);
    tell(static_cast<std::size_t>(std::count(is_filled_in.begin(), is_filled_in.end(), true)));
  }

 private:
  [[nodiscard]] std::vector<Slot> find_slots() const {
    std::vector<Slot> slots;
    for (std::size_t first = 0, end = 0; first < groups_.size(); first = end) {
      while (end < groups_.size() && read_.times[end] == read_.times[first]) ++end;
      const Slot own{read_.times[first], period_of(first), first, end};
      if (!slots.empty()) add_slots_before(own, slots);
      slots.push_back(own);
      check_size(static_cast<double>(slots.size()), first);
    }
    return slots;
  }

  /// The spacing that a row's period was given may be a multiple of the step.
  [[nodiscard]] Period period_of(std::size_t row) const {
    const Period own = read_.periods[row];
    if (!step_ || read_.dating.stated == Dating::Stated::both) return own;
    return read_.dating.stated == Dating::Stated::start ? Period{own.begin, step_->after(own.begin)}
                                                        : Period{step_->after(own.end, -1), own.end};
  }

  void add_slots_before(const Slot& next, std::vector<Slot>& slots) const {
    const Slot last = slots.back();
    if (read_.dated && next.period.begin - last.period.end > limits::decades_in_days) {
      fail(Code::bad_cell, read_.time_places[next.first],
           fmt::format("this row is decades after that on {}, and all the times between would be zeros",
                       read_.time_places[last.first].line_name()),
           fmt::format("correct the date that is wrong, or leave its row out with {}",
                       table_.option("where", "COLUMN=VALUE")));
    }
    if (step_)
      check_size(static_cast<double>(slots.size()) + (next.period.begin - last.period.end) / step_->mean_length(),
                 next.first);
    const bool is_named_by_start = last.time == last.period.begin && last.time != last.period.end - 1;
    const double length = last.period.length();
    // Counted from the last row, so that rounding does not add up.
    for (int k = 1; slots.back().period.end < next.period.begin &&
                    !is_same_time(slots.back().period.end, next.period.begin, k * length);
         ++k) {
      const Period period{slots.back().period.end, step_ ? step_->after(last.period.end, k) : next.period.begin};
      if (period.end > next.period.begin && !is_same_time(period.end, next.period.begin, k * length)) {
        fail(Code::bad_cell, read_.time_places[next.first],
             fmt::format(
                 "this row is not a whole number of periods after that on {}, so it is unclear which times are absent",
                 read_.time_places[last.first].line_name()),
             fmt::format("write the rows of zeros into the file, and leave {} out", table_.option("absent", "zero")));
      }
      slots.push_back(
          {is_named_by_start ? period.begin : period.end - (last.period.end - last.time), period, last.end, last.end});
    }
  }

  void check_size(double slots, std::size_t row) const {
    if (slots * static_cast<double>(examples_.size() * (read_.columns.size() + 1)) <= limits::filled_cells) return;
    fail(Code::limit, read_.time_places[row],
         fmt::format("with the zeros up to this row, the table would be over the limit of {} cells",
                     limits::filled_cells),
         fmt::format("keep fewer rows with {}", table_.option("where", "COLUMN=VALUE")));
  }

  void fill_column(DataColumn& column, const std::vector<std::size_t>& groups, bool is_cumulative) const {
    const bool is_constant = std::ranges::adjacent_find(column.texts, std::not_equal_to()) == column.texts.end();
    // A group with no value at all is not one that this column reports on.
    std::vector<double> fill(examples_.size(), std::nan(""));
    for (std::size_t row = 0; row < column.values.size() && !is_cumulative; ++row) {
      if (!std::isnan(column.values[row])) fill[groups[row]] = 0;
    }
    for (std::size_t row = 0; row < groups.size(); ++row) {
      if (!read_.is_filled_in[row]) {
        if (is_cumulative) fill[groups[row]] = column.values[row];
        continue;
      }
      column.places[row] = read_.time_places[row];
      if (!column.values.empty()) column.values[row] = fill[groups[row]];
      if (!is_constant) column.texts[row].clear();
    }
  }

  void tell(std::size_t filled) {
    table_.notes.push_back(fmt::format("{} of zeros {} added.", counted(filled, "row"), filled == 1 ? "is" : "are"));
    if (!read_.dated || read_.dating.stated == Dating::Stated::both || !step_ || step_->in_months ||
        step_->length == 1 || step_->length == 7)
      return;
    table_.warn(
        read_.time_places[0],
        fmt::format("all rows are a multiple of {} apart, so that is taken as the period of each", step_->text("day")),
        "if they are days, add a row of zeros for a day between");
  }

  Table& table_;
  TimeTable& read_;
  std::vector<std::size_t> groups_;
  /// The first row of each group.
  std::vector<std::size_t> examples_;
  /// Nothing where the rows state periods of different lengths. Each gap is then one period.
  std::optional<Spacing> step_;
};

}  // namespace

std::string row_time_text(const TimeTable& read, std::size_t row) {
  return read.dated ? iso_date(static_cast<int>(std::floor(read.times[row]))) : exact_number(read.times[row]);
}

std::vector<std::size_t> groups_of(const TimeTable& read) {
  std::vector<std::size_t> groups(read.times.size());
  for (const LabelColumn& labels : read.labels) {
    std::map<std::pair<std::size_t, std::size_t>, std::size_t> numbers;
    for (std::size_t row = 0; row < groups.size(); ++row)
      groups[row] = numbers.try_emplace({groups[row], labels.codes[row]}, numbers.size()).first->second;
  }
  return groups;
}

void leave_out_totals(Table& table, const std::vector<std::size_t>& used) {
  std::vector<std::pair<std::size_t, std::size_t>> found;
  for (std::size_t column = 0; column < table.width(); ++column) {
    table.context->check_stop();
    const auto is_of_total = [&](std::size_t row) { return labels_a_total(table.text(row, column)); };
    if (std::ranges::count(used, column) > 0) continue;
    const auto first = std::ranges::find_if(table.kept, is_of_total);
    if (first != table.kept.end() && !std::ranges::all_of(table.kept, is_of_total)) found.emplace_back(*first, column);
  }
  if (found.empty()) return;
  const auto [row, column] = found.back();
  const std::string label = table.label(table.at(row, column));
  const std::string choice = table.option("where", table.names[column] + "=" + label);
  if (found.size() > 1) {
    fail(Code::repeated_times, table.place(row, column),
         fmt::format("columns `{}` and `{}` both have rows of totals, which would be counted again",
                     table.names[found[0].second], table.names[column]),
         "keep only the totals of one, with " + choice);
  }
  table.warn(table.place(row, column),
             fmt::format("the rows with `{}` in column `{}` are left out of the sum", label, table.names[column]),
             "to use them in place of their parts, add " + choice);
  std::erase_if(table.kept, [&, of = column](std::size_t other) { return labels_a_total(table.text(other, of)); });
}

void add_up_rows(Table& table, TimeTable& read) {
  const Summands sums = summands_of(table, read);
  warn_of_uneven_sums(table, read, sums);
  std::erase_if(read.columns, [&](const DataColumn& column) {
    return !column.texts.empty() && std::ranges::any_of(sums, [&](const std::vector<std::size_t>& rows) {
      return std::ranges::any_of(rows, [&](std::size_t row) { return column.texts[row] != column.texts[rows[0]]; });
    });
  });
  for (DataColumn& column : read.columns) {
    if (column.values.empty()) continue;
    warn_of_hidden_totals(table, column, sums);
    add_up_numbers(table, column, sums);
  }
  std::vector<std::size_t> firsts;
  firsts.reserve(sums.size());
  for (const std::vector<std::size_t>& rows : sums) firsts.push_back(rows[0]);
  table.notes.push_back(fmt::format("{} make {}.", counted(read.times.size(), "row"), counted(sums.size(), "sum")));
  rearrange(read, firsts);
}

void fill_in_zeros(Table& table, TimeTable& read, const std::vector<std::size_t>& cumulative) {
  Filler(table, read).fill(cumulative);
}

void take_increases(Table& table, TimeTable& read, DataColumn& column) {
  const std::vector<std::size_t> groups = groups_of(read);
  const std::vector<double> totals = std::exchange(column.values, std::vector(groups.size(), std::nan("")));
  std::vector<std::optional<std::size_t>> last(std::ranges::max(groups) + 1);
  std::vector<std::pair<std::size_t, std::size_t>> falls;
  column.since.resize(groups.size());
  for (std::size_t row = 0; row < groups.size(); ++row) {
    if (std::isnan(totals[row])) continue;
    const std::optional<std::size_t> before = std::exchange(last[groups[row]], row);
    if (!before) continue;
    if (totals[row] < totals[*before]) {
      falls.emplace_back(*before, row);
    } else {
      column.values[row] = totals[row] - totals[*before];
      column.since[row] = before;
    }
  }
  table.notes.push_back(fmt::format("Column `{}` is a running total, and is shown by its increases.", column.name));
  if (falls.empty()) return;
  const auto [before, row] = falls[0];
  table.warn(column.places[row],
             fmt::format("the running total `{}` falls from {} to {}{}, so its increase is missing there", column.name,
                         exact_number(totals[before]), exact_number(totals[row]),
                         falls.size() > 1 ? fmt::format(", and at {} more", counted(falls.size() - 1, "row")) : ""),
             "the next increase is from the lower total; if that is a slip, leave its cell empty");
}

}  // namespace epic::tables
