// Adding up the rows of one time.
#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "compiler/support/wording.hpp"
#include "compiler/tables/shapes.hpp"
#include "compiler/tables/summands.hpp"

namespace epic::tables {
namespace {

Sums sums_of(const Table& table, const TimeTable& read, const std::vector<std::size_t>& groups) {
  Sums sums;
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

/// Writes each sum over its first row.
class Adder {
 public:
  Adder(Table& table, const TimeTable& read)
      : table_(table), read_(read), groups_(groups_of(read)), sums_(sums_of(table, read, groups_)) {}

  [[nodiscard]] const Sums& sums() const { return sums_; }

  void add_counts(DataColumn& column) {
    bool warned = false;
    const auto is_blank = [&](std::size_t row) { return std::isnan(column.values[row]); };
    const bool blanks_are_zeros = table_.request.absent_is_zero;
    for (const std::vector<std::size_t>& rows : sums_) {
      const auto blanks = static_cast<std::size_t>(std::ranges::count_if(rows, is_blank));
      if (blanks == rows.size()) continue;
      if (blanks > 0 && !std::exchange(warned, true)) {
        table_.warn(
            column.places[*std::ranges::find_if(rows, is_blank)],
            fmt::format(
                "this value of `{}` is missing, {}", column.name,
                blanks_are_zeros ? "and each such part of a sum counts as 0" : "and so is each sum that lacks a part"),
            blanks_are_zeros ? "" : fmt::format("to count such parts as 0, add {}", table_.option("absent", "zero")));
      }
      double sum = 0;
      for (const std::size_t row : rows) sum += is_blank(row) && blanks_are_zeros ? 0 : column.values[row];
      column.values[rows[0]] = sum;
    }
  }

  /// A running total that is not reported has not fallen to 0. The sum is then missing, or takes the part's last value
  /// where absent rows stand for no increase.
  void add_running_totals(DataColumn& column, const std::vector<std::size_t>& parts) {
    struct Group {
      std::map<std::size_t, double> latest;
      double total = 0;
    };
    std::map<std::size_t, Group> by_group;
    std::optional<std::size_t> first_short, first_new;
    for (const std::vector<std::size_t>& rows : sums_) {
      Group& group = by_group[groups_[rows[0]]];
      const bool has_begun = !group.latest.empty();
      std::size_t reported = 0, blanks = 0;
      for (std::size_t k = 0; k < rows.size(); ++k) {
        const std::size_t part = parts.empty() ? k : parts[rows[k]];
        const double value = column.values[rows[k]];
        blanks += std::isnan(value) && group.latest.contains(part) ? 1 : 0;
        if (std::isnan(value)) continue;
        const auto [entry, is_new] = group.latest.try_emplace(part, 0);
        if (is_new && has_begun && value != 0 && !first_new) first_new = rows[k];
        group.total += value - std::exchange(entry->second, value);
        ++reported;
      }
      const bool is_known = reported > 0 && blanks == 0 &&
                            (reported == group.latest.size() || (table_.request.absent_is_zero && !parts.empty()));
      if (!is_known && reported > 0 && !first_short) first_short = rows[0];
      column.values[rows[0]] = is_known ? group.total : std::nan("");
    }
    const std::string remedy =
        table_.request.absent_is_zero
            ? ""
            : fmt::format("if a total has no row while it is 0 or unchanged, add {}", table_.option("absent", "zero"));
    if (first_short) {
      table_.warn(read_.time_places[*first_short],
                  fmt::format("at {} a part of the running total `{}` is not reported, so each such sum is missing",
                              row_time_text(read_, *first_short), column.name),
                  remedy);
    }
    if (first_new && !table_.request.absent_is_zero) {
      table_.warn(
          column.places[*first_new],
          fmt::format("this part of the running total `{}` is new, and all of it counts as an increase", column.name),
          remedy);
    }
  }

  /// Counts fall when a source has not reported.
  void warn_of_short_sums() {
    std::map<std::size_t, std::size_t> most;
    for (const auto& rows : sums_) most[groups_[rows[0]]] = std::max(most[groups_[rows[0]]], rows.size());
    const auto first =
        std::ranges::find_if(sums_, [&](const auto& rows) { return rows.size() < most[groups_[rows[0]]]; });
    if (first == sums_.end()) return;
    const std::size_t row = first->front();
    table_.warn(read_.time_places[row],
                fmt::format("the sum at {} is of {}, and others are of as many as {}", row_time_text(read_, row),
                            counted(first->size(), "row"), most[groups_[row]]),
                fmt::format("if rows of zeros were left out, add {} to confirm", table_.option("absent", "zero")));
  }

 private:
  Table& table_;
  const TimeTable& read_;
  std::vector<std::size_t> groups_;
  Sums sums_;
};

void clear_varying_texts(TimeTable& read, const Sums& sums) {
  for (DataColumn& column : read.columns) {
    const auto varies = [&](const std::vector<std::size_t>& rows) {
      return std::ranges::any_of(rows, [&](std::size_t row) { return column.texts[row] != column.texts[rows[0]]; });
    };
    if (!column.texts.empty() && std::ranges::any_of(sums, varies)) column.texts.clear();
  }
}

}  // namespace

void add_up_rows(Table& table, TimeTable& read, const std::vector<std::size_t>& cumulative,
                 const std::vector<std::size_t>& used) {
  Adder adder(table, read);
  const Sums& sums = adder.sums();
  std::vector<std::size_t> parts;
  if (!table.request.tally) {
    Summands summands(table, sums, used);
    summands.warn_of_overlapping_bands();
    // Each takes a pass over all the labels, and a total shows in the first few.
    constexpr std::size_t most_columns_tried = 16;
    for (const DataColumn& column : std::span(read.columns).first(std::min(read.columns.size(), most_columns_tried))) {
      if (!column.values.empty() && summands.warn_of_hidden_totals(column.values, column.name)) break;
    }
    if (!cumulative.empty()) parts = summands.parts();
    if (cumulative.size() < read.columns.size() && !table.request.absent_is_zero) adder.warn_of_short_sums();
  }
  for (std::size_t k = 0; k < read.columns.size(); ++k) {
    if (read.columns[k].values.empty()) continue;
    std::ranges::count(cumulative, k) > 0 ? adder.add_running_totals(read.columns[k], parts)
                                          : adder.add_counts(read.columns[k]);
  }
  clear_varying_texts(read, sums);
  std::vector<std::size_t> firsts;
  firsts.reserve(sums.size());
  for (const std::vector<std::size_t>& rows : sums) firsts.push_back(rows[0]);
  table.notes.push_back(fmt::format("Added up: {} into {}.", counted(read.times.size(), "row"), sums.size()));
  rearrange(read, firsts);
}

}  // namespace epic::tables
