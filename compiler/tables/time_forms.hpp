// How each column of a table would be read, if it were the time.
#pragma once

#include "compiler/tables/text.hpp"
#include "compiler/tables/times.hpp"

namespace epic::tables {

class TimeForms {
 public:
  explicit TimeForms(const Table& table);

  [[nodiscard]] TimeColumn described(std::size_t column) const;
  [[nodiscard]] TimeWord word(std::size_t column) const { return words_[column]; }
  [[nodiscard]] const HeadingWords& heading(std::size_t column) const { return headings_[column]; }

  /// Whether at least half of a column's first filled cells pass the test, so that a bad cell does not hide a column.
  template <class Test>
  [[nodiscard]] bool mostly(std::size_t column, Test test) const {
    constexpr std::size_t sampled_cells = 100;
    std::size_t seen = 0;
    std::size_t passed = 0;
    for (std::size_t i = 0; i < table_.kept.size() && seen < sampled_cells; ++i) {
      const std::string_view text = table_.text(table_.kept[i], column);
      if (is_missing(text)) continue;
      ++seen;
      passed += test(text) ? 1 : 0;
    }
    return passed > 0 && 2 * passed >= seen;
  }

 private:
  [[nodiscard]] bool is_named_time(std::size_t column) const;
  [[nodiscard]] std::optional<std::size_t> year_for(std::size_t column, bool of_weeks) const;
  [[nodiscard]] bool counts_on(std::size_t column) const;
  [[nodiscard]] bool repeats_itself(std::size_t column) const;
  [[nodiscard]] std::optional<TimeColumn> as_named_periods(std::size_t column) const;
  [[nodiscard]] std::optional<TimeColumn> as_part_of_date(std::size_t column) const;
  [[nodiscard]] bool holds_years(std::size_t column) const;
  [[nodiscard]] bool must_be_serials(std::size_t column) const;

  const Table& table_;
  std::vector<TimeWord> words_;
  std::vector<HeadingWords> headings_;
  std::vector<std::size_t> years_;
  std::optional<std::size_t> month_;
  std::optional<std::size_t> clock_;
};

}  // namespace epic::tables
