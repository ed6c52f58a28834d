// A data file as it was read.
#pragma once

#include "compiler/tables/tables.hpp"
#include "runtime/report/page.hpp"
#include "runtime/results/table.hpp"

namespace epic::report {

/// How it was read, and its first and last rows.
Page data_page(const tables::TimeTable& table, const std::string& path);

void write_data(results::TableSink& sink, const tables::TimeTable& table);

}  // namespace epic::report
