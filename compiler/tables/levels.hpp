#pragma once

#include <map>
#include <unordered_map>

#include "compiler/tables/age_bands.hpp"
#include "compiler/tables/table.hpp"

namespace epic::tables {

/// Matches the labels along one side of a table with the levels of a dimension.
class LevelMatcher {
 public:
  /// For each label, its level if it has one.
  using Levels = std::vector<std::optional<std::size_t>>;

  LevelMatcher(Table& table, const Axis& axis);

  /// The level with this label: exactly, or else ignoring case, accents and spacing, or else as the same band of ages.
  [[nodiscard]] std::optional<std::size_t> level_of(const Cell& label) const;
  /// The same for labels that are read together. They may then be the first ages of the bands, as plain numbers. With
  /// `holding`, an age or a narrower band stands for the band that holds it.
  [[nodiscard]] Levels levels_of(Row labels, bool holding = false) const;
  [[nodiscard]] bool has_bands() const { return !bands_.empty(); }
  [[nodiscard]] std::size_t matches(Row labels) const;

  /// How many of `count` rows or columns are left without a last one labelled `Total`.
  [[nodiscard]] std::size_t without_total(Row labels, std::size_t count) const;

  /// For each level, its place among `count` rows or columns (the `noun`). `labels` may be empty. Warns if they
  /// are text, and are passed over.
  [[nodiscard]] std::vector<std::size_t> positions(Row labels, std::size_t count, std::string_view noun) const;

 private:
  [[nodiscard]] std::optional<std::size_t> level_spelt(const std::string& label) const;
  [[nodiscard]] std::optional<std::size_t> level_of_band(const AgeBand& written) const;
  [[nodiscard]] std::optional<std::size_t> level_holding(const AgeBand& band) const;
  [[nodiscard]] bool is_by_label(Row labels, const Levels& levels) const;
  void warn_of_position(Row labels, const Levels& levels, std::string_view noun) const;

  Table& table_;
  const Axis& axis_;
  std::unordered_map<std::string, std::size_t> exact_;
  /// Nothing where two levels differ only in case.
  std::unordered_map<std::string, std::optional<std::size_t>> loose_;
  /// By the age at which each starts: where it ends, and its level. Empty unless the levels are bands of ages.
  std::map<double, std::pair<double, std::size_t>> bands_;
};

/// The labels of the kept rows as levels. With `holding`, an age stands for the band that holds it.
LabelColumn read_label_column(Table& table, const LabelRequest& wanted, bool holding = false);

}  // namespace epic::tables
