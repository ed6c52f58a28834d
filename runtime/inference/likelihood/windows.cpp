#include "runtime/inference/likelihood/windows.hpp"

#include <map>

#include "compiler/model/naming.hpp"
#include "compiler/support/option_names.hpp"
#include "compiler/support/wording.hpp"
#include "runtime/events/scheduler.hpp"

namespace epic::inference {
namespace {

using tables::Period;
using Stated = tables::Dating::Stated;

class Placement {
 public:
  Placement(const Model& model, ObservationSeries& series, const tables::TimeTable& table, const DataClock& clock,
            Diagnostics& warnings, const Context& context)
      : timeline_(model.timeline),
        series_(series),
        name_(series.observation.column),
        table_(table),
        clock_(clock),
        warnings_(warnings) {
    std::optional<Values> start;
    for (const Tally& count : model.counts) {
      if (!series.reads(count.place->symbol)) continue;
      takes_windows_ = takes_windows_ || !count.window;
      if (!count.window) continue;
      if (!start) start = initial_values(model, {}, context);
      stated_window_ = std::max(stated_window_, start->of(count.window) / clock.unit());
    }
  }

  void place() {
    if (has_counts()) cover();
    std::vector<Datum> kept;
    const Datum* last_early = nullptr;
    std::size_t early = 0;
    for (std::size_t i = 0; i < series_.data.size(); ++i) {
      const Datum& datum = series_.data[i];
      const std::optional<Period> period = period_of(i);
      if (!period) {
        warn_of_unknown_gap(datum);
      } else if (events::has_come(timeline_.start, clock_(std::min(period->begin, period->end - stated_window_)))) {
        kept.push_back(datum);
        kept.back().time = clock_(period->end);
        kept.back().window = takes_windows_ ? period->length() * clock_.unit() : 0;
        periods_.push_back(*period);
      } else if (!is_start_of_run(datum, *period)) {
        last_early = &datum;
        ++early;
      }
    }
    if (last_early) warn_of_early_data(*last_early, early);
    for (const auto& [period, warning] : table_.cut_periods) {
      if (std::ranges::count(periods_, period.end, &Period::end) > 0) warnings_.push_back(warning);
    }
    series_.data = std::move(kept);
    if (series_.data.empty()) return;
    describe();
    std::ranges::stable_sort(series_.data, {}, [](const Datum& datum) { return std::pair(datum.time, datum.window); });
  }

 private:
  [[nodiscard]] bool has_counts() const { return takes_windows_ || stated_window_ > 0; }

  /// A value that is no count has only the moment at which its period ends.
  [[nodiscard]] std::optional<Period> period_of(std::size_t i) const {
    if (takes_windows_) return coverage_.windows[i];
    const Period own = has_counts() ? coverage_.windows[i].value_or(table_.periods[series_.data[i].row])
                                    : table_.periods[series_.data[i].row];
    return Period{own.end - stated_window_, own.end};
  }

  /// The first row that `run` writes counts nothing, over no time.
  [[nodiscard]] bool is_start_of_run(const Datum& datum, const Period& period) const {
    return datum.value == 0 && clock_(period.end) == timeline_.start;
  }

  void cover() {
    std::vector<tables::Count> counts;
    counts.reserve(series_.data.size());
    for (const Datum& datum : series_.data) counts.push_back({datum.row, datum.element, datum.since});
    coverage_ =
        tables::coverage_of(counts, table_.periods, table_.dating, table_.dated, timeline_.step / clock_.unit());
    const auto doubt = table_.doubt_about_periods;
    if (doubt && (takes_windows_ || doubt->code != Code::uneven_spacing)) warnings_.push_back(*doubt);
    takes_windows_ ? warn_of_spacing() : warn_of_short_window();
  }

  [[nodiscard]] std::string length_text(double length) const {
    return tables::Spacing{length}.text(clock_.unit_name());
  }

  void warn_of_spacing() {
    const std::string each = coverage_.spacing ? coverage_.spacing->text(clock_.unit_name()) : "its own period";
    if (coverage_.is_assumed) {
      warnings_.push_back(
          {Code::uneven_spacing, series_.data[0].place,
           fmt::format("`{}` has too few values to show their spacing; each is taken as a count over {}", name_, each),
           "to choose the window, write `count(flow, 7 days)`; for values that add up all since the start, "
           "`total(flow)`"});
    }
    if (const auto after_gap = coverage_.after_gap) {
      warnings_.push_back(
          {Code::uneven_spacing, series_.data[*after_gap].place,
           fmt::format("`{}` has {}; each is taken as a count over {}, and the times between as unknown", name_,
                       table_.dating.stated == Stated::both ? "gaps between its values" : "unevenly spaced values",
                       each),
           fmt::format("if each covers all since the one before, add `{}`; if a time with no row had none, `{}`; for a "
                       "running total, `{}`",
                       option("windows", "gaps"), option("absent", "zero"), option("cumulative", "COLUMN"))});
    }
    if (const auto overlapping = coverage_.overlapping) {
      warnings_.push_back(
          {Code::doubtful_data, series_.data[*overlapping].place,
           fmt::format(
               "this count of `{}` overlaps the one before, so some are counted twice and the intervals are too narrow",
               name_),
           fmt::format("keep periods that do not overlap with `{}`", option("where", "COLUMN=VALUE"))});
    }
  }

  /// A longer window than the rows' is a moving sum, but a shorter one contradicts what they say.
  void warn_of_short_window() {
    for (std::size_t i = 0; i < series_.data.size(); ++i) {
      const Datum& datum = series_.data[i];
      const bool is_said = table_.dating.stated == Stated::both || table_.dating.windows_are_gaps || datum.since;
      const double length = coverage_.windows[i].value_or(Period{}).length();
      if (!is_said || length <= stated_window_ || tables::is_same_time(length, stated_window_, length)) continue;
      warnings_.push_back({Code::uneven_spacing, datum.place,
                           fmt::format("this value of `{}` covers {}, but the model counts over {}", name_,
                                       length_text(length), length_text(stated_window_)),
                           "without a window, `count(flow)` covers each row's own period"});
      return;
    }
  }

  void warn_of_unknown_gap(const Datum& datum) {
    if (std::exchange(warned_of_gap_, true)) return;
    warnings_.push_back({Code::doubtful_data, datum.place,
                         fmt::format("nothing shows how long this count of `{}` covers, so it is left out", name_),
                         "add a row of 0 at the other end of its period"});
  }

  void warn_of_early_data(const Datum& last, std::size_t early) {
    warnings_.push_back(
        {Code::doubtful_data, last.place,
         fmt::format("{} of `{}` {} before the start of the run, {}, {} left out", counted(early, "value"), name_,
                     !has_counts() ? "from"
                     : early == 1  ? "whose window begins"
                                   : "whose windows begin",
                     moment_name(timeline_, timeline_.start), early == 1 ? "is" : "are"),
         "to fit all of them, start `time` earlier"});
  }

  /// Whole days are named as a calendar would, with both ends included.
  [[nodiscard]] std::string period_text(const Period& period) const {
    if (!table_.dated)
      return fmt::format("from t = {} to {}", rounded_number(clock_(period.begin), 6),
                         rounded_number(clock_(period.end), 6));
    const auto moment = [](double day) { return tables::iso_date_time(std::llround(day * tables::seconds_in_day)); };
    if (period.begin != std::floor(period.begin) || period.end != std::floor(period.end))
      return fmt::format("from {} to {}", moment(period.begin), moment(period.end));
    if (period.length() == 1) return "the day " + moment(period.begin);
    return fmt::format("{} to {}, both included", moment(period.begin), moment(period.end - 1));
  }

  void describe() {
    const Period first = periods_[0];
    series_.first_row_time = clock_(table_.times[series_.data.front().row]);
    series_.last_row_time = clock_(table_.times[series_.data.back().row]);
    if (!has_counts()) {
      if (table_.dating.stated == Stated::moment) return;
      series_.periods = fmt::format("Each value of {} is taken at the end of its period: the first {}.", name_,
                                    table_.dated && first.end == std::floor(first.end)
                                        ? fmt::format("as {} ends", tables::iso_date(static_cast<int>(first.end) - 1))
                                        : "at " + moment_name(timeline_, clock_(first.end)));
      return;
    }
    series_.counts_to_bare_dates = table_.dated && table_.dating.stated == Stated::moment;
    std::map<double, std::size_t> lengths;
    for (const Period& period : periods_) ++lengths[period.length()];
    const double shortest = lengths.begin()->first, longest = lengths.rbegin()->first;
    const auto spacing = takes_windows_ ? coverage_.spacing : std::nullopt;
    series_.periods = fmt::format("Each count of {} covers {}: the first is {}.", name_,
                                  spacing ? spacing->text(clock_.unit_name())
                                  : tables::is_same_time(shortest, longest, longest)
                                      ? length_text(longest)
                                      : fmt::format("from {} to {}", rounded_number(shortest), length_text(longest)),
                                  period_text(first));
    if (!takes_windows_) return;
    const double commonest =
        std::ranges::max_element(lengths, {}, [](const auto& entry) { return entry.second; })->first;
    series_.usual_window = (spacing ? spacing->mean_length() : commonest) * clock_.unit();
    // Rounding in the file's times must not make windows of one length differ.
    for (Datum& datum : series_.data)
      datum.window = spacing && !spacing->in_months ? spacing->length * clock_.unit() : datum.window;
  }

  const Timeline& timeline_;
  ObservationSeries& series_;
  const std::string& name_;
  const tables::TimeTable& table_;
  const DataClock& clock_;
  Diagnostics& warnings_;
  /// Whether some count leaves its window to the data, and the longest that any states, in the file's unit.
  bool takes_windows_ = false;
  double stated_window_ = 0;
  tables::Coverage coverage_;
  /// Those of the data that are kept.
  std::vector<Period> periods_;
  bool warned_of_gap_ = false;
};

}  // namespace

void place_in_run(const Model& model, ObservationSeries& series, const tables::TimeTable& table, const DataClock& clock,
                  Diagnostics& warnings, const Context& context) {
  if (!series.data.empty()) Placement(model, series, table, clock, warnings, context).place();
}

}  // namespace epic::inference
