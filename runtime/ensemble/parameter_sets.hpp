// A table of parameter sets: a column for each parameter or initial value, and a row for each set of values.
#pragma once

#include "compiler/model/values.hpp"
#include "compiler/support/context.hpp"

namespace epic::ensemble {

class ParameterSets {
 public:
  /// Checks the whole table. A long file of plain numbers is then left on the disk, and read a block at a time. No
  /// column may set one of `fixed`, the names to which the caller has given values.
  ParameterSets(std::string path, const Model& model, const std::vector<std::string>& fixed, const Context& context,
                Diagnostics& warnings);

  [[nodiscard]] std::size_t size() const { return size_; }
  /// The headings of the columns that set something.
  [[nodiscard]] const std::vector<std::string>& names() const { return names_; }
  [[nodiscard]] const std::vector<ParameterRef>& refs() const { return refs_; }
  /// The values of some rows, one row after another. Any thread may call it.
  [[nodiscard]] std::vector<double> rows(std::size_t first, std::size_t count) const;

 private:
  bool index_plain_file(const Model& model, const Context& context);
  void read_any_table(const Model& model, const Context& context, Diagnostics& warnings);
  /// Columns that hold no number are remarks, unless they bear a name of the model's.
  void choose_columns(const Model& model, const std::vector<std::string>& headings, const std::vector<Span>& places,
                      const std::vector<bool>& has_numbers);
  void refuse_fixed(const Model& model, const std::vector<std::string>& fixed) const;
  void warn_of_ranges(const Model& model, Diagnostics& warnings) const;
  /// False unless the line is bare numbers between commas.
  bool append_plain_row(std::string_view line, std::vector<double>& values) const;

  std::string path_;
  std::vector<std::string> names_;
  std::vector<ParameterRef> refs_;
  /// For each column of the file, whether it sets something.
  std::vector<bool> used_;
  std::size_t size_ = 0;
  /// Either all the values, or where in the file each block of rows starts.
  std::vector<double> values_;
  std::vector<std::int64_t> block_starts_;
};

}  // namespace epic::ensemble
