// A rectangle of cells under its headings: what every reader starts from.
#pragma once

#include "compiler/support/data_frame.hpp"
#include "compiler/tables/grid.hpp"

namespace epic::tables {

struct Table {
  Request request;
  const Context* context;
  SourcePtr source;
  char separator = '\n';
  /// Whether a workbook counts its days from 1904.
  bool from_1904 = false;
  std::vector<std::string> other_sheets;
  /// Empty if the file has no header.
  std::vector<Cell> header;
  /// A column without a heading is `column1`, `column2` and so on.
  std::vector<std::string> names;
  std::vector<Cell> cells;
  /// The rows that `where` keeps. The others still show how dates and numbers are written.
  std::vector<std::size_t> kept;
  std::vector<std::string> notes;
  Diagnostics warnings;

  [[nodiscard]] std::size_t width() const { return names.size(); }
  [[nodiscard]] std::size_t height() const { return cells.size() / width(); }
  [[nodiscard]] Row row(std::size_t index) const { return Row(cells).subspan(index * width(), width()); }
  [[nodiscard]] const Cell& at(std::size_t row, std::size_t column) const { return cells[row * width() + column]; }
  [[nodiscard]] std::string_view text(const Cell& cell) const { return cell.in(*source); }
  [[nodiscard]] std::string_view text(std::size_t row, std::size_t column) const { return text(at(row, column)); }
  [[nodiscard]] Span place(const Cell& cell) const { return {source, cell.begin, cell.end}; }
  [[nodiscard]] Span place(std::size_t row, std::size_t column) const { return place(at(row, column)); }

  /// A cell's text with doubled quotes made single.
  [[nodiscard]] std::string label(const Cell& cell) const;
  /// Fails if the cell is the placeholder of a formula.
  void refuse_placeholder(const Cell& cell) const;
  /// The heading of a column, or its first cell if the file has no header.
  [[nodiscard]] Span heading(std::size_t column) const;
  /// Where to report a fault of the whole table: the model's mention of the file, or else its first line.
  [[nodiscard]] Span whole() const;
  /// By its exact name, or else ignoring case, accents and spacing. Fails unless exactly one fits.
  [[nodiscard]] std::size_t find_column(const std::string& name) const;
  /// For a message about something that this sheet lacks: lists the workbook's others. Empty if there are none.
  [[nodiscard]] std::string other_sheets_help() const { return offer_sheets(request, other_sheets); }
  [[nodiscard]] std::string option(std::string_view name, std::string_view value = {}) const {
    return option_text(request, name, value);
  }

  void warn(Span span, std::string message, std::string help = {});
  void keep_all_rows();
};

/// Reads the file, finds the table in it, and applies `where`. The `wanted` headings help to find the header.
Table load_table(const Request& request, std::vector<std::string> wanted,
                 const Context& context = background_context());

/// The same for `read`, without a row of units.
Table load_array(const Request& request, std::vector<std::string> wanted, const Context& context);

/// Sets titles, comments and footnotes aside, and finds the header.
Table lay_out(const Request& request, const Grid& grid, const std::vector<std::string>& wanted, const Context& context);

/// A data frame has its header and its cells already, so nothing is guessed.
Table table_from_frame(const Request& request, const DataFrame& frame, const Context& context);

/// Narrows `kept` to the rows that the request's `where` asks for.
void filter_rows(Table& table);

/// If the headings are dates or years, turns the table into one with the columns `date` and `value`.
void unpivot_dates(Table& table);

}  // namespace epic::tables
