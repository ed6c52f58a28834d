// A table streamed a cell at a time, as CSV or as a JSON array of objects.
#pragma once

#include <vector>

#include "runtime/report/output.hpp"

namespace epic {

class TableWriter {
 public:
  enum class Format { csv, json };
  TableWriter(Output& output, Format format, std::vector<std::string> headings);

  /// With every digit needed to read it back. NaN is `nan_as` in CSV, and null in JSON.
  void number(double value, std::string_view nan_as = "");
  /// In CSV, text that a spreadsheet would run as a formula gets an apostrophe in front. Headings do not.
  void text(std::string_view value);
  /// Ends the table and commits the output.
  void finish();

 private:
  void cell(std::string_view spelling);

  Output& output_;
  Format format_;
  std::vector<std::string> headings_;
  std::size_t column_ = 0;
  bool has_rows_ = false;
};

/// Text from someone else's file, made safe from being run as a formula by a spreadsheet.
std::string defused(std::string_view text);

}  // namespace epic
