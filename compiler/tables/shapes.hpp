// From the shapes in which counts are published to one value for each time and level.
#pragma once

#include "compiler/tables/table.hpp"

namespace epic::tables {

/// A row's time as `epic data` writes it, to the day.
std::string row_time_text(const TimeTable& read, std::size_t row);

/// Numbers the rows from 0 by their combination of labels.
std::vector<std::size_t> groups_of(const TimeTable& read);

/// Before rows are added up: leaves out those that another column than the `used` ones marks as the total of others.
void leave_out_totals(Table& table, const std::vector<std::size_t>& used);

/// Adds up the rows of each time and group. Text is kept where those rows share it.
void add_up_rows(Table& table, TimeTable& read);

/// Adds a row for each time and group that has none: of zeros, or of the totals so far in the `cumulative` columns.
void fill_in_zeros(Table& table, TimeTable& read, const std::vector<std::size_t>& cumulative);

/// Replaces a running total by its increases, in each group.
void take_increases(Table& table, TimeTable& read, DataColumn& column);

}  // namespace epic::tables
