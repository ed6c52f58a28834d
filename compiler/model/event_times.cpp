#include "compiler/model/event_times.hpp"

#include <algorithm>
#include <cmath>

#include "compiler/model/data_clock.hpp"
#include "compiler/symbolic/calendar.hpp"
#include "compiler/tables/calendar.hpp"

namespace epic::inline model {

double repeat_time(const Timeline& timeline, const Event& event, double first, double period, double count) {
  if (!event.months || count == 0) return first + count * period;
  const Calendar calendar{*timeline.first_day, timeline.unit_days};
  const double day = std::floor(calendar.day_count(first)), time_of_day = first - days_in_model_units(timeline, day);
  const double months = count * event.months, eras = std::floor(months / months_in_era);
  const int later =
      tables::months_later(calendar.first_day + static_cast<int>(day), static_cast<int>(months - eras * months_in_era));
  return days_in_model_units(timeline, later - calendar.first_day + eras * days_in_era) + time_of_day;
}

double whole_periods(const Timeline& timeline, const Event& event, double first, double period, double now) {
  if (!event.months) return std::floor((now - first) / period);
  const Calendar calendar{*timeline.first_day, timeline.unit_days};
  const double months = std::floor(calendar.month_count(now)) - std::floor(calendar.month_count(first));
  // This month's date may be yet to come.
  return std::max(std::floor((months - 1) / event.months), 0.0);
}

}  // namespace epic::inline model
