// What rows are added up, and whether some of them are counted twice.
#pragma once

#include "compiler/tables/table.hpp"

namespace epic::tables {

/// For each sum, the places of its rows among the kept ones.
using Sums = std::vector<std::vector<std::size_t>>;

/// Before rows are added up: leaves out those that are labelled as the total of others, unless that label is a level.
void leave_out_totals(Table& table, const std::vector<LabelRequest>& by);

/// The columns that tell the rows of a sum apart, as regions and sexes do.
class Summands {
 public:
  /// The `used` columns hold times and values.
  Summands(Table& table, const Sums& sums, const std::vector<std::size_t>& used);

  /// Numbers the rows by the series that each belongs to. Empty if the columns do not settle that.
  [[nodiscard]] std::vector<std::size_t> parts() const;

  /// A total that has a code or a name of its own, such as sex `0` or `US`, is half of the sum. Returns whether it
  /// warned.
  bool warn_of_hidden_totals(const std::vector<double>& values, const std::string& name);
  void warn_of_overlapping_bands();

 private:
  struct Labels {
    std::size_t column;
    bool has_text = false, recurs = false;
    /// For each row a number from 0, and for each number its first row.
    std::vector<std::size_t> codes = {}, examples = {};
  };

  [[nodiscard]] const Cell& cell_of(const Labels& labels, std::size_t code) const;
  [[nodiscard]] bool is_total_of_others(const Labels& labels, std::size_t code,
                                        const std::vector<double>& values) const;

  Table& table_;
  const Sums& sums_;
  /// The likeliest labels first.
  std::vector<Labels> columns_;
};

}  // namespace epic::tables
