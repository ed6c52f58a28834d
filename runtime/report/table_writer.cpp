#include "runtime/report/table_writer.hpp"

#include <charconv>
#include <cmath>

#include "runtime/report/json.hpp"

namespace epic {
namespace {

std::string csv_text(std::string_view text) {
  // Some spreadsheets split at semicolons and tabs too.
  if (text.find_first_of(",;\t\"\n\r") == std::string_view::npos) return std::string(text);
  std::string quoted = "\"";
  for (const char c : text) quoted.append(c == '"' ? 2 : 1, c);
  return quoted + '"';
}

}  // namespace

TableWriter::TableWriter(Output& output, Format format, std::vector<std::string> headings)
    : output_(output), format_(format), headings_(std::move(headings)) {
  for (std::string& heading : headings_) {
    if (format == Format::csv) cell(csv_text(heading));
    if (format == Format::json) heading = json_text(heading) + ": ";
  }
}

void TableWriter::cell(std::string_view spelling) {
  const bool json = format_ == Format::json;
  if (column_ > 0) output_.write(json ? ", " : ",");
  if (json && column_ == 0 && has_rows_) output_.write(",\n");
  if (json && column_ == 0) output_.write(has_rows_ ? " {" : "[{");
  if (json) output_.write(headings_[column_]);
  output_.write(spelling);
  if (++column_ < headings_.size()) return;
  output_.write(json ? "}" : "\n");
  column_ = 0;
  has_rows_ = true;
}

void TableWriter::number(double value, std::string_view nan_as) {
  if (std::isnan(value) || (format_ == Format::json && std::isinf(value)))
    return cell(format_ == Format::json ? "null" : nan_as);
  // Counts of people read better as 1000000 than as 1e+06.
  char digits[32];
  const bool whole = value == std::floor(value) && std::abs(value) < 1e15;
  const char* end = whole ? std::to_chars(digits, std::end(digits), std::llround(value)).ptr
                          : std::to_chars(digits, std::end(digits), value).ptr;
  cell({digits, end});
}

void TableWriter::text(std::string_view value) {
  cell(format_ == Format::json ? json_text(value) : csv_text(defused(value)));
}

void TableWriter::finish() {
  if (format_ == Format::json) output_.write(has_rows_ ? "]\n" : "[]\n");
  output_.commit();
}

std::string defused(std::string_view text) {
  const std::size_t first = text.find_first_not_of(" \t\r\n");
  const bool is_formula =
      first != std::string_view::npos && std::string_view("=+-@").find(text[first]) != std::string_view::npos;
  return (is_formula ? "'" : "") + std::string(text);
}

}  // namespace epic
