#include "compiler/tables/periods.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "compiler/support/wording.hpp"
#include "compiler/tables/calendar.hpp"

namespace epic::tables {
namespace {

bool is_whole_time(double time) { return time == std::floor(time) && std::abs(time) < 1e15; }

/// For each item, the one before it in its group.
std::vector<std::optional<std::size_t>> predecessors(std::size_t items, std::span<const std::size_t> groups) {
  std::vector<std::optional<std::size_t>> last(groups.empty() ? 1 : std::ranges::max(groups) + 1), before(items);
  for (std::size_t i = 0; i < items; ++i) before[i] = std::exchange(last[groups.empty() ? 0 : groups[i]], i);
  return before;
}

class Coverer {
 public:
  Coverer(std::span<const Count> counts, std::span<const Period> periods, const Dating& dating, bool dated)
      : counts_(counts), periods_(periods), dating_(dating), dated_(dated), after_(counts.size()) {
    std::vector<std::size_t> groups;
    for (const Count& count : counts) {
      groups.push_back(count.group);
      times_.push_back(is_from_start() ? periods[count.row].begin : periods[count.row].end);
    }
    before_ = predecessors(counts.size(), groups);
    for (std::size_t i = 0; i < counts.size(); ++i) {
      if (const auto before = before_[i]) after_[*before] = i;
    }
    shortest_ = steps_between(times_, groups, dated).shortest;
  }

  [[nodiscard]] Coverage cover(double fallback_length) const {
    const bool stated = dating_.stated == Dating::Stated::both;
    const bool increases = !counts_.empty() && counts_[0].since;
    const Spacing spacing = shortest_.value_or(Spacing{fallback_length});
    Coverage coverage{.spacing = stated ? dating_.unit : spacing, .is_assumed = !shortest_ && !stated && !increases};
    for (std::size_t i = 0; i < counts_.size(); ++i) {
      const Period own = periods_[counts_[i].row];
      if (const auto since = counts_[i].since) {
        coverage.windows.emplace_back(Period{periods_[*since].end, own.end});
      } else if (dating_.windows_are_gaps && shortest_) {
        coverage.windows.push_back(gap_at(i, *shortest_));
      } else {
        coverage.windows.emplace_back(stated ? own : spaced(i, spacing));
      }
    }
    compare_neighbours(coverage);
    return coverage;
  }

 private:
  [[nodiscard]] bool is_from_start() const { return dating_.stated == Dating::Stated::start; }

  [[nodiscard]] Period spaced(std::size_t i, const Spacing& spacing) const {
    return is_from_start() ? Period{times_[i], spacing.after(times_[i])}
                           : Period{spacing.after(times_[i], -1), times_[i]};
  }

  /// Up to the neighbour. A count without one is taken to be like the next two, if those agree or are of the shortest
  /// spacing.
  [[nodiscard]] std::optional<Period> gap_at(std::size_t i, const Spacing& shortest) const {
    const auto& outward = is_from_start() ? after_ : before_;
    const auto& inward = is_from_start() ? before_ : after_;
    const auto between = [&](std::size_t a, std::size_t b) {
      return Period{std::min(times_[a], times_[b]), std::max(times_[a], times_[b])};
    };
    if (const auto neighbour = outward[i]) return between(i, *neighbour);
    if (const auto second = inward[i]) {
      const Period gap = between(i, *second);
      const Spacing step =
          steps_between(std::vector{gap.begin, gap.end}, {}, dated_ && shortest.in_months).shortest.value_or(shortest);
      const auto third = inward[*second];
      const double next = third ? between(*second, *third).length() : 0;
      if (is_same_time(step.length, shortest.length, shortest.length) || is_same_time(gap.length(), next, next))
        return spaced(i, {step.length, shortest.in_months, shortest.at_month_ends});
    }
    return dating_.stated == Dating::Stated::both ? std::optional(periods_[counts_[i].row]) : std::nullopt;
  }

  void compare_neighbours(Coverage& coverage) const {
    for (std::size_t i = 0; i < counts_.size(); ++i) {
      const std::optional<Period> window = coverage.windows[i];
      if (!window) continue;
      if (coverage.spacing && !is_same_time(coverage.spacing->after(window->begin), window->end, window->length()))
        coverage.spacing.reset();
      const auto before = before_[i];
      const std::optional<Period> earlier = before ? coverage.windows[*before] : std::nullopt;
      // What a running total leaves out, it has warned of.
      if (!earlier || counts_[i].since || is_same_time(earlier->end, window->begin, window->length())) continue;
      std::optional<std::size_t>& first = earlier->end < window->begin ? coverage.after_gap : coverage.overlapping;
      if (!first) first = i;
    }
  }

  std::span<const Count> counts_;
  std::span<const Period> periods_;
  const Dating& dating_;
  bool dated_;
  /// The side that each row states.
  std::vector<double> times_;
  std::vector<std::optional<std::size_t>> before_, after_;
  std::optional<Spacing> shortest_;
};

}  // namespace

double Spacing::after(double time, int steps) const {
  if (!in_months) return time + steps * length;
  const int shift = at_month_ends ? 1 : 0;
  return months_later(static_cast<int>(time) + shift, steps * static_cast<int>(length)) - shift;
}

std::string Spacing::text(std::string_view unit) const {
  const bool in_years = in_months && std::fmod(length, 12) == 0;
  const double count = in_years ? length / 12 : length;
  return fmt::format("{} {}{}", rounded_number(count),
                     in_years    ? "calendar year"
                     : in_months ? "calendar month"
                                 : unit,
                     count == 1 ? "" : "s");
}

bool is_same_time(double a, double b, double step) {
  // Times such as 1/52 are rounded in files.
  constexpr double rounding = 1e-3;
  return std::abs(a - b) <= rounding * step;
}

Steps steps_between(std::span<const double> times, std::span<const std::size_t> groups, bool dated) {
  const bool whole = std::ranges::all_of(times, is_whole_time);
  const auto all_days = [&](auto test) {
    return dated && whole && std::ranges::all_of(times, [&](double time) { return test(static_cast<int>(time)); });
  };
  const bool month_ends = all_days(ends_a_month);
  const bool monthly = month_ends || all_days([&](int day) {
                         return calendar_date(day).day == calendar_date(static_cast<int>(times[0])).day;
                       });
  const auto clock = [&](std::size_t i) {
    if (!monthly) return times[i];
    const CalendarDate date = calendar_date(static_cast<int>(times[i]));
    return 12.0 * date.year + date.month;
  };
  std::vector<double> steps;
  long long grain = 0;
  const auto before = predecessors(times.size(), groups);
  for (std::size_t i = 0; i < times.size(); ++i) {
    const double step = std::abs(clock(i) - clock(before[i].value_or(i)));
    if (step == 0) continue;
    steps.push_back(step);
    if (whole) grain = std::gcd(grain, std::llround(step));
  }
  if (steps.empty()) return {};
  std::ranges::sort(steps);
  const auto spacing = [&](double length) { return Spacing{length, monthly, month_ends}; };
  return {spacing(steps[0]), spacing(whole ? static_cast<double>(grain) : steps[0]), spacing(steps[steps.size() / 2])};
}

Coverage coverage_of(std::span<const Count> counts, std::span<const Period> periods, const Dating& dating, bool dated,
                     double fallback_length) {
  return Coverer(counts, periods, dating, dated).cover(fallback_length);
}

}  // namespace epic::tables
