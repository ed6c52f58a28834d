#include "compiler/tables/shapes.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "compiler/support/wording.hpp"

namespace epic::tables {

std::string row_time_text(const TimeTable& read, std::size_t row) {
  return read.dated ? iso_date(static_cast<int>(std::floor(read.times[row]))) : exact_number(read.times[row]);
}

void refine_groups(std::vector<std::size_t>& groups, const std::vector<std::size_t>& codes) {
  std::map<std::pair<std::size_t, std::size_t>, std::size_t> numbers;
  for (std::size_t row = 0; row < groups.size(); ++row)
    groups[row] = numbers.try_emplace({groups[row], codes[row]}, numbers.size()).first->second;
}

std::vector<std::size_t> groups_of(const TimeTable& read) {
  std::vector<std::size_t> groups(read.times.size());
  for (const LabelColumn& labels : read.labels) refine_groups(groups, labels.codes);
  return groups;
}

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
