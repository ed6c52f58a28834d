// The rows of zeros that a file leaves out.
#include <algorithm>
#include <cmath>
#include <functional>

#include "compiler/support/limits.hpp"
#include "compiler/support/wording.hpp"
#include "compiler/tables/shapes.hpp"

namespace epic::tables {
namespace {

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
    // Times such as 1/52 are rounded in files, to as few as three decimals.
    const auto reaches_next = [&](double time, int steps) {
      constexpr double rounding = 0.06, most = 0.25;
      return std::abs(time - next.period.begin) <= std::min(steps * rounding, most) * length &&
             (time == next.period.begin || length != std::floor(length));
    };
    // Counted from the last row, so that rounding does not add up.
    for (int k = 1; slots.back().period.end < next.period.begin && !reaches_next(slots.back().period.end, k); ++k) {
      const Period period{slots.back().period.end, step_ ? step_->after(last.period.end, k) : next.period.begin};
      if (period.end > next.period.begin && !reaches_next(period.end, k)) {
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

void fill_in_zeros(Table& table, TimeTable& read, const std::vector<std::size_t>& cumulative) {
  Filler(table, read).fill(cumulative);
}

}  // namespace epic::tables
