#include "compiler/tables/stacked_header.hpp"

#include <algorithm>

#include "compiler/support/wording.hpp"
#include "compiler/tables/header.hpp"

namespace epic::tables {
namespace {

/// A range that runs down further is a remark beside the data.
constexpr std::size_t most_header_rows = 4;

class HeaderStack {
 public:
  HeaderStack(const Grid& grid, std::size_t row) : grid_(grid), main_(row), first_(row), end_(row + 1) {
    while (first_ > 0 && end_ - first_ < most_header_rows && (is_tied_to_above(first_) || has_groups(first_ - 1)))
      --first_;
    while (end_ < grid.size() && end_ - first_ < most_header_rows && continues_header(end_)) ++end_;
  }

  [[nodiscard]] StackedHeader header() const {
    StackedHeader header{.cells = {grid_.row(main_).begin(), grid_.row(main_).end()}, .end = end_};
    if (end_ - first_ == 1) return header;
    std::map<std::string_view, std::size_t> uses;
    std::map<std::size_t, std::string> full_names;
    for (std::size_t c = 0; c < width(); ++c) {
      std::vector<std::string> parts;
      Cell lowest;
      bool grouped = false;
      for (std::size_t r = first_; r < end_; ++r) {
        const Cell cell = at(r, c);
        if (cell.empty() || (!lowest.empty() && text(cell) == text(lowest))) continue;
        grouped = grouped || (r + 1 < end_ && is_in_group(r, c));
        parts.emplace_back(text(lowest = cell));
      }
      if (grouped) full_names[c] = join(parts, " ");
      if (grouped || (at(main_, c).empty() && !lowest.empty())) {
        header.cells.resize(std::max(header.cells.size(), c + 1), Cell{lowest.begin, lowest.begin});
        header.cells[c] = lowest;
      }
      if (c < header.cells.size() && header.cells[c].copy != Cell::Copy::from_left) ++uses[text(header.cells[c])];
    }
    std::erase_if(full_names, [&](const auto& name) { return uses[text(header.cells[name.first])] < 2; });
    header.full_names = std::move(full_names);
    return header;
  }

 private:
  [[nodiscard]] std::string_view text(const Cell& cell) const { return cell.in(*grid_.source); }
  [[nodiscard]] Cell at(std::size_t r, std::size_t c) const {
    return r < grid_.size() && c < grid_.row(r).size() ? grid_.row(r)[c] : Cell{};
  }
  [[nodiscard]] std::size_t width() const {
    std::size_t widest = 0;
    for (std::size_t r = first_; r < end_; ++r) widest = std::max(widest, grid_.row(r).size());
    return widest;
  }
  [[nodiscard]] bool is_in_group(std::size_t r, std::size_t c) const {
    return at(r, c).copy == Cell::Copy::from_left || at(r, c + 1).copy == Cell::Copy::from_left;
  }

  /// Whether a range across row `r` stands over a heading that is not merged like it.
  [[nodiscard]] bool has_groups(std::size_t r) const {
    for (std::size_t c = 0; c < grid_.row(r).size(); ++c) {
      const Cell below = at(r + 1, c);
      if (at(r, c).copy == Cell::Copy::from_left && !below.empty() && below.copy == Cell::Copy::none) return true;
    }
    return false;
  }

  /// Whether a range comes down into row `r`, and ends before a header would.
  [[nodiscard]] bool is_tied_to_above(std::size_t r) const {
    for (std::size_t c = 0; c < grid_.row(r).size(); ++c) {
      std::size_t end = r;
      while (end < first_ + most_header_rows + 1 && at(end, c).copy == Cell::Copy::from_above) ++end;
      if (end > r && end - first_ <= most_header_rows && end < grid_.size()) return true;
    }
    return false;
  }

  [[nodiscard]] bool continues_header(std::size_t r) const {
    const bool values = has_values(*grid_.source, grid_.row(r)), groups = has_groups(r - 1);
    if (is_tied_to_above(r)) return !values || groups;
    return groups && !values && r + 1 < grid_.size() && has_values(*grid_.source, grid_.row(r + 1));
  }

  const Grid& grid_;
  std::size_t main_, first_, end_;
};

}  // namespace

StackedHeader stack_header(const Grid& grid, std::size_t row) { return HeaderStack(grid, row).header(); }

}  // namespace epic::tables
