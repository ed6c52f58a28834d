// The rows of a run as a table: the time, the date if there is a calendar, and the columns.
#pragma once

#include <set>

#include "compiler/model/model.hpp"
#include "runtime/report/table_writer.hpp"

namespace epic {

class RunTable {
 public:
  /// `leading` names the cells that the caller writes before each row's own.
  RunTable(Output& output, TableWriter::Format format, const Model& model, const std::vector<Column>& columns,
           std::vector<std::string> leading = {});

  void add_row(double t, const std::vector<double>& cells);

  TableWriter& writer() { return writer_; }
  /// One for each expression that was not a number in some row.
  Diagnostics warnings;

 private:
  void warn_of_gap(double t, std::size_t cell);

  const Model& model_;
  const std::vector<Column>& columns_;
  TableWriter writer_;
  bool has_time_of_day_;
  std::set<const Column*> warned_of_;
};

}  // namespace epic
