// `at`, `every` and `when`, and their actions.
#include <algorithm>
#include <cmath>

#include "compiler/model/naming.hpp"
#include "compiler/sema/stratify.hpp"
#include "compiler/support/limits.hpp"
#include "compiler/symbolic/calendar.hpp"
#include "compiler/tables/calendar.hpp"

namespace epic::sema {
namespace {

Place assigned_place(Builder& builder, const Term& term, const Scope& scope, Expr& exists) {
  Entry* entry = builder.find(term.name.text);
  if (!entry && term.name.text != "N" && term.name.text != "t") unknown_name(builder, term.name);
  if (!entry || (!entry->is_parameter() && !entry->is_state())) {
    fail(Code::bad_event, term.name.span, fmt::format("an event cannot set `{}`", term.name.text),
         "it can set a parameter, a compartment or a state");
  }
  Quantity& quantity = quantity_of(builder, *entry);
  return {&quantity, subscripts_of_place(builder, term, quantity.indices, scope, &exists)};
}

Action compile_action(Builder& builder, const syntax::Action& statement, Scope scope) {
  Pool& pool = builder.pool;
  std::vector<const Term*> places{&statement.target};
  if (statement.source) places.insert(places.begin(), &*statement.source);
  Action action{.exists = pool.number(1),
                .loops = shape_of(bind_indices(builder, places, scope)),
                .span = statement.source ? statement.value.span.to(statement.target.span)
                                         : statement.target.span.to(statement.value.span)};
  action.loops |= shape_of(bind_strata(builder, places, scope));
  check_loop_size(builder, scope.taken(), action.span);
  std::optional<Place> source;
  if (statement.source) source = compile_place(builder, *statement.source, scope, action.exists);
  const Place target = (source ? compile_place : assigned_place)(builder, statement.target, scope, action.exists);
  if (source) action.source = source->at(pool);
  action.target = target.at(pool);
  if (source) offer_indices(builder, scope);
  const Expr written = with_current_counts(builder, compile(builder, statement.value, scope.given(action.exists)),
                                           statement.value.span, "an event");
  // Whoever gave a parameter its levels may mean a value for each.
  const bool sets_own_levels =
      target.quantity->kind == Quantity::Kind::parameter && target.quantity->span.source == action.span.source;
  const Usage usage{.scope = scope,
                    .span = statement.value.span,
                    .source = source ? &*source : nullptr,
                    .target = &target,
                    .reads_index = sets_own_levels || reads_stratum_index(builder, statement.value, scope)};
  action.value = level_value(builder, written, usage);
  return action;
}

void refuse_conflict(const Action& earlier, const Action& action) {
  const std::string& name = (action.source ? earlier : action).target->symbol->name;
  if (!earlier.source && !action.source && earlier.target == action.target)
    fail(Code::bad_event, action.span, fmt::format("this event sets `{}` twice", name));
  if (!earlier.source == !action.source) return;
  const Action &move = action.source ? action : earlier, &assignment = action.source ? earlier : action;
  if (may_overlap(assignment.target, move.source) || may_overlap(assignment.target, move.target)) {
    fail(Code::bad_event, action.span, fmt::format("this event both sets `{}` and moves people to or from it", name),
         "write two events at the same time; they run in the order of the file");
  }
}

/// Makes the event repeat on the same day of the month, if its period is in months or years.
void repeat_by_calendar(Builder& builder, const syntax::Event& statement, Event& event) {
  constexpr double mean_month = days_in_leap_cycle / months_in_leap_cycle, most_months = 12'000, farthest_days = 1e6;
  constexpr int shortest_month = 28, months_in_year = 12;
  const Timeline& timeline = builder.model.timeline;
  const Term& cue = statement.cue;
  const double months = std::round(cue.value * cue.unit_days / mean_month);
  if (cue.value != std::floor(cue.value) || months > most_months) {
    fail(Code::bad_event, cue.span, "a period of the calendar is a whole number of its units, up to 1000 years",
         "half a year is `every 6 calendar months`");
  }
  // Hours, days and weeks are all of one length.
  if (cue.unit_days < shortest_month) return;
  event.months = static_cast<int>(months);
  fix_values(builder, event.first);
  const Calendar calendar{*timeline.first_day, timeline.unit_days};
  Evaluator value(builder.values.banks(), builder.context);
  value.for_each(builder.pool, event.first->shape, [&] {
    const double first = value(event.first), day = std::floor(calendar.day_count(first));
    if (!(std::abs(day) < farthest_days)) fail(Code::bad_event, statement.first->span, "this is not a date");
    const tables::CalendarDate date = tables::calendar_date(calendar.first_day + static_cast<int>(day));
    for (int repeats = 0; repeats < months_in_year; ++repeats) {
      // The year is one without a leap day.
      const int month = (date.month - 1 + repeats * event.months) % months_in_year + 1;
      if (tables::day_number(2001, month, date.day)) continue;
      fail(Code::bad_event, statement.first->span,
           fmt::format("this starts on {}, and some of its months have no day {}", date_at(timeline, first), date.day),
           "start on a day that all of them have, or list the dates after `at`; a month ends as the 1st of the next "
           "begins");
    }
  });
}

}  // namespace

void add_event(Builder& builder, const syntax::Event& statement) {
  using Kind = syntax::Event::Kind;
  Scope scope;
  std::vector<const Term*> cues{&statement.cue};
  for (const Term& time : statement.more_times) cues.push_back(&time);
  if (statement.first) cues.push_back(&*statement.first);
  if (statement.last) cues.push_back(&*statement.last);
  Event event{.span = statement.span, .once = statement.once, .loops = shape_of(bind_indices(builder, cues, scope))};
  if (builder.pool.combinations(event.loops) > static_cast<double>(limits::events)) {
    fail(Code::limit, statement.cue.span,
         fmt::format("this is one event for each of {} combinations of levels, past the limit of {} events",
                     builder.pool.combinations(event.loops), limits::events));
  }
  const auto time_of = [&](const Term& term) {
    const Expr time = compile_duration(builder, term, scope);
    if (time->has(trait::varying)) {
      fail(Code::bad_event, term.span, "the time of an event can depend only on parameters",
           "for a condition, write `when …:`");
    }
    return time;
  };
  Exprs times;
  if (statement.kind == Kind::when) {
    if (const Term& cue = statement.cue;
        cue.kind == Term::Kind::date || cue.kind == Term::Kind::duration || cue.value > 1) {
      fail(Code::bad_event, cue.span, "`when` takes a condition, and this is a time",
           fmt::format("write `at {}:`", cue.span.text()));
    }
    event.condition =
        truth(with_current_counts(builder, compile(builder, statement.cue, scope), statement.cue.span, "a trigger"));
  } else if (statement.kind == Kind::at) {
    std::unordered_set<Expr> listed;
    for (const Term* cue : cues) {
      times.push_back(time_of(*cue));
      if (!listed.insert(times.back()).second)
        fail(Code::bad_event, cue->span, "this time is listed twice", "for it to happen twice, write two events");
    }
  } else {
    if (statement.by_calendar) require_calendar(builder.model.timeline, statement.cue.span, "this repetition");
    if (statement.by_calendar && !statement.first) {
      fail(Code::bad_event, statement.cue.span, "it is not clear on which date this first happens",
           fmt::format("write `every {} from {}`, or another date", statement.cue.span.text(),
                       date_at(builder.model.timeline, builder.model.timeline.start)));
    }
    if (!statement.first) {
      fail(
          Code::bad_event, statement.cue.span, "it is not clear when this first happens",
          fmt::format("write `every {0} from 0` to begin at once, or `every {0} from {0}`", statement.cue.span.text()));
    }
    event.period = time_of(statement.cue);
    event.first = time_of(*statement.first);
    if (statement.last) event.last = time_of(*statement.last);
    if (statement.by_calendar) repeat_by_calendar(builder, statement, event);
    builder.model.requirements.push_back({compare(Op::less, builder.pool.number(0), event.period), statement.cue.span,
                                          "the period must be longer than zero"});
  }
  for (const syntax::Action& written : statement.actions) {
    builder.attempt(written.target.span, [&] {
      for (const syntax::Action& each : actions_of(builder, written)) {
        const Action action = compile_action(builder, each, scope);
        for (const Action& other : event.actions) refuse_conflict(other, action);
        event.actions.push_back(action);
      }
    });
  }
  if (times.empty()) builder.model.events.push_back(event);
  // Each listed time is an event of its own, so that each may be estimated or put off by itself.
  for (Expr time : times) builder.model.events.emplace_back(event).first = time;
}

}  // namespace epic::sema
