// Arrays from tables with a row for each combination of levels, for `read` and `series`.
#include <algorithm>
#include <cmath>

#include "compiler/support/limits.hpp"
#include "compiler/support/wording.hpp"
#include "compiler/tables/levels.hpp"
#include "compiler/tables/number_reader.hpp"
#include "compiler/tables/shapes.hpp"

namespace epic::tables {
namespace {

std::size_t combinations_of(const std::vector<LabelRequest>& by) {
  std::size_t count = 1;
  for (const LabelRequest& label : by) count *= label.axis.levels.size();
  return count;
}

std::size_t element_of(const std::vector<LabelColumn>& labels, std::size_t row, const Request& request) {
  std::size_t element = 0;
  for (const LabelColumn& label : labels) element = element * label.axis.levels.size() + label.level_at(row, request);
  return element;
}

/// "`north` in `origin` and `east` in `destination`".
std::string combination_text(const std::vector<LabelRequest>& by, std::size_t element) {
  std::vector<std::string> parts(by.size());
  for (std::size_t k = by.size(); k-- > 0; element /= by[k].axis.levels.size())
    parts[k] = fmt::format("`{}` in `{}`", by[k].axis.levels[element % by[k].axis.levels.size()], by[k].column);
  return listed(parts);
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
  const bool reaches_back =
      stated == Dating::Stated::end || (stated != Dating::Stated::start && table.dating.windows_are_gaps);
  return reaches_back && row_before ? table.periods[*row_before].end : table.periods[row].begin;
}

class CourseReader {
 public:
  CourseReader(const Request& request, const std::vector<LabelRequest>& by, TimeTable read)
      : request_(request), by_(by), width_(combinations_of(by)), read_(std::move(read)), column_(read_.columns[0]) {}

  Course read(const Context& context) {
    Course course{
        {.dated = read_.dated, .in_days = read_.in_days, .dating = read_.dating, .time_name = read_.time_name}};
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
    course.table.warnings = std::move(read_.warnings);
    return course;
  }

 private:
  void add_values(std::vector<double>& values, std::size_t first, std::size_t end) const {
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
      const std::size_t element = element_of(read_.labels, row, request_);
      values[offset + element] = column_.values[row];
      is_given[element] = true;
    }
    if (const auto absent =
            static_cast<std::size_t>(std::find(is_given.begin(), is_given.end(), false) - is_given.begin());
        absent < width_) {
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

  /// Whoever asks for absent combinations to be zero may not have meant whole times too.
  void warn_of_filled_times() {
    for (std::size_t row = 1; row < read_.times.size() && !by_.empty(); ++row) {
      const auto [first, end] = std::ranges::equal_range(read_.times, read_.times[row]);
      const auto filled = read_.is_filled_in.begin();
      if (first - read_.times.begin() != static_cast<std::ptrdiff_t>(row) ||
          !std::all_of(filled + (first - read_.times.begin()), filled + (end - read_.times.begin()), std::identity()))
        continue;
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
};

}  // namespace

Array<double> read_long_array(const Request& request, const std::string& column, const std::vector<LabelRequest>& by,
                              const Context& context) {
  Table table = load_array(request, columns_wanted(column, by), context);
  const std::size_t source = table.find_column(column);
  std::vector<std::size_t> used{source};
  for (const LabelRequest& label : by) used.push_back(table.find_column(label.column));
  if (request.sum) leave_out_totals(table, used);
  std::vector<LabelColumn> labels;
  labels.reserve(by.size());
  for (const LabelRequest& label : by) labels.push_back(read_label_column(table, label, request.sum));
  NumberReader numbers(table);
  std::vector<double> values(combinations_of(by));
  std::vector<bool> is_given(values.size());
  for (std::size_t i = 0; i < table.kept.size(); ++i) {
    const std::size_t element = element_of(labels, i, request);
    if (is_given[element] && !request.sum) {
      fail(Code::table_labels, table.place(table.kept[i], used.back()),
           fmt::format("an earlier row too has {}", combination_text(by, element)),
           fmt::format("choose among such rows with {}, or add them up with {}", table.option("where", "COLUMN=VALUE"),
                       table.option("sum")));
    }
    values[element] += numbers.number(table.kept[i], source);
    is_given[element] = true;
  }
  const auto absent = static_cast<std::size_t>(std::find(is_given.begin(), is_given.end(), false) - is_given.begin());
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
