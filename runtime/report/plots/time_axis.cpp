#include "runtime/report/plots/time_axis.hpp"

#include "compiler/syntax/tree.hpp"

namespace epic::report {

chart::Axis time_axis(const Timeline& timeline) {
  if (timeline.first_day)
    return {.label = "Date", .calendar = chart::Calendar{*timeline.first_day, timeline.unit_days}};
  const double year = 365.25 / timeline.unit_days;
  if (timeline.end - timeline.start >= 5 * year) return {.label = "Time (years)", .unit = year};
  return {fmt::format("Time ({}s)", syntax::unit_name(timeline.unit_days))};
}

}  // namespace epic::report
