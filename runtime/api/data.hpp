// How a table is read.
#pragma once

#include "compiler/tables/tables.hpp"
#include "runtime/api/call.hpp"
#include "runtime/report/page.hpp"
#include "runtime/results/table.hpp"

namespace epic::api {

struct DataOptions {
  /// A file, or a data frame in `context.files`, and how to read it.
  tables::Request table;
  /// Those to keep, or else all. One entry may hold several, between commas.
  std::vector<std::string> columns = {};
};

struct DataResult : Result {
  std::string name;
  tables::TimeTable table;
  /// What the rows no longer say once they are kept apart from the file.
  Diagnostics warnings_on_saving;

  void write(results::TableSink& rows) const;
  [[nodiscard]] std::string text(const report::Terminal& terminal) const;
};

/// A table with no times, such as a matrix, is given as it stands, unless an option shows that times were expected.
DataResult data(const DataOptions& options, const CallContext& context = {});

}  // namespace epic::api
