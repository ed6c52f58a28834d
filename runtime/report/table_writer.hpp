// A table streamed as CSV, or as a JSON array of objects.
#pragma once

#include <functional>

#include "runtime/results/table.hpp"

namespace epic::report {

class TableWriter : public results::TableSink {
 public:
  enum class Format { csv, json };
  /// `write` gets whole rows.
  TableWriter(Format format, std::function<void(std::string_view)> write);

  void begin(const std::vector<results::Heading>& headings) override;
  /// With every digit needed to read it back. In CSV, NaN is an empty cell, or `NaN` for an expression. JSON has null.
  void number(double value) override;
  /// In CSV, text that a spreadsheet would run as a formula gets an apostrophe in front.
  void text(std::string_view value) override;
  void finish() override;

  [[nodiscard]] std::string encode(std::span<const double> rows) const override;
  void add_rows(std::span<const double> rows, std::string_view encoded) override;

 private:
  void append_number(std::string& out, double value, std::size_t column) const;
  void begin_cell();
  void end_cell();

  Format format_;
  std::function<void(std::string_view)> write_;
  /// For JSON, each name is held as a key, ready to write.
  std::vector<results::Heading> headings_;
  std::string row_;
  std::size_t column_ = 0;
  bool has_rows_ = false;
};

/// Text from someone else's file, made safe from being run as a formula by a spreadsheet.
std::string defused(std::string_view text);

}  // namespace epic::report
