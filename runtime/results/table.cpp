#include "runtime/results/table.hpp"

#include <stdexcept>

namespace epic::results {

std::string TableSink::encode(std::span<const double> /*rows*/) const { return {}; }

void TableSink::add_rows(std::span<const double> rows, std::string_view /*encoded*/) {
  for (const double value : rows) number(value);
}

const ResultTable::Field& ResultTable::operator[](std::string_view name) const {
  for (const Field& column : columns) {
    if (column.heading.name == name) return column;
  }
  throw std::out_of_range("the table has no column " + std::string(name));
}

void ResultTable::begin(const std::vector<Heading>& headings) {
  columns.clear();
  cells_ = 0;
  for (const Heading& heading : headings) columns.push_back({heading});
}

}  // namespace epic::results
