// The rows of a run as a table: the time, the date if there is a calendar, and the columns.
#pragma once

#include <set>

#include "compiler/model/model.hpp"
#include "runtime/results/table.hpp"

namespace epic::results {

class RunTable {
 public:
  /// Begins the table. The caller writes the cell of `leading`, if there is one, before each row.
  RunTable(TableSink& sink, const Model& model, const std::vector<Column>& columns,
           const std::optional<Heading>& leading = {});

  void add_row(double t, std::span<const double> cells);

  /// One for each expression that was not a number in some row.
  Diagnostics warnings;

 private:
  void warn_of_gap(double t, std::size_t cell);

  const Model& model_;
  const std::vector<Column>& columns_;
  TableSink& sink_;
  bool has_time_of_day_;
  std::set<const Column*> warned_of_;
};

}  // namespace epic::results
