// Arrays from tables with a row for each combination of levels, for `read` and `series`.
#include <algorithm>
#include <cmath>
#include <map>

#include "compiler/support/limits.hpp"
#include "compiler/support/wording.hpp"
#include "compiler/tables/levels.hpp"
#include "compiler/tables/number_reader.hpp"
#include "compiler/tables/shapes.hpp"
#include "compiler/tables/summands.hpp"

namespace epic::tables {
namespace {

std::size_t combinations_of(const std::vector<LabelRequest>& by) {
  std::size_t count = 1;
  for (const LabelRequest& label : by) count *= label.axis.levels.size();
  return count;
}

std::vector<const LabelColumn*> pointers_to(const std::vector<LabelColumn>& labels) {
  std::vector<const LabelColumn*> all;
  all.reserve(labels.size());
  for (const LabelColumn& column : labels) all.push_back(&column);
  return all;
}

/// "`north` in `origin` and `east` in `destination`".
std::string combination_text(const std::vector<LabelRequest>& by, std::size_t element) {
  std::vector<std::string> parts(by.size());
  for (std::size_t k = by.size(); k-- > 0; element /= by[k].axis.levels.size())
    parts[k] = fmt::format("`{}` in `{}`", by[k].axis.levels[element % by[k].axis.levels.size()], by[k].column);
  return listed(parts);
}

/// The size, if all are given.
std::size_t first_absent(const std::vector<bool>& is_given) {
  return static_cast<std::size_t>(std::find(is_given.begin(), is_given.end(), false) - is_given.begin());
}

[[noreturn]] void refuse_absent(const Request& request, const Span& place, std::string message) {
  fail(Code::table_size, place, std::move(message),
       fmt::format("if rows of zeros were left out, add {}", option_text(request, "absent", "zero")));
}

std::vector<std::string> columns_wanted(const std::string& column, const std::vector<LabelRequest>& by) {
  std::vector<std::string> wanted{column};
  for (const LabelRequest& label : by) wanted.push_back(label.column);
  return wanted;
}

/// Where a row's value starts to hold. That of a period holds through it.
double start_of_step(const TimeTable& table, std::size_t row, std::optional<std::size_t> row_before) {
  const std::vector<std::optional<std::size_t>>& since = table.columns[0].since;
  if (const auto total_before = since.empty() ? std::nullopt : since[row]) return table.periods[*total_before].end;
  const Dating::Stated stated = table.dating.stated;
  if (stated == Dating::Stated::moment && !table.dating.windows_are_gaps) return table.periods[row].end;
  const bool reaches_back = stated != Dating::Stated::start && table.dating.windows_are_gaps;
  return reaches_back && row_before ? table.periods[*row_before].end : table.periods[row].begin;
}

class CourseReader {
 public:
  CourseReader(const Request& request, const std::vector<LabelRequest>& by, TimeTable read)
      : request_(request), by_(by), width_(combinations_of(by)), read_(std::move(read)), column_(read_.columns[0]) {}

  Course read(const Context& context) {
    Course course{{.dated = read_.dated,
                   .in_days = read_.in_days,
                   .dating = read_.dating,
                   .time_name = read_.time_name,
                   .unit_word = read_.unit_word}};
    std::optional<std::size_t> row_before;
    for (std::size_t first = 0, end = 0; first < read_.times.size(); row_before = std::exchange(first, end)) {
      context.check_stop();
      while (end < read_.times.size() && read_.times[end] == read_.times[first]) ++end;
      const auto values = std::span(column_.values).subspan(first, end - first);
      const std::size_t valued =
          first + (std::ranges::find_if(values, [](double x) { return !std::isnan(x); }) - values.begin());
      if (valued == end) continue;
      add_values(course.values, first, end);
      course.table.times.push_back(read_.times[first]);
      course.table.periods.push_back(read_.periods[first]);
      course.table.time_places.push_back(read_.time_places[first]);
      course.starts.push_back(start_of_step(read_, valued, row_before));
    }
    if (course.starts.empty())
      fail(Code::no_rows, request_.wanted_at, fmt::format("the column \"{}\" has no values", column_.name));
    check_each_has_a_value(course.values);
    warn_of_filled_times();
    warn_of_unequal_periods(course.starts, course.table.periods);
    course.table.warnings = std::move(read_.warnings);
    return course;
  }

 private:
  void add_values(std::vector<double>& values, std::size_t first, std::size_t end) {
    if (values.size() + width_ > limits::values) {
      fail(Code::limit, request_.wanted_at,
           fmt::format("this series has {} numbers at each time, and over the limit of {} in all", width_,
                       limits::values),
           "keep fewer times");
    }
    const std::size_t offset = values.size();
    values.resize(offset + width_);
    std::vector<bool> is_given(width_, request_.absent_is_zero);
    for (std::size_t row = first; row < end; ++row) {
      const std::optional<std::size_t> element = element_of(labels_, row, request_, read_.warnings);
      if (!element) continue;
      values[offset + *element] = column_.values[row];
      is_given[*element] = true;
    }
    if (const std::size_t absent = first_absent(is_given); absent < width_) {
      refuse_absent(request_, read_.time_places[first],
                    fmt::format("no row of this time has {}", combination_text(by_, absent)));
    }
  }

  void check_each_has_a_value(const std::vector<double>& values) const {
    for (std::size_t element = 0; element < width_; ++element) {
      std::size_t at = element;
      while (at < values.size() && std::isnan(values[at])) at += width_;
      if (at < values.size()) continue;
      fail(Code::no_rows, request_.wanted_at,
           fmt::format("the column \"{}\" has no values for {}", column_.name, combination_text(by_, element)));
    }
  }

  /// An amount over a longer period is larger for that alone, and a model cannot tell.
  void warn_of_unequal_periods(const std::vector<double>& starts, const std::vector<Period>& periods) {
    if (column_.since.empty() && !request_.windows_are_gaps) return;
    const auto length = [&](std::size_t i) { return periods[i].end - starts[i]; };
    // Calendar months differ by up to a tenth.
    constexpr double as_months_differ = 0.11;
    for (std::size_t i = 1; i < starts.size(); ++i) {
      if (std::abs(length(i) - length(i - 1)) <= as_months_differ * length(i - 1)) continue;
      read_.warnings.push_back(
          {Code::uneven_spacing, request_.wanted_at,
           fmt::format("the values of `{}` are amounts over unequal periods, such as {} and {} long, and are no rate",
                       column_.name, rounded_number(length(i - 1)), rounded_number(length(i))),
           "to use them as a rate, give a column of amounts for each unit of time"});
      return;
    }
  }

  /// Whoever asks for absent combinations to be zero may not have meant whole times too.
  void warn_of_filled_times() {
    for (std::size_t row = 0, end = 0; row < read_.times.size() && !by_.empty(); row = end) {
      bool has_row = false;
      for (; end < read_.times.size() && read_.times[end] == read_.times[row]; ++end)
        has_row |= !read_.is_filled_in[end];
      if (has_row) continue;
      read_.warnings.push_back(
          {Code::doubtful_data, read_.time_places[row],
           fmt::format("there is no row at {}, so every level is 0 then", row_time_text(read_, row)),
           "to hold the values from here on, give them at each time"});
      return;
    }
  }

  const Request& request_;
  const std::vector<LabelRequest>& by_;
  std::size_t width_;
  TimeTable read_;
  const DataColumn& column_;
  std::vector<const LabelColumn*> labels_ = pointers_to(read_.labels);
};

}  // namespace

Array<double> read_long_array(const Request& request, const std::string& column, const std::vector<LabelRequest>& by,
                              const Context& context) {
  Table table = load_array(request, columns_wanted(column, by), context);
  const std::size_t source = table.find_column(column);
  if (request.sum) leave_out_totals(table, by);
  std::vector<LabelColumn> columns;
  columns.reserve(by.size());
  for (const LabelRequest& label : by) columns.push_back(read_label_column(table, label, request.sum));
  const std::vector<const LabelColumn*> labels = pointers_to(columns);
  NumberReader numbers(table);
  std::vector<double> values(combinations_of(by)), cells(table.kept.size());
  std::vector<bool> is_given(values.size());
  std::map<std::size_t, std::vector<std::size_t>> rows_of_element;
  for (std::size_t i = 0; i < table.kept.size(); ++i) {
    const std::optional<std::size_t> element = element_of(labels, i, request, table.warnings);
    if (!element) continue;
    if (is_given[*element] && !request.sum) {
      fail(Code::table_labels, table.place(table.kept[i], source),
           fmt::format("an earlier row too has {}", combination_text(by, *element)),
           fmt::format("choose among such rows with {}, or add them up with {}", table.option("where", "COLUMN=VALUE"),
                       table.option("sum")));
    }
    cells[i] = numbers.number(table.kept[i], source);
    values[*element] += cells[i];
    is_given[*element] = true;
    if (request.sum) rows_of_element[*element].push_back(i);
  }
  if (!rows_of_element.empty()) {
    Sums sums;
    for (auto& [element, rows] : rows_of_element) sums.push_back(std::move(rows));
    Summands summands(table, sums, {source});
    summands.warn_of_overlapping_bands();
    summands.warn_of_hidden_totals(cells, column);
  }
  const std::size_t absent = first_absent(is_given);
  if (absent < values.size() && !request.absent_is_zero)
    refuse_absent(request, table.whole(),
                  fmt::format("no row of `{}` has {}", table.source->name, combination_text(by, absent)));
  return {values, table.warnings};
}

Course read_course(const Request& request, const std::string& column, const std::vector<LabelRequest>& by,
                   const Context& context) {
  const auto select = [&](const auto&) { return Selection{{column}, by}; };
  return CourseReader(request, by,
                      read_selection(request, columns_wanted(column, by), select, Repeats::refused, context))
      .read(context);
}

}  // namespace epic::tables
