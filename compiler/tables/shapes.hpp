// From the shapes in which counts are published to one value for each time and level.
#pragma once

#include "compiler/tables/table.hpp"

namespace epic::tables {

/// A row's time as `epic data` writes it, to the day.
std::string row_time_text(const TimeTable& read, std::size_t row);

/// Splits the groups by these codes. The new groups are numbered from 0 as they first appear.
void refine_groups(std::vector<std::size_t>& groups, const std::vector<std::size_t>& codes);

/// Numbers the rows from 0 by their combination of labels.
std::vector<std::size_t> groups_of(const TimeTable& read);

/// Makes the table of these rows, in this order.
void rearrange(TimeTable& read, const std::vector<std::size_t>& rows);

/// Adds up the rows of each time and group, which are the table's kept rows. A column of text that they do not share is
/// emptied.
/// `cumulative` are places among the columns that are read; `used` are the table's columns of times and of those.
void add_up_rows(Table& table, TimeTable& read, const std::vector<std::size_t>& cumulative,
                 const std::vector<std::size_t>& used);

/// Adds a row for each time and group that has none: of zeros, or of the totals so far in the `cumulative` columns.
void fill_in_zeros(Table& table, TimeTable& read, const std::vector<std::size_t>& cumulative);

/// Replaces a running total by its increases, in each group.
void take_increases(Table& table, TimeTable& read, DataColumn& column);

}  // namespace epic::tables
