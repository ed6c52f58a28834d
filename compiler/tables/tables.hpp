// Reading data files as people save them. Everything else in this folder serves these functions.
#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "compiler/support/context.hpp"
#include "compiler/support/diagnostic.hpp"
#include "compiler/tables/calendar.hpp"
#include "compiler/tables/periods.hpp"

namespace epic::tables {

enum class DateOrder { dmy, mdy };
enum class DecimalMark { point, comma };
/// Which side of its period a date stands on.
enum class Side { start, end };
enum class TallyUnit { day, week, month };

/// A file or a data frame, and what the user has said about it.
struct Request {
  std::filesystem::path path;
  /// Where the model names the file, for faults that have no place in the file itself. If it is set, messages
  /// suggest further arguments of `read` or `series` (`"date-order=dmy"`) in place of the caller's options.
  Span wanted_at = {};
  /// Rows to keep: column and value. Several values for one column are alternatives.
  std::vector<std::pair<std::string, std::string>> where = {};
  std::optional<std::string> time_column = {};
  std::optional<DateOrder> date_order = {};
  std::optional<Weeks> weeks = {};
  std::optional<DecimalMark> decimal = {};
  /// A workbook's sheet, by name or by number from 1.
  std::optional<std::string> sheet = {};
  std::optional<std::string> encoding = {};

  std::optional<Side> dates = {};
  /// Whether each count covers all since the one before.
  bool windows_are_gaps = false;
  /// Whether a time or a combination of labels that has no row stands for 0.
  bool absent_is_zero = false;
  /// The columns that are running totals.
  std::vector<std::string> cumulative = {};
  bool sum = false;
  std::optional<TallyUnit> tally = {};

  /// The run of a model that has a calendar, in days since 1970-01-01. A column of years then means years.
  std::optional<Period> calendar = {};
};

/// An option as an argument of `read` or `series`, or else as the caller's own, in backquotes.
std::string option_text(const Request& request, std::string_view name, std::string_view value = {});

bool is_option(std::string_view name);

/// Applies one of the options that docs/data.md lists. Returns what is wrong with it, if anything.
std::optional<std::string> apply_option(Request& request, std::string_view option, std::string_view value);

/// The levels along one side of a table.
struct Axis {
  std::string dimension;
  std::vector<std::string> levels;
};

/// A column of a long table that labels the levels of one index.
struct LabelRequest {
  std::string column;
  Axis axis;
};

/// What `read` gives, and what is in doubt about it.
template <class Value>
struct Array {
  std::vector<Value> values;
  Diagnostics warnings;
};

/// A column's cells as text, each once, for the levels of a dimension.
Array<std::string> read_labels(const Request& request, const std::string& column,
                               const Context& context = background_context());

/// One number for each level, in the order of the levels. Without a column, the file must hold just one list of
/// numbers.
Array<double> read_vector(const Request& request, const std::optional<std::string>& column, const Axis& axis,
                          const Context& context = background_context());

/// Row by row, in the order of the levels.
Array<double> read_matrix(const Request& request, const Axis& rows, const Axis& columns,
                          const Context& context = background_context());

/// From a table with a row for each combination of levels. The last index varies fastest.
Array<double> read_long_array(const Request& request, const std::string& column, const std::vector<LabelRequest>& by,
                              const Context& context = background_context());

struct DataColumn {
  std::string name;
  /// NaN where the cell is empty or `NA`.
  std::vector<double> values;
  /// The cells themselves, instead of `values`, in a column that holds text.
  std::vector<std::string> texts;
  std::vector<Span> places;
  /// Where the values are the increases of a running total: the row of the total before.
  std::vector<std::optional<std::size_t>> since;
};

struct LabelColumn {
  std::string name;
  Axis axis;
  /// Each row's place among the levels, or past their end, among the `strangers`.
  std::vector<std::size_t> codes;
  /// The labels that are no level, and where each first stands.
  std::vector<std::pair<std::string, Span>> strangers;
};

/// The place of a row's levels among their combinations. Nothing, with a warning, if a label is unknown or marks a
/// total; any other that is no level is an error.
std::optional<std::size_t> element_of(const std::vector<const LabelColumn*>& labels, std::size_t row,
                                      const Request& request, Diagnostics& warnings);

/// Rows sorted by time.
struct TimeTable {
  /// Whether `times` are days since 1970-01-01 (with a fraction only if some day has several rows), or plain numbers.
  bool dated = false;
  /// Whether plain numbers were written as durations, and so are in days.
  bool in_days = false;
  /// As the rows name them. A week, month or year is named by its last day.
  std::vector<double> times;
  std::vector<Period> periods;
  Dating dating;
  /// What a user should hear before counts are compared with these periods.
  std::optional<Diagnostic> doubt_about_periods;
  /// The periods within which a line list seems to start or stop, each with the warning for a fit that uses it.
  std::vector<std::pair<Period, Diagnostic>> cut_periods;
  std::string time_name;
  /// What the file calls the unit of plain numbers, if anything: `week`.
  std::string unit_word;
  std::vector<Span> time_places;
  /// Whether a row is not in the file, but stands for a zero that was left out of it.
  std::vector<bool> is_filled_in;
  std::vector<DataColumn> columns;
  std::vector<LabelColumn> labels;
  /// How the file was read, a sentence each: separator, header line, time column, date order, and so on.
  std::vector<std::string> notes;
  Diagnostics warnings;
};

/// Whether two rows may have the same time.
enum class Repeats { allowed, refused };

/// The named columns, which must hold numbers; or, if none is named, every column, text included.
TimeTable read_time_table(const Request& request, const std::vector<std::string>& columns, Repeats repeats,
                          const Context& context = background_context());

/// Columns of numbers, and the columns that label their levels. Rows that differ in the latter are no repeats.
struct Selection {
  std::vector<std::string> columns;
  std::vector<LabelRequest> labels = {};
};
using Selector = std::function<Selection(const std::vector<std::string>& headings)>;

/// The same, for columns that are chosen on seeing the headings. The `wanted` ones help to find the header.
TimeTable read_selection(const Request& request, const std::vector<std::string>& wanted, const Selector& select,
                         Repeats repeats, const Context& context = background_context());

/// A column over time, for `series`: a number for each combination of levels at each time.
struct Course {
  /// Without its columns and labels, and with one row for each time.
  TimeTable table;
  /// For each time, where it starts to hold if it is held in steps.
  std::vector<double> starts;
  std::vector<double> values;
};
Course read_course(const Request& request, const std::string& column, const std::vector<LabelRequest>& by,
                   const Context& context = background_context());

/// Every column in the file's own order, and no times: how a file without them, such as a matrix, is read.
TimeTable read_plain_table(const Request& request, const Context& context = background_context());

}  // namespace epic::tables
