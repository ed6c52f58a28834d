// From rows of any length, with titles and footnotes among them, to a rectangle.
#include <algorithm>
#include <map>

#include "compiler/support/wording.hpp"
#include "compiler/tables/header.hpp"
#include "compiler/tables/stacked_header.hpp"
#include "compiler/tables/table.hpp"
#include "compiler/tables/text.hpp"

namespace epic::tables {
namespace {

/// Up to the last cell that holds anything.
std::size_t used_width(Row row) {
  std::size_t width = row.size();
  while (width > 0 && row[width - 1].empty()) --width;
  return width;
}

class Layout {
 public:
  Layout(const Request& request, const Grid& grid, const TableStart& start, const Context& context)
      : grid_(grid),
        table_{.request = request,
               .context = &context,
               .source = grid.source,
               .separator = grid.separator,
               .from_1904 = grid.from_1904,
               .other_sheets = grid.other_sheets,
               .notes = grid.notes,
               .warnings = grid.warnings} {
    std::size_t first = start.row;
    if (start.is_header) {
      StackedHeader header = stack_header(grid, start.row);
      header_ = std::move(header.cells);
      full_names_ = std::move(header.full_names);
      first = header.end;
    }
    for (std::size_t r = first; r < grid.size(); ++r) {
      context.check_stop();
      if (!is_comment(grid.row(r)) && !repeats_header(grid.row(r))) rows_.push_back(grid.row(r));
    }
    const std::size_t line = place(grid.row(start.row)).line();
    table_.notes.push_back(start.is_header ? fmt::format("The header is line {}.", line)
                                           : fmt::format("There is no header; the data start on line {}.", line));
  }

  Table build() {
    drop_footnotes();
    if (rows_.empty()) {
      fail(Code::no_rows, place(grid_.row(grid_.size() - 1)),
           fmt::format("`{}` has no rows of data", grid_.source->name), table_.other_sheets_help());
    }
    mend_header();
    copy_cells(columns_in_use(checked_width()));
    return std::move(table_);
  }

 private:
  [[nodiscard]] std::string_view text(const Cell& cell) const { return cell.in(*grid_.source); }
  [[nodiscard]] Span place(Row row) const { return {grid_.source, row.front().begin, row.back().end}; }

  /// A line that starts with `#`, other than the cells `#1`, `#N/A` and `#REF!`; or a Markdown code fence.
  [[nodiscard]] bool is_comment(Row row) const {
    const std::string_view first = text(row[0]);
    if (first.starts_with("```")) return true;
    if (!first.starts_with('#') || row[0].form == Cell::Form::quoted || is_missing(first) || first.ends_with('!'))
      return false;
    return first.starts_with("# ") || !has_values(*grid_.source, row);
  }

  /// The header recurs where files were joined end to end.
  [[nodiscard]] bool repeats_header(Row row) const {
    return std::ranges::equal(row, header_, [&](const Cell& a, const Cell& b) { return text(a) == text(b); });
  }

  /// A label whose numbers are missing is not a footnote, so a footnote must read like prose or follow a gap.
  void drop_footnotes() {
    if (rows_.empty()) return;
    const bool only_labels = !has_values(*grid_.source, rows_[0]);
    const std::size_t width = filled_cells(rows_[0]);
    const auto cites_source = [&](Row row) { return folded(text(row[0])).starts_with("source:"); };
    std::size_t end = rows_.size();
    for (std::size_t r = rows_.size(); r > 1; --r) {
      const Row row = rows_[r - 1];
      const std::string_view first = text(*std::ranges::find_if_not(row, &Cell::empty));
      const bool like_data = has_values(*grid_.source, row) || (only_labels && filled_cells(row) >= width);
      if (like_data && !cites_source(row)) break;
      const bool after_gap =
          std::ranges::count(Span{grid_.source, rows_[r - 2].back().end, row[0].begin}.text(), '\n') > 1;
      const bool prose = first.find(':') != std::string_view::npos || first.starts_with('*') ||
                         std::ranges::count(first, ' ') > 2 || is_one_of(folded(first), "source|note|notes");
      if (after_gap || prose) end = r - 1;
    }
    if (end == rows_.size()) return;
    table_.notes.push_back(fmt::format("The text from line {} on is a footnote.", place(rows_[end]).line()));
    rows_.resize(end);
  }

  /// R writes no heading over its row names. An unquoted decimal comma also adds a cell, and must not pass for that.
  [[nodiscard]] bool has_row_name(Row row) const {
    if (row.size() != header_.size() + 1 || row.back().empty()) return false;
    const bool quoted = row[0].form == Cell::Form::quoted;
    if (grid_.separator == ',') return quoted && (header_.size() == rows_.size() || all_digits(text(row[0])));
    const CellKind kind = kind_of(text(row[0]));
    return kind == CellKind::text || (quoted && kind == CellKind::number);
  }

  void mend_header() {
    if (header_.empty()) return;
    if (text(header_[0]) == "#" && grid_.separator == ' ' && header_.size() > 1) header_.erase(header_.begin());
    while (text(header_[0]).starts_with("# ") || text(header_[0]).starts_with(' ')) ++header_[0].begin;
    const bool lacks_corner =
        !grid_.from_workbook && std::ranges::all_of(rows_, [&](Row row) { return has_row_name(row); });
    if (lacks_corner) header_.insert(header_.begin(), Cell{header_[0].begin, header_[0].begin});
  }

  std::size_t checked_width() {
    // A sheet's cells have addresses, so they cannot have slipped into the wrong column.
    if (grid_.from_workbook) {
      std::size_t width = header_.size();
      for (const Row row : rows_) width = std::max(width, row.size());
      return width;
    }
    const Row model = header_.empty() ? rows_[0] : Row(header_);
    const auto wrong_width = [&](Row row, std::size_t cells) {
      return fmt::format("this row has {}, but the {} has {}", counted(cells, "cell"),
                         header_.empty() ? "first row" : "header",
                         cells < used_width(model) ? used_width(model) : model.size()) +
             (filled_cells(row) == 1 && row.size() == 1 ? fmt::format(": `{}`", text(row[0])) : "");
    };
    bool warned = false;
    for (const Row row : rows_) {
      if (used_width(row) > model.size()) {
        fail(Code::malformed_table, place(row), wrong_width(row, used_width(row)),
             "put quotes around a cell that holds the separator, such as \"1,234\"");
      }
      if (row.size() < used_width(model) && !warned) {
        table_.warn(place(row), wrong_width(row, row.size()),
                    "the missing cells are taken to be the last ones, and empty");
        warned = true;
      }
    }
    return model.size();
  }

  [[nodiscard]] std::vector<std::size_t> columns_in_use(std::size_t width) const {
    std::vector<bool> used(width);
    const auto mark = [&](Row row) {
      for (std::size_t c = 0; c < row.size(); ++c) {
        if (!row[c].empty() && row[c].copy != Cell::Copy::from_left) used[c] = true;
      }
    };
    mark(header_);
    for (const Row row : rows_) mark(row);
    std::vector<std::size_t> columns;
    for (std::size_t c = 0; c < width; ++c) {
      if (used[c]) columns.push_back(c);
    }
    return columns;
  }

  void copy_cells(const std::vector<std::size_t>& columns) {
    // Padding short rows must not take memory out of all proportion to the file.
    if (columns.size() * rows_.size() > 16 * grid_.cells.size() + 1'000'000) {
      fail(Code::malformed_table, place(rows_[0]),
           fmt::format("most rows have far fewer than the table's {} cells", columns.size()));
    }
    const auto cell_at = [](Row row, std::size_t c) {
      return c < row.size() ? row[c] : Cell{row.back().end, row.back().end};
    };
    for (const std::size_t c : columns) {
      if (!header_.empty()) table_.header.push_back(cell_at(header_, c));
      std::string name = header_.empty() ? "" : printable(table_.label(table_.header.back()));
      if (const auto full = full_names_.find(c); full != full_names_.end()) name = full->second;
      table_.names.push_back(name.empty() ? fmt::format("column{}", table_.names.size() + 1) : name);
    }
    table_.cells.reserve(columns.size() * rows_.size());
    for (const Row row : rows_) {
      for (const std::size_t c : columns) table_.cells.push_back(cell_at(row, c));
    }
  }

  const Grid& grid_;
  Table table_;
  std::vector<Cell> header_;
  std::map<std::size_t, std::string> full_names_;
  std::vector<Row> rows_;
};

}  // namespace

Table lay_out(const Request& request, const Grid& grid, const std::vector<std::string>& wanted,
              const Context& context) {
  if (grid.size() == 0) {
    fail(Code::no_rows, request.wanted_at,
         fmt::format("{}`{}` is empty", grid.other_sheets.empty() ? "" : "this sheet of ", grid.source->name),
         offer_sheets(request, grid.other_sheets));
  }
  return Layout(request, grid, find_start(grid, wanted), context).build();
}

}  // namespace epic::tables
