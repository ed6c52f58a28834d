#include "runtime/results/count_windows.hpp"

#include <algorithm>

#include "compiler/model/naming.hpp"
#include "compiler/support/option_names.hpp"
#include "compiler/support/wording.hpp"
#include "compiler/symbolic/rewrite.hpp"
#include "compiler/tables/periods.hpp"
#include "runtime/events/row_times.hpp"

namespace epic::results {
namespace {

/// The first column that takes this count's window from the rows.
const Column* column_counting(const Tally& count, const std::vector<Column>& columns) {
  const auto found =
      std::ranges::find_if(columns, [&](const Column& column) { return reads(column.value, count.place->symbol); });
  return count.window || found == columns.end() ? nullptr : &*found;
}

}  // namespace

void warn_of_unfitted_windows(const Model& model, const std::vector<Column>& columns, Diagnostics& warnings) {
  const Timeline& timeline = model.timeline;
  for (const Tally& count : model.counts) {
    const Column* column = column_counting(count, columns);
    const auto fitted = std::ranges::find(model.fitted_windows, count.flow, &FittedWindow::flow);
    const auto is_as_printed = [&](const FittedWindow& window) {
      return window.flow == count.flow && tables::is_same_time(window.length, timeline.step, window.length);
    };
    if (!column || fitted == model.fitted_windows.end() || std::ranges::any_of(model.fitted_windows, is_as_printed))
      continue;
    const std::string window = duration_name(timeline, fitted->length);
    warnings.push_back({Code::count_window, fitted->span,
                        fmt::format("`{}` counts over {} here, but was fitted to counts over {}",
                                    headings(model, {*column})[0], duration_name(timeline, timeline.step), window),
                        fmt::format("for numbers like the data's, add `{}`", option("step", "'" + window + "'"))});
  }
}

void warn_of_short_last_row(const Model& model, const std::vector<Column>& columns, Diagnostics& warnings) {
  const Timeline& timeline = model.timeline;
  const events::RowTimes times(timeline);
  // With a single interval, the step only says that no rows are wanted between its ends.
  if (times.size() < 3) return;
  const double length = timeline.end - times[times.size() - 2];
  if (tables::is_same_time(length, timeline.step, timeline.step)) return;
  for (const Tally& count : model.counts) {
    const Column* column = column_counting(count, columns);
    if (!column) continue;
    warnings.push_back({Code::count_window, timeline.span,
                        fmt::format("in the last row, `{}` counts over only {}, and in the others over {}",
                                    headings(model, {*column})[0], duration_name(timeline, length),
                                    duration_name(timeline, timeline.step)),
                        fmt::format("for a whole last row, add `{}`",
                                    option("until", rounded_number(timeline.end - length + timeline.step, 10)))});
    return;
  }
}

}  // namespace epic::results
