#include "compiler/tables/header.hpp"

#include <algorithm>
#include <array>
#include <set>

#include "compiler/tables/dates.hpp"
#include "compiler/tables/headings.hpp"
#include "compiler/tables/numbers.hpp"
#include "compiler/tables/text.hpp"

namespace epic::tables {
namespace {

constexpr std::size_t rows_searched_for_header = 300;

constexpr bool is_value(CellKind kind) { return kind == CellKind::number || kind == CellKind::date; }

/// What each column mostly holds, from its first number or date on.
std::vector<CellKind> column_kinds(const Grid& grid, std::size_t rows) {
  struct Tally {
    std::size_t numbers = 0, dates = 0, texts = 0;
  };
  std::vector<Tally> tallies;
  for (std::size_t r = 0; r < rows; ++r) {
    const Row row = grid.row(r);
    if (row.size() > tallies.size()) tallies.resize(row.size());
    const bool footnote = filled_cells(row) == 1 && tallies.size() > 1;
    for (std::size_t c = 0; c < row.size(); ++c) {
      if (row[c].copy == Cell::Copy::from_left) continue;
      const CellKind kind = kind_of(row[c].in(*grid.source));
      Tally& tally = tallies[c];
      if (kind == CellKind::number) ++tally.numbers;
      if (kind == CellKind::date) ++tally.dates;
      if (kind == CellKind::text && tally.numbers + tally.dates > 0 && !footnote) ++tally.texts;
    }
  }
  std::vector<CellKind> kinds;
  for (const auto& [numbers, dates, texts] : tallies) {
    const bool textual = numbers + dates == 0 || texts > numbers + dates;
    kinds.push_back(textual ? CellKind::text : numbers >= dates ? CellKind::number : CellKind::date);
  }
  return kinds;
}

bool is_unit(std::string_view text) {
  return (text.starts_with('(') && text.ends_with(')')) || (text.starts_with('[') && text.ends_with(']')) ||
         text.starts_with('#') || text.starts_with("--") ||
         is_one_of(folded(text), "%|-|count|number|people|persons|days|weeks|unit|units|yyyy-mm-dd");
}

/// How much a row looks like the header. Compared lexicographically, so the strongest evidence comes first.
struct Likeness {
  std::size_t known_names = 0;
  bool not_units = false;
  std::size_t distinct_names = 0;
  auto operator<=>(const Likeness&) const = default;
};

class HeaderSearch {
 public:
  HeaderSearch(const Grid& grid, const std::vector<std::string>& wanted)
      : grid_(grid),
        rows_(std::min(grid.size(), rows_searched_for_header)),
        kinds_(column_kinds(grid, rows_)),
        value_columns_(std::ranges::count_if(kinds_, is_value)) {
    for (const std::string& name : wanted) wanted_.insert(folded(name));
  }

  [[nodiscard]] TableStart find() const {
    if (value_columns_ == 0) return {header_of_texts(), true};
    std::optional<std::size_t> header;
    Likeness best;
    for (std::size_t r = 0; r < rows_; ++r) {
      const Row row = grid_.row(r);
      if (text(row[0]).empty() || kind_of(text(row[0])) == CellKind::text) {
        if (!header && !year_columns(*grid_.source, row).empty()) return {r, true};
      }
      if (could_be_header(row)) {
        if (const Likeness likeness = likeness_of(row); likeness >= best) {
          header = r;
          best = likeness;
        }
      } else if (is_data(row) && !is_followed_by_header(r, best)) {
        break;
      }
    }
    return header ? TableStart{*header, true} : TableStart{first_row_of_data(), false};
  }

 private:
  [[nodiscard]] std::string_view text(const Cell& cell) const { return cell.in(*grid_.source); }

  /// The cells in columns of numbers or dates that are of their column's kind, and those that are of another.
  [[nodiscard]] std::array<std::size_t, 2> fitting_and_odd(Row row) const {
    std::array<std::size_t, 2> counts{};
    for (std::size_t c = 0; c < row.size(); ++c) {
      if (row[c].copy == Cell::Copy::from_left) continue;
      const CellKind kind = kind_of(text(row[c]));
      if (is_value(kinds_[c]) && kind != CellKind::missing) ++counts[kind == kinds_[c] ? 0 : 1];
    }
    return counts;
  }

  [[nodiscard]] bool is_data(Row row) const {
    const auto [fitting, odd] = fitting_and_odd(row);
    return fitting > odd && (2 * fitting > value_columns_ || fitting > 1);
  }

  [[nodiscard]] bool could_be_header(Row row) const {
    const auto [fitting, odd] = fitting_and_odd(row);
    // `day,1,2,3` heads columns that are named by numbers.
    if (is_value(kinds_[0]) && filled_cells(row) > 2 && time_word(text(row[0])) != TimeWord::none) return true;
    const bool title = filled_cells(row) == 1 && !row[0].empty() && (kinds_.size() > 1 && !is_narrow());
    return odd > fitting && !title && (2 * odd >= value_columns_ || likeness_of(row).known_names > 0);
  }

  /// Whether the table has one column, though a title with a separator in it is wider.
  [[nodiscard]] bool is_narrow() const {
    return value_columns_ == 1 && is_value(kinds_[0]) && grid_.row(rows_ - 1).size() == 1;
  }

  /// Export details such as `Year,2020` look like data, but come just before a better header than any so far.
  [[nodiscard]] bool is_followed_by_header(std::size_t r, const Likeness& best) const {
    constexpr std::size_t most_details = 10;
    if (best.known_names > 0 || kind_of(text(grid_.row(r)[0])) != CellKind::text) return false;
    for (std::size_t next = r + 1; next + 1 < rows_ && next <= most_details; ++next) {
      if (could_be_header(grid_.row(next)) && likeness_of(grid_.row(next)).known_names > 0) return true;
    }
    return false;
  }

  [[nodiscard]] Likeness likeness_of(Row row) const {
    std::set<std::string> names;
    std::size_t units = 0, own = 0;
    bool has_wanted = false;
    bool has_time = false;
    for (const Cell& cell : row) {
      if (cell.empty()) continue;
      const std::string name = folded(text(cell));
      if (cell.copy == Cell::Copy::none) {
        ++own;
        units += is_unit(text(cell)) ? 1 : 0;
      }
      has_wanted = has_wanted || wanted_.contains(name);
      has_time = has_time || time_word(name) != TimeWord::none;
      names.insert(name);
    }
    return {(has_wanted ? 1U : 0U) + (has_time ? 1U : 0U), 2 * units <= own, names.size()};
  }

  [[nodiscard]] std::size_t header_of_texts() const {
    const auto rank = [&](std::size_t r) {
      return std::pair(filled_cells(grid_.row(r)) > 1, likeness_of(grid_.row(r)).known_names > 0);
    };
    std::size_t header = 0;
    for (std::size_t r = 1; r < rows_; ++r) {
      if (rank(r) > rank(header)) header = r;
    }
    return header;
  }

  [[nodiscard]] std::size_t first_row_of_data() const {
    for (std::size_t r = 0; r < rows_; ++r) {
      const Row row = grid_.row(r);
      const bool comment = text(row[0]) == "#" || text(row[0]).starts_with("# ");
      if (!comment && fitting_and_odd(row)[0] > 0) return r;
    }
    return 0;
  }

  const Grid& grid_;
  std::size_t rows_;
  std::vector<CellKind> kinds_;
  std::size_t value_columns_;
  std::set<std::string> wanted_;
};

}  // namespace

CellKind kind_of(std::string_view text) {
  if (is_missing(text)) return CellKind::missing;
  if (is_number(text)) return CellKind::number;
  return is_date(text) ? CellKind::date : CellKind::text;
}

bool has_values(const Source& source, Row row) {
  return std::ranges::any_of(row, [&](const Cell& cell) { return is_value(kind_of(cell.in(source))); });
}

std::size_t filled_cells(Row row) {
  return std::ranges::count_if(row,
                               [](const Cell& cell) { return !cell.empty() && cell.copy != Cell::Copy::from_left; });
}

TableStart find_start(const Grid& grid, const std::vector<std::string>& wanted) {
  return HeaderSearch(grid, wanted).find();
}

std::vector<std::size_t> year_columns(const Source& source, Row header) {
  std::vector<std::size_t> columns;
  int last_year = 0;
  for (std::size_t c = 0; c < header.size(); ++c) {
    const std::optional<int> year = parse_whole(header[c].in(source));
    if (!year) continue;
    if (*year < 1500 || *year > 2200 || (!columns.empty() && *year != last_year + 1)) return {};
    last_year = *year;
    columns.push_back(c);
  }
  if (columns.size() < 3) columns.clear();
  return columns;
}

}  // namespace epic::tables
