// The file of `--from`: a column for each parameter or initial value, and a row for each set of values.
#pragma once

#include "compiler/model/values.hpp"
#include "runtime/cli/command.hpp"

namespace epic::cli {

class ParameterSets {
 public:
  /// Checks the whole file, and prints its warnings. A long one of plain numbers is then left on the disk.
  ParameterSets(const Arguments& arguments, const Model& model);

  [[nodiscard]] std::size_t size() const { return size_; }
  /// The headings of the columns that set something.
  [[nodiscard]] const std::vector<std::string>& names() const { return names_; }
  /// What they set, in any build of the same model.
  [[nodiscard]] std::vector<ParameterRef> refs(const Model& model) const;
  /// The values of some rows, one row after another. Any thread may call it.
  [[nodiscard]] std::vector<double> rows(std::size_t first, std::size_t count) const;

 private:
  bool index_plain_file(const Model& model);
  void read_any_table(const Model& model);
  /// Columns that hold no number are remarks, unless they bear a name of the model's.
  void choose_columns(const Model& model, const std::vector<std::string>& headings, const std::vector<Span>& places,
                      const std::vector<bool>& has_numbers);
  void refuse_settings(const Arguments& arguments, const Model& model) const;
  void warn_of_ranges(const Model& model) const;
  /// False unless the line is bare numbers between commas.
  bool append_plain_row(std::string_view line, std::vector<double>& values) const;

  std::string path_;
  std::vector<std::string> names_;
  /// For each column of the file, whether it sets something.
  std::vector<bool> used_;
  std::size_t size_ = 0;
  /// Either all the values, or where in the file each block of rows starts.
  std::vector<double> values_;
  std::vector<std::int64_t> block_starts_;
};

}  // namespace epic::cli
