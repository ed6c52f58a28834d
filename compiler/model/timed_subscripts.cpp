#include "compiler/model/timed_subscripts.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "compiler/model/event_times.hpp"
#include "compiler/model/naming.hpp"
#include "compiler/support/limits.hpp"
#include "compiler/support/wording.hpp"
#include "compiler/symbolic/calendar.hpp"
#include "compiler/symbolic/rewrite.hpp"

namespace epic::inline model {
namespace {

using When = TimedRead::When;

bool is_whole_by_form(Expr root) {
  bool whole = true;
  visit({root}, [&](Expr e) {
    const auto is_call = [&](Function function) { return e->op == Op::call && e->function == function; };
    if (e->is_comparison() || reads_calendar(e) || is_call(Function::floor) || is_call(Function::ceil)) return false;
    whole &= e->value == std::floor(e->value) && e->divisor == 1 && e->op != Op::element && e->op != Op::power &&
             (e->op != Op::call || is_call(Function::min) || is_call(Function::max) || is_call(Function::mod) ||
              is_call(Function::abs));
    return whole;
  });
  return whole;
}

bool lies_within(Interval range, const Extent& extent) {
  return range.low >= static_cast<double>(extent.first) && range.high <= static_cast<double>(extent.last());
}

/// Finds the doubtful subscripts of expressions, each with the conditions on the way to it.
class ReadFinder {
 public:
  struct Found {
    Expr subscript, guard;
    /// Its indices that a sum binds, and which a condition outside that sum therefore says nothing about.
    Shape bound = 0;
  };

  const std::vector<Found>& operator()(Expr e) {
    if (const auto known = found_.find(e); known != found_.end()) return known->second;
    return found_.emplace(e, find(e)).first->second;
  }

 private:
  std::vector<Found> find(Expr e) {
    std::vector<Found> all;
    if (!e->has(trait::time | trait::latch)) return all;
    for (std::size_t i = 0; i < e->args.size(); ++i) {
      for (Found part : (*this)(e->args[i])) {
        if (e->is_reduction()) part.bound |= e->index->shape() & (part.subscript->shape | part.guard->shape);
        if (e->op == Op::select && i > 0 && !(e->args[0]->shape & part.bound))
          part.guard = logical_and(i == 1 ? e->args[0] : logical_not(e->args[0]), part.guard);
        const auto same = std::ranges::find(all, part.subscript, &Found::subscript);
        if (same == all.end()) {
          all.push_back(part);
        } else {
          *same = {part.subscript, same->guard == part.guard ? part.guard : logical_or(same->guard, part.guard),
                   same->bound | part.bound};
        }
      }
      // The subscripts of a name are only for printing.
      if (e->op == Op::named) break;
    }
    if (is_timed_subscript(e) && e->args[0] != e->args[1]) all.push_back({e, e->pool->number(1)});
    return all;
  }

  std::unordered_map<Expr, std::vector<Found>> found_;
};

/// Looks for a time at which one read is outside its array, by bisection with interval arithmetic.
class LevelSearch {
 public:
  LevelSearch(const Model& model, Values values, const TimedRead& read, const Context& context)
      : model_(model),
        read_(read),
        site_(model.subscript_sites[static_cast<std::size_t>(read.subscript->args[2]->value)]),
        dimension_(model.dimensions[site_.dimension]),
        context_(context),
        values_(std::move(values)),
        bounds_(values_.banks(), context) {
    bounds_.override_element = [this](Expr e) -> std::optional<Interval> {
      if (e->symbol->bank == Bank::time) return span_;
      const Quantity* quantity = model_.quantity(e->symbol);
      const bool is_known = quantity ? quantity->structural && e->symbol->bank == Bank::parameter
                                     : e->symbol->bank == Bank::parameter &&
                                           (!(e->symbol->traits & trait::varying) ||
                                            std::ranges::count(model_.series, e->symbol, &Series::piece));
      return is_known ? std::nullopt : std::optional(Interval(-infinity, infinity));
    };
  }
  LevelSearch(const LevelSearch&) = delete;
  LevelSearch& operator=(const LevelSearch&) = delete;

  struct Fault {
    double time, level;
    /// Such as `a is child`.
    std::vector<std::string> levels;
  };

  /// The first between two times, at any level of the indices.
  std::optional<Fault> between(double from, double to) {
    return at_all_levels([&] { read_.when == When::at_event ? try_event(from, to) : try_span(from, to); });
  }

  std::optional<Fault> at_times(const std::vector<double>& times) {
    return at_all_levels([&] {
      for (const double time : times) try_instant(time, times.back());
    });
  }

  [[nodiscard]] std::string text_of(const Fault& fault) const {
    constexpr int digits = 12;
    return fmt::format("`{}` has no level {}, which this reads at {}{}", dimension_.name,
                       rounded_number(fault.level, digits), moment_name(model_.timeline, fault.time),
                       fault.levels.empty() ? "" : " when " + listed(fault.levels));
  }

  [[nodiscard]] Diagnostic error_for(const Fault& fault) const {
    const Extent& extent = dimension_.extent;
    return {Code::outside_dimension, site_.span, text_of(fault),
            fault.level != std::floor(fault.level)
                ? "a subscript is a whole number; round it down, as in `floor(t/7) + 1`"
            : fault.level == 0 && extent.first == 1 && site_.span.text().starts_with("floor")
                ? fmt::format("levels count from 1, so write `{} + 1`", site_.span.text())
                : fmt::format(
                      "it runs from {} to {}; add levels, shorten the run, or hold the nearest level with `{}({}, {})`",
                      extent.first, extent.last(), is_below(fault.level) ? "max" : "min", site_.span.text(),
                      is_below(fault.level) ? extent.first : extent.last())};
  }

  [[nodiscard]] Diagnostic warning_for(const Fault& fault) const {
    return {Code::outside_range, site_.span,
            text_of(fault) + "; past the end of the run, the analysis takes the nearest level",
            fmt::format("to say that this is meant, write `{}({}, {})`", is_below(fault.level) ? "max" : "min",
                        site_.span.text(), is_below(fault.level) ? dimension_.extent.first : dimension_.extent.last())};
  }

 private:
  /// Times this close to one another are the same moment, but for rounding.
  [[nodiscard]] double blur(double time) const {
    constexpr double share = 1e-12, days = 1e-9;
    return share * std::abs(time) + days / model_.timeline.unit_days;
  }
  [[nodiscard]] bool is_below(double level) const { return level < static_cast<double>(dimension_.extent.first); }

  std::optional<Fault> at_all_levels(const std::function<void()>& search) {
    fault_.reset();
    bounds_.for_each(*model_.pool, read_.subscript->shape | read_.guard->shape | (read_.event ? read_.event->loops : 0),
                     search);
    return fault_;
  }

  void look_at(double from, double to) {
    if (++looks_ > limits::expression_nodes) {
      fail(Code::limit, site_.span, "this subscript changes too often to tell whether it stays inside its array",
           fmt::format("keep it there with `max({}, min(floor(…), {}))`", dimension_.extent.first,
                       dimension_.extent.last()));
    }
    context_.check_stop();
    span_ = {from, to};
    values_.time = from;
    if (reads_series_) select_series_pieces(model_, values_);
    bounds_.forget();
  }

  bool is_safe(double from, double to) {
    look_at(from, to);
    if (bounds_(read_.guard).high == 0) return true;
    const Interval level = bounds_(read_.written());
    return lies_within(level, dimension_.extent) &&
           (is_whole_ || (level.low == level.high && level.low == std::floor(level.low)));
  }

  /// Only an earlier fault is of interest once one is known.
  [[nodiscard]] bool is_wanted(double time) const { return !fault_ || time < fault_->time; }

  void note(double time, double reported_time) {
    look_at(time, time);
    const Interval level = bounds_(read_.written());
    fault_ = {reported_time, level.low == level.high ? level.low : std::nan(""), {}};
    for (const Index* index : model_.pool->indices(read_.subscript->shape)) {
      fault_->levels.push_back(
          fmt::format("{} is {}", index->name, model_.dimensions[index->dimension].level(bounds_.value_of(index))));
    }
  }

  /// At an end of the run the nearest level will do, if that is the level beside it: as the tenth week ends, it is 10.
  void try_instant(double time, double end) {
    if (!is_wanted(time) || is_safe(time, time)) return;
    const double nearest = bounds_(read_.subscript).low, start = model_.timeline.start;
    const double beside = time <= start + blur(start) ? time + blur(time) : time - blur(time);
    const bool is_at_an_end = time <= start + blur(start) || time >= end - blur(end);
    if (is_at_an_end && is_safe(beside, beside) && bounds_(read_.written()).holds(nearest)) return;
    note(time, time);
  }

  void bisect(double from, double to) {
    if (!is_wanted(from) || is_safe(from, to)) return;
    if (to - from > blur(to)) {
      const double middle = std::midpoint(from, to);
      bisect(from, middle);
      bisect(middle, to);
    } else if (!is_safe(to, to)) {
      // The time is told without the blur of the search.
      constexpr double parts = 1e6;
      note(to, std::round(to * parts) / parts);
    }
  }

  void try_span(double from, double to) {
    if (read_.when == When::at_start) return try_instant(from, to);
    const bool counts_instants = read_.when != When::in_rates;
    if (counts_instants) try_instant(from, to);
    std::vector<double> cuts{from + blur(from), to - blur(to)};
    for (const Series& series : model_.series) {
      if (reads_series_)
        std::ranges::copy_if(series.times, std::back_inserter(cuts),
                             [&](double t) { return t > from + blur(from) && t < to - blur(to); });
    }
    if (cuts[0] < cuts[1]) {
      std::ranges::sort(cuts);
      for (std::size_t i = 1; i < cuts.size(); ++i) bisect(cuts[i - 1], cuts[i]);
    }
    if (counts_instants) try_instant(to, to);
  }

  void try_event(double from, double to) {
    const Event& event = *read_.event;
    look_at(from, from);
    const Interval first = bounds_(event.first), period = event.period ? bounds_(event.period) : 0.0;
    if (first.low != first.high || period.low != period.high) return try_span(from, to);
    const double last = std::min(event.last ? bounds_(event.last).high : infinity, to);
    const double skipped =
        period.low > 0 && first.low < from ? whole_periods(model_.timeline, event, first.low, period.low, from) : 0;
    for (std::size_t count = 0; count <= (period.low > 0 ? limits::events : 0); ++count) {
      const double time =
          repeat_time(model_.timeline, event, first.low, period.low, skipped + static_cast<double>(count));
      if (!(time <= last + blur(last)) || !is_wanted(time)) return;
      if (time >= from - blur(from)) try_instant(time, to);
    }
  }

  const Model& model_;
  const TimedRead& read_;
  const SubscriptSite& site_;
  const Dimension& dimension_;
  const Context& context_;
  Values values_;
  IntervalEvaluator bounds_;
  bool is_whole_ = is_whole_by_form(read_.written());
  bool reads_series_ = read_.subscript->has(trait::latch) || read_.guard->has(trait::latch);
  Interval span_;
  std::size_t looks_ = 0;
  std::optional<Fault> fault_;
};

bool is_of_rules(const TimedRead& read) { return read.when == When::in_rates || read.event; }

}  // namespace

bool is_always_a_level(Expr subscript, const Extent& extent) {
  IntervalEvaluator bounds;
  bounds.override_element = [](Expr) { return Interval(-infinity, infinity); };
  bool always = is_whole_by_form(subscript);
  bounds.for_each(*subscript->pool, subscript->shape,
                  [&] { always = always && lies_within(bounds(subscript), extent); });
  return always;
}

std::vector<TimedRead> timed_reads(const Model& model) {
  std::vector<TimedRead> reads;
  if (model.subscript_sites.empty()) return reads;
  ReadFinder find;
  const auto add_reads = [&](Expr e, When when, const Event* event = nullptr) {
    if (!e) return;
    for (const ReadFinder::Found& found : find(e)) {
      const auto is_same = [&](const TimedRead& read) {
        return read.subscript == found.subscript && read.guard == found.guard && read.when == when &&
               read.event == event;
      };
      if (std::ranges::none_of(reads, is_same)) reads.push_back({found.subscript, found.guard, when, event});
    }
  };
  for (const Assignment& assignment : model.setup) add_reads(assignment.store.value, When::at_start);
  for (const Store& store : right_hand_side(model)) add_reads(store.value, When::in_rates);
  for (const Memory& memory : model.memories) {
    for (Expr part : {memory.signal, memory.argument}) add_reads(part, When::in_rates);
  }
  for (const Event& event : model.events) {
    add_reads(event.condition, When::at_any_instant, &event);
    for (const Action& action : event.actions) {
      const Expr value = only_if(action.exists, action.value);
      add_reads(event.condition ? only_if(event.condition, value) : value,
                event.condition ? When::at_any_instant : When::at_event, &event);
    }
  }
  for (const auto* columns : {&model.columns, &model.requested}) {
    for (const Column& column : *columns) add_reads(column.value, When::at_any_instant);
  }
  for (const Observation& observation : model.observations) {
    for (Expr argument : observation.distribution.arguments) add_reads(argument, When::in_observations);
  }
  return reads;
}

std::optional<Diagnostic> fault_in_run(const Model& model, const Values& start, const TimedRead& read,
                                       const Context& context) {
  LevelSearch search(model, start, read, context);
  const auto fault = search.between(model.timeline.start, model.timeline.end);
  return fault ? std::optional(search.error_for(*fault)) : std::nullopt;
}

void check_timed_reads(const Model& model, const Exprs& observed, const std::vector<double>& times,
                       const Context& context) {
  if (model.subscript_sites.empty()) return;
  const Values start = initial_values(model, {}, context);
  for (const TimedRead& read : timed_reads(model)) {
    if (const auto fault = is_of_rules(read) ? fault_in_run(model, start, read, context) : std::nullopt)
      throw Failure({*fault});
  }
  ReadFinder find;
  for (Expr value : observed) {
    for (const ReadFinder::Found& found : find(value)) {
      const TimedRead read{found.subscript, found.guard, When::in_observations};
      LevelSearch search(model, start, read, context);
      if (const auto fault = search.at_times(times)) throw Failure({search.error_for(*fault)});
    }
  }
}

std::optional<Diagnostic> warning_past_end(const Model& model, const Context& context) {
  // Further than any table of values by the week or the year is likely to reach.
  constexpr double spans_ahead = 100, days_ahead = 100 * 365.25;
  const Timeline& run = model.timeline;
  const double horizon = run.end + std::max(std::min(spans_ahead * (run.end - run.start), days_ahead / run.unit_days),
                                            days_in_leap_cycle / run.unit_days);
  for (const TimedRead& read : timed_reads(model)) {
    if (!is_of_rules(read)) continue;
    LevelSearch search(model, initial_values(model, {}, context), read, context);
    if (const auto fault = search.between(run.end, horizon)) return search.warning_for(*fault);
  }
  return std::nullopt;
}

Expr within_period(Expr value, const Timeline& timeline) {
  const Expr now = value->pool->time();
  return Rewriter([&](Expr e, Rewriter&) -> Expr {
    if (!reads_calendar(e) && !is_timed_subscript(e)) return nullptr;
    return replace(e, {{now, offset(now, -instant_in_days / timeline.unit_days)}});
  })(value);
}

}  // namespace epic::inline model
