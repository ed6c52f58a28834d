#include "runtime/report/table_writer.hpp"

#include <charconv>
#include <cmath>

#include "runtime/report/json.hpp"

namespace epic::report {
namespace {

std::string csv_text(std::string_view text) {
  // Some spreadsheets split at semicolons and tabs too.
  if (text.find_first_of(",;\t\"\n\r") == std::string_view::npos) return std::string(text);
  std::string quoted = "\"";
  for (const char c : text) quoted.append(c == '"' ? 2 : 1, c);
  return quoted + '"';
}

}  // namespace

TableWriter::TableWriter(Format format, std::function<void(std::string_view)> write)
    : format_(format), write_(std::move(write)) {}

void TableWriter::begin(const std::vector<results::Heading>& headings) {
  headings_ = headings;
  for (results::Heading& heading : headings_) {
    if (heading.is_from_data) heading.name = defused(heading.name);
    if (format_ == Format::json) {
      heading.name = json_text(heading.name) + ": ";
      continue;
    }
    begin_cell();
    row_ += csv_text(heading.name);
    end_cell();
  }
}

void TableWriter::begin_cell() {
  if (format_ == Format::json) {
    row_ += column_ > 0 ? ", " : has_rows_ ? ",\n {" : "[{";
    row_ += headings_[column_].name;
  } else if (column_ > 0) {
    row_ += ',';
  }
}

void TableWriter::end_cell() {
  if (++column_ < headings_.size()) return;
  row_ += format_ == Format::json ? '}' : '\n';
  write_(row_);
  row_.clear();
  column_ = 0;
  has_rows_ = true;
}

void TableWriter::append_number(std::string& out, double value, std::size_t column) const {
  if (format_ == Format::json && !std::isfinite(value)) {
    out += "null";
  } else if (std::isnan(value)) {
    if (headings_[column].type == results::Heading::Type::expression) out += "NaN";
  } else {
    // Counts of people read better as 1000000 than as 1e+06.
    constexpr double largest_in_full = 1e15;
    char digits[32];
    const bool whole = value == std::floor(value) && std::abs(value) < largest_in_full;
    out.append(digits, whole ? std::to_chars(digits, std::end(digits), std::llround(value)).ptr
                             : std::to_chars(digits, std::end(digits), value).ptr);
  }
}

void TableWriter::number(double value) {
  begin_cell();
  append_number(row_, value, column_);
  end_cell();
}

void TableWriter::text(std::string_view value) {
  begin_cell();
  row_ += format_ == Format::json ? json_text(value) : csv_text(defused(value));
  end_cell();
}

void TableWriter::finish() {
  if (format_ == Format::json) write_(has_rows_ ? "]\n" : "[]\n");
}

std::string TableWriter::encode(std::span<const double> rows) const {
  std::string out;
  if (format_ == Format::json) return out;
  for (std::size_t cell = 0; cell < rows.size(); ++cell) {
    const std::size_t column = cell % headings_.size();
    append_number(out, rows[cell], column);
    out += column + 1 < headings_.size() ? ',' : '\n';
  }
  return out;
}

void TableWriter::add_rows(std::span<const double> rows, std::string_view encoded) {
  format_ == Format::csv ? write_(encoded) : results::TableSink::add_rows(rows, encoded);
}

std::string defused(std::string_view text) {
  const std::size_t first = text.find_first_not_of(" \t\r\n");
  const bool is_formula =
      first != std::string_view::npos && std::string_view("=+-@").find(text[first]) != std::string_view::npos;
  return (is_formula ? "'" : "") + std::string(text);
}

}  // namespace epic::report
