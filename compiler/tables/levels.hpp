#pragma once

#include <unordered_map>

#include "compiler/tables/table.hpp"

namespace epic::tables {

/// Matches the labels along one side of a table with the levels of a dimension.
class LevelMatcher {
 public:
  LevelMatcher(const Table& table, const Axis& axis);

  /// The level with this label: exactly, or else ignoring case, accents and spacing.
  [[nodiscard]] std::optional<std::size_t> level_of(const Cell& label) const;
  [[nodiscard]] std::size_t matches(Row labels) const;

  /// How many of `count` rows or columns are left without a last one labelled `Total`.
  [[nodiscard]] std::size_t without_total(Row labels, std::size_t count) const;

  /// For each level, its place among `count` rows or columns (the `noun`). `labels` may be empty.
  [[nodiscard]] std::vector<std::size_t> positions(Row labels, std::size_t count, std::string_view noun) const;

 private:
  const Table& table_;
  const Axis& axis_;
  std::unordered_map<std::string, std::size_t> exact_;
  /// Nothing where two levels differ only in case.
  std::unordered_map<std::string, std::optional<std::size_t>> loose_;
};

}  // namespace epic::tables
