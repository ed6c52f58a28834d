// A merged range stores its value in its first cell alone.
#include <algorithm>
#include <span>

#include "compiler/tables/sheet.hpp"

namespace epic::tables {
namespace {

using Lines = std::vector<std::uint32_t>;

/// The rows, or the columns, that have a cell of their own. A range adds no others, however far it reaches.
Lines lines_in_use(const std::vector<SheetCell>& cells, std::uint32_t Address::* line) {
  Lines lines;
  for (const SheetCell& cell : cells) lines.push_back(cell.at.*line);
  std::ranges::sort(lines);
  lines.erase(std::ranges::unique(lines).begin(), lines.end());
  return lines;
}

std::span<const std::uint32_t> lines_within(const Lines& lines, std::uint32_t first, std::uint32_t last) {
  return {std::ranges::lower_bound(lines, first), std::ranges::upper_bound(lines, last)};
}

const SheetCell* cell_at(const std::vector<SheetCell>& cells, Address at) {
  const auto found = std::ranges::lower_bound(cells, at, {}, &SheetCell::at);
  return found != cells.end() && found->at == at ? &*found : nullptr;
}

bool hold_the_same(const SheetCell& a, const SheetCell& b) { return a.text == b.text && a.number == b.number; }

/// A title, a subheading or a footnote is alone in its row, and is known by that. So it stays a single cell.
void drop_banners(const std::vector<SheetCell>& own, std::vector<SheetCell>& copies) {
  const auto row_of = [](const SheetCell& cell) { return cell.at.row; };
  std::vector<SheetCell> kept;
  for (auto next = copies.begin(); next != copies.end();) {
    const auto row = std::ranges::equal_range(next, copies.end(), next->at.row, {}, row_of);
    const bool alone = std::ranges::equal_range(own, next->at.row, {}, row_of).size() == 1 &&
                       std::ranges::count(row, Cell::Copy::from_above, &SheetCell::copy) == 0;
    if (!alone) kept.insert(kept.end(), row.begin(), row.end());
    next = row.end();
  }
  copies = std::move(kept);
}

}  // namespace

std::optional<Address> spread_merged_cells(Book& book, Sheet& sheet) {
  if (sheet.merged.empty()) return std::nullopt;
  const Lines rows = lines_in_use(sheet.cells, &Address::row), columns = lines_in_use(sheet.cells, &Address::column);
  std::erase_if(sheet.merged, [&](const CellRange& range) { return cell_at(sheet.cells, range.first) == nullptr; });
  std::size_t covered = 0;
  for (const auto& [first, last] : sheet.merged) {
    covered += lines_within(rows, first.row, last.row).size() * lines_within(columns, first.column, last.column).size();
  }
  // Real tables have a few merged labels for each number. Far more would take memory out of proportion to the file.
  constexpr std::size_t most_for_each_cell = 8, most_in_any_sheet = 500'000;
  if (covered > most_for_each_cell * sheet.cells.size() + most_in_any_sheet) {
    fail(Code::limit, book.request.wanted_at,
         fmt::format("the merged ranges of `{}` cover {} cells, in a sheet that holds only {}",
                     book.request.path.string(), covered, sheet.cells.size()),
         "unmerge them, or save the sheet as CSV");
  }
  book.spend(covered);

  std::optional<Address> hidden;
  std::vector<SheetCell> copies;
  for (const auto& [first, last] : sheet.merged) {
    SheetCell copy = *cell_at(sheet.cells, first);
    for (const std::uint32_t row : lines_within(rows, first.row, last.row)) {
      book.context.check_stop();
      for (const std::uint32_t column : lines_within(columns, first.column, last.column)) {
        copy.at = {row, column};
        copy.copy = column == first.column ? Cell::Copy::from_above : Cell::Copy::from_left;
        if (const SheetCell* own = cell_at(sheet.cells, copy.at); !own) {
          copies.push_back(copy);
        } else if (!hidden && !hold_the_same(*own, copy)) {
          hidden = copy.at;
        }
      }
    }
  }
  std::ranges::sort(copies, {}, &SheetCell::at);
  const auto clash = [](const SheetCell& a, const SheetCell& b) { return a.at == b.at && !hold_the_same(a, b); };
  if (const auto found = std::ranges::adjacent_find(copies, clash); found != copies.end()) {
    fail(Code::malformed_table, book.request.wanted_at,
         fmt::format("merged ranges of `{}` overlap in row {}", book.request.path.string(), found->at.row + 1),
         "unmerge them, or save the sheet as CSV");
  }
  copies.erase(std::ranges::unique(copies, {}, &SheetCell::at).begin(), copies.end());
  drop_banners(sheet.cells, copies);
  sheet.cells.insert(sheet.cells.end(), copies.begin(), copies.end());
  std::ranges::sort(sheet.cells, {}, &SheetCell::at);
  return hidden;
}

}  // namespace epic::tables
