#include "runtime/inference/likelihood/observation_series.hpp"

#include <chrono>

#include "compiler/model/naming.hpp"
#include "compiler/support/wording.hpp"
#include "compiler/symbolic/rewrite.hpp"
#include "compiler/syntax/tree.hpp"
#include "compiler/tables/calendar.hpp"
#include "compiler/tables/text.hpp"
#include "runtime/events/scheduler.hpp"
#include "runtime/inference/likelihood/matching.hpp"

namespace epic::inference {
namespace {

namespace chrono = std::chrono;

chrono::year_month_day calendar_day(double day) { return chrono::sys_days(chrono::days(static_cast<int>(day))); }
bool ends_a_month(double day) { return calendar_day(day + 1).day() == chrono::day(1); }

double month_number(double day) {
  const auto date = calendar_day(day);
  return 12.0 * static_cast<int>(date.year()) + static_cast<unsigned>(date.month());
}

double months_earlier(double day, int months, bool at_the_end) {
  const auto date = calendar_day(day);
  const auto month = date.year() / date.month() - chrono::months(months);
  const chrono::year_month_day last = month / chrono::last;
  return chrono::sys_days(at_the_end ? last : std::min(last, month / date.day())).time_since_epoch().count();
}

/// The shortest step between two values of one level, and a value that comes after a longer one.
struct Spacing {
  double shortest = infinity;
  const Datum* after_gap = nullptr;
};

Spacing spacing_of(const ObservationSeries& series, double (*clock)(double)) {
  std::vector<std::pair<double, const Datum*>> steps;
  std::vector<std::optional<double>> last(series.names.size());
  Spacing spacing;
  for (const Datum& datum : series.data) {
    if (const auto before = std::exchange(last[datum.element], clock(datum.time))) {
      steps.emplace_back(clock(datum.time) - *before, &datum);
      spacing.shortest = std::min(spacing.shortest, steps.back().first);
    }
  }
  // Times such as 1/52 are rounded in files.
  constexpr double same_spacing = 1.001;
  const auto longer =
      std::ranges::find_if(steps, [&](const auto& step) { return step.first > same_spacing * spacing.shortest; });
  if (longer != steps.end()) spacing.after_gap = longer->second;
  return spacing;
}

/// In the file's own unit, which for dates is the day.
void set_windows(const Timeline& timeline, ObservationSeries& series, bool dated, Diagnostics& warnings) {
  const auto all_dates = [&](auto test) { return dated && std::ranges::all_of(series.data, test, &Datum::time); };
  const bool month_ends = all_dates(ends_a_month);
  const bool monthly = all_dates([](double day) { return day == std::floor(day); }) &&
                       (month_ends || all_dates([&](double day) {
                          return calendar_day(day).day() == calendar_day(series.data[0].time).day();
                        }));
  const Spacing spacing = spacing_of(series, monthly ? month_number : +[](double time) { return time; });
  const bool single = spacing.shortest == infinity;
  const double length = single ? timeline.step * (dated ? timeline.unit_days : 1) : spacing.shortest;
  const bool by_month = monthly && !single;
  for (Datum& datum : series.data)
    datum.window = by_month ? datum.time - months_earlier(datum.time, static_cast<int>(length), month_ends) : length;
  if (!single && !spacing.after_gap) return;
  const std::string unit = by_month ? "calendar month" : std::string(syntax::unit_name(dated ? 1 : timeline.unit_days));
  warnings.push_back(
      {Code::uneven_spacing, (single ? series.data[0] : *spacing.after_gap).place,
       fmt::format("`{}` {}; each is taken as a count over the {} {}{} that end{} at its time",
                   series.observation.column,
                   single ? "has too few values to show their spacing" : "has unevenly spaced values",
                   rounded_number(length), unit, length == 1 ? "" : "s", length == 1 ? "s" : ""),
       "to choose the window, write `count(flow, 7 days)`; for values that add up all since the start, `total(flow)`"});
}

void check_values(const ObservationSeries& series, Diagnostics& warnings) {
  const std::string& family = series.observation.distribution.family;
  bool warned = false;
  for (const Datum& datum : series.data) {
    const auto statement = [&] {
      return fmt::format("`{}` is {} on {}", series.names[datum.element], exact_number(datum.value),
                         datum.place.line_name());
    };
    if (is_for_counts(series.family) && datum.value < 0) {
      fail(Code::impossible_observation, datum.place, statement() + ", but a count cannot be negative",
           "if it corrects earlier reports, mend those, or leave this cell empty to skip it");
    }
    if (std::isinf(datum.value) || (series.family == NoiseFamily::lognormal && datum.value <= 0)) {
      fail(Code::impossible_observation, datum.place,
           fmt::format("{}, which {} cannot give", statement(), family.empty() ? "a model" : "`" + family + "`"),
           "leave the cell empty to skip it; for counts that may be zero, use `negbin`");
    }
    if (is_for_counts(series.family) && datum.value != std::floor(datum.value) && !std::exchange(warned, true)) {
      warnings.push_back({Code::doubtful_data, datum.place,
                          fmt::format("{}, but `{}` is for whole numbers", statement(), family),
                          "the values are used as they are; rates and averages suit `normal` or `lognormal`"});
    }
  }
}

void check_clock(const Model& model, const tables::TimeTable& table, Diagnostics& warnings) {
  const Timeline& timeline = model.timeline;
  if (table.dated && !timeline.first_day) {
    const auto date = [](double day) { return tables::iso_date(static_cast<int>(std::floor(day))); };
    const auto second = std::ranges::upper_bound(table.times, table.times[0]);
    const double step = second == table.times.end() ? 1 : *second - table.times[0];
    fail(Code::time_span, timeline.span, "the data have dates, but the model has no calendar",
         fmt::format("say on which day the initial values hold, as in `time {} to {}`", date(table.times[0] - step),
                     date(table.times.back())));
  }
  const std::string heading = tables::folded(table.time_name), unit(syntax::unit_name(timeline.unit_days));
  for (const std::string named : {"hour", "day", "week", "month", "year"}) {
    if (table.dated || named == unit || (heading != named && heading != named + "s")) continue;
    warnings.push_back(
        {Code::doubtful_data,
         {},
         fmt::format("the times in column `{}` are read as {}s, the model's unit", table.time_name, unit),
         fmt::format("if they are {0}s, give the model `unit {0}s`", named)});
  }
}

void drop_early_data(const Timeline& timeline, ObservationSeries& series, Diagnostics& warnings) {
  const auto is_early = [&](const Datum& datum) { return !events::has_come(timeline.start, datum.time); };
  if (const auto early = static_cast<std::size_t>(std::ranges::count_if(series.data, is_early))) {
    warnings.push_back(
        {Code::doubtful_data, series.data[early - 1].place,
         fmt::format("{} of `{}` from before the start of the run, {}, {} left out", counted(early, "value"),
                     series.observation.column, moment_name(timeline, timeline.start), early == 1 ? "is" : "are"),
         "to fit all of them, start `time` earlier"});
  }
  std::erase_if(series.data, is_early);
}

}  // namespace

bool ObservationSeries::reads(const Symbol* symbol) const {
  return std::ranges::any_of(observation.distribution.arguments, [&](Expr e) { return epic::reads(e, symbol); });
}

Observed read_observed(const Model& model, const tables::Request& request, std::optional<double> until,
                       Diagnostics& warnings, const Context& context) {
  auto [observed, table] = match_columns(model, request, context);
  const Timeline& timeline = model.timeline;
  warnings.insert(warnings.end(), table.warnings.begin(), table.warnings.end());
  check_clock(model, table, warnings);
  const bool dated = table.dated;
  // As dates in the model are converted, so that a row and an event on the same day have the same time.
  const auto model_time = [&](const Datum& datum) {
    return dated ? (datum.time - *timeline.first_day) * 48 / std::round(timeline.unit_days * 48) : datum.time;
  };
  for (ObservationSeries& series : observed) {
    const bool needs_windows = std::any_of(model.counts.begin(), model.counts.end(), [&](const Tally& count) {
      return !count.window && series.reads(count.place->symbol);
    });
    std::erase_if(series.data,
                  [&](const Datum& datum) { return until && !events::has_come(model_time(datum), *until); });
    if (needs_windows && !series.data.empty()) set_windows(timeline, series, dated, warnings);
    for (Datum& datum : series.data) {
      datum.time = model_time(datum);
      datum.window /= dated ? timeline.unit_days : 1;
    }
    drop_early_data(timeline, series, warnings);
    check_values(series, warnings);
  }
  if (count_data(observed) == 0) {
    fail(Code::no_rows, {},
         fmt::format("`{}` has no value of `{}` from {} {}", request.path.string(), observed[0].observation.column,
                     moment_name(timeline, timeline.start), until ? "to " + moment_name(timeline, *until) : "on"),
         "`epic data` shows how the file is read");
  }
  std::erase_if(observed, [&](const ObservationSeries& series) {
    if (!series.data.empty()) return false;
    warnings.push_back({Code::doubtful_data, series.observation.distribution.span,
                        fmt::format("`{}` has no value to fit", series.observation.column)});
    return true;
  });
  return std::move(observed);
}

std::size_t count_data(const Observed& observed) {
  std::size_t count = 0;
  for (const ObservationSeries& series : observed) count += series.data.size();
  return count;
}

}  // namespace epic::inference
