#include "runtime/inference/likelihood/observation_series.hpp"

#include "compiler/model/naming.hpp"
#include "compiler/model/timed_subscripts.hpp"
#include "compiler/support/files.hpp"
#include "compiler/support/option_names.hpp"
#include "compiler/support/wording.hpp"
#include "compiler/symbolic/rewrite.hpp"
#include "runtime/events/scheduler.hpp"
#include "runtime/inference/likelihood/matching.hpp"
#include "runtime/inference/likelihood/windows.hpp"

namespace epic::inference {
namespace {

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

/// The run stretches to the last row, but not across decades with no data. Rows before it are only left out.
void check_reach(const Timeline& timeline, const tables::TimeTable& table, const DataClock& clock,
                 const tables::Request& request, bool is_cut_short) {
  const std::vector<double>& times = table.times;
  if (clock.is_decades(timeline.start - clock(times.back()))) clock.refuse_as_far_off(times.size() - 1, request);
  // Data whose own steps are decades have no such gap.
  constexpr double most_steps_across = 10;
  const bool has_steps =
      std::ranges::any_of(times, [&](double time) { return time != times.front() && time != times.back(); });
  const double step = has_steps ? table.periods[0].length() * clock.unit() : 0;
  double reached = timeline.end;
  for (std::size_t row = 0; row < times.size() && (row == 0 || !is_cut_short); ++row) {
    const double gap = clock(times[row]) - reached;
    if (clock.is_decades(gap) && gap > most_steps_across * step) clock.refuse_as_far_off(row, request);
    reached = std::max(reached, clock(times[row]));
  }
}

/// A series from the same file, such as the number tested, must be dated as the observation is.
void warn_of_series_out_of_step(const Model& model, const ObservationSeries& series, const tables::Request& request,
                                Diagnostics& warnings) {
  const auto is_out_of_step = [&](const Series& other) {
    return !other.file_of_moments.empty() && series.reads(other.piece) &&
           resolved_path(other.file_of_moments) == resolved_path(request.path);
  };
  if (!request.dates || std::ranges::none_of(model.series, is_out_of_step)) return;
  const std::string side = request.dates == tables::Side::start ? "start" : "end";
  warnings.push_back(
      {Code::doubtful_data, series.observation.distribution.span,
       fmt::format("a `series` here reads the same file without `{}`, and so may give another row's value",
                   option("dates", side)),
       fmt::format("add the argument `\"dates={}\"` to it", side)});
}

}  // namespace

bool ObservationSeries::reads(const Symbol* symbol) const {
  return std::ranges::any_of(observation.distribution.arguments, [&](Expr e) { return epic::reads(e, symbol); });
}

Observed read_observed(const Model& model, const tables::Request& request, std::optional<double> until,
                       Diagnostics& warnings, const Context& context) {
  const Timeline& timeline = model.timeline;
  Matched matched = match_columns(model, with_calendar(request, timeline), context);
  Observed& observed = matched.observed;
  const tables::TimeTable& table = matched.table;
  warnings.insert(warnings.end(), table.warnings.begin(), table.warnings.end());
  const DataClock clock(timeline, table, {}, warnings);
  check_reach(timeline, table, clock, request, until.has_value());
  // A period of whole days is wanted if its last day is.
  const bool in_days = table.dated && table.dating.stated != tables::Dating::Stated::moment;
  const auto is_late = [&](const Datum& datum) {
    const tables::Period period = table.periods[datum.row];
    return until && !events::has_come(clock(period.end - (in_days && period.length() >= 1 ? 1 : 0)), *until);
  };
  for (ObservationSeries& series : observed) {
    std::erase_if(series.data, is_late);
    place_in_run(model, series, table, clock, warnings, context);
    check_values(series, warnings);
    warn_of_series_out_of_step(model, series, request, warnings);
    // A row that names a period is about that period, and not the one that begins as it ends.
    if (table.dating.stated == tables::Dating::Stated::moment) continue;
    for (Expr& argument : series.observation.distribution.arguments) argument = within_period(argument, timeline);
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
