// Where a command's results go: `-o`, `--json` and `--plot`.
#pragma once

#include <array>

#include "runtime/cli/command.hpp"
#include "runtime/cli/output.hpp"
#include "runtime/report/chart/chart.hpp"
#include "runtime/report/table_writer.hpp"

namespace epic::cli {

/// Every flag that names a file to write.
inline constexpr std::array output_flags{"--output", "--plot", "--save", "--draws"};

/// `-o` and `--json`.
Options output_options();
/// `what` completes "Draw …".
Option plot_option(const std::string& what);

/// The file that a flag names, or else standard output. Made before the work, so that a bad name fails at once.
class Destination : public Output {
 public:
  /// Refuses a file that the command reads, or that another flag names.
  explicit Destination(const Arguments& arguments, const std::string& flag = "--output");

  /// Whether to write a summary, rather than every row.
  [[nodiscard]] bool is_for_people() const { return is_terminal() && !json_; }
  /// CSV or JSON. Finishing the table commits the file.
  results::TableSink& table() { return table_; }
  /// Writes all that there is, and commits it.
  void put(std::string_view text);

  /// As JSON, or for people.
  template <class Result>
  void put_result(const Result& result) {
    put(json_ ? result.json() : result.text(terminal()));
  }
  /// As a table, or for people.
  template <class Result>
  void put_table(const Result& result) {
    is_for_people() ? put(result.text(terminal())) : result.write(table_);
  }

 private:
  class Rows : public report::TableWriter {
   public:
    Rows(Output& output, Format format);
    void finish() override;

   private:
    Output& output_;
  };
  bool json_;
  Rows table_;
};

/// The file of `--plot`, if there is one. It appears with `save`, or not at all.
class PlotFile {
 public:
  explicit PlotFile(const Arguments& arguments);

  [[nodiscard]] bool is_wanted() const { return file_.has_value(); }
  void save(const std::optional<chart::Figure>& figure);

 private:
  std::optional<Destination> file_;
};

/// Prints the warnings, and then writes the text.
void write_text(const Arguments& arguments, const api::TextResult& result);

/// Ends a summary that leaves rows out.
inline constexpr std::string_view advice_on_rows = "\n  Pipe this, or add -o FILE, for every row as CSV.";

}  // namespace epic::cli
