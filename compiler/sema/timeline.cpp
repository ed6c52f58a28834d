// Units, the calendar and the time span.
#include <algorithm>
#include <cmath>
#include <set>

#include "compiler/model/data_clock.hpp"
#include "compiler/sema/builder.hpp"
#include "compiler/support/limits.hpp"
#include "compiler/support/option_names.hpp"
#include "compiler/support/wording.hpp"

namespace epic::sema {
namespace {

void check_unit_is_clear(Builder& builder, const Term& end, std::set<const Entry*>& followed) {
  if (builder.file.unit || followed.size() > limits::nesting) return;
  for_each_term(end, [&](const Term& term) {
    const Entry* entry = term.kind == Term::Kind::reference ? builder.find(term.name.text) : nullptr;
    if (entry && entry->declaration && entry->declaration->value && followed.insert(entry).second)
      check_unit_is_clear(builder, *entry->declaration->value, followed);
    if (term.kind != Term::Kind::duration || term.unit_days == 1) return;
    const std::string unit = syntax::unit_name(term.unit_days);
    fail(Code::unit, term.span,
         fmt::format("the run is given in {}s, but the model does not say what its rates are per", unit),
         fmt::format("add `unit {0}s` if plain rates are per {0}, or `unit days` if they are per day", unit));
  });
}

/// `09/03/2020` and the like would otherwise be arithmetic.
void refuse_foreign_date(const Term& term) {
  const std::vector<Term>& parts = term.parts;
  if (parts.size() != 3 || term.operators.size() != 2 || term.operators[0] != term.operators[1]) return;
  if (term.operators[0] != Term::Operator::over && term.operators[0] != Term::Operator::minus) return;
  const auto is_between = [](const Term& part, double low, double high) {
    return part.kind == Term::Kind::number && part.value >= low && part.value <= high &&
           part.span.text().find_first_not_of("0123456789") == std::string_view::npos;
  };
  const auto is_year = [&](const Term& part) { return is_between(part, 1600, 2200); };
  const bool has_year =
      is_year(parts[0]) ? is_between(parts[2], 1, 31) : is_between(parts[0], 1, 31) && is_year(parts[2]);
  if (!has_year || !is_between(parts[1], 1, 31) || term.span.text().find(' ') != std::string_view::npos) return;
  fail(Code::bad_literal, term.span, fmt::format("`{}` looks like a date, but would be arithmetic", term.span.text()),
       "a date is year-month-day, as in `2020-03-09`; for arithmetic, put spaces round the signs");
}

double time_in_statement(Builder& builder, const Term& term) {
  compile_duration(builder, term, {});
  return fixed_number(builder, term, "the time span");
}

}  // namespace

void set_unit_and_calendar(Builder& builder) {
  Timeline& timeline = builder.model.timeline;
  const syntax::File& file = builder.file;
  if (file.unit) timeline.unit_days = file.unit->days;
  if (file.time && file.time->start.kind == Term::Kind::date)
    timeline.first_day = static_cast<int>(file.time->start.value);
}

void set_time_span(Builder& builder, const BuildOptions& options) {
  Timeline& timeline = builder.model.timeline;
  if (const auto& time = builder.file.time) {
    timeline.span = time->start.span.to((time->step ? *time->step : time->end).span);
    std::set<const Entry*> followed;
    check_unit_is_clear(builder, time->start, followed);
    check_unit_is_clear(builder, time->end, followed);
    builder.values.time = timeline.start = time_in_statement(builder, time->start);
    timeline.end = time_in_statement(builder, time->end);
    if (time->step) timeline.step = time_in_statement(builder, *time->step);
    if (timeline.end < timeline.start) fail(Code::time_span, time->end.span, "the run ends before it starts");
    if (timeline.step <= 0) fail(Code::time_span, time->step->span, "the step must be above zero");
  }
  builder.written_end = timeline.end;
  if (options.until) timeline.end = time_from_option(timeline, "until", *options.until);
  if (options.step) timeline.step = time_from_option(timeline, "step", *options.step);
  if (timeline.end < timeline.start) {
    fail(Code::usage, {}, fmt::format("{} is before the start of the run", option("until", text_of(*options.until))));
  }
  if (timeline.step <= 0) fail(Code::usage, {}, option("step") + " must be above zero");
}

void require_calendar(const Timeline& timeline, const Span& place, std::string_view what) {
  if (timeline.first_day) return;
  fail(Code::time_span, place, fmt::format("{} needs a calendar, and this model has none", what),
       "start the run on a date that is written out, as in `time 2020-02-24 to 2020-06-22`");
}

double in_model_units(const Timeline& timeline, const Term& literal) {
  // Every unit is a whole number of half hours, so this ratio is rounded only once.
  const auto half_hours = [](double days) { return std::round(days * 48); };
  if (literal.kind == Term::Kind::duration) {
    return literal.unit_days == timeline.unit_days
               ? literal.value
               : literal.value * half_hours(literal.unit_days) / half_hours(timeline.unit_days);
  }
  if (!timeline.first_day) {
    fail(Code::time_span, literal.span, "a date needs a calendar, and this model has none",
         "start the run on a date that is written out, as in `time 2020-02-24 to 2020-06-22`; to subtract, put spaces "
         "round the minus "
         "signs");
  }
  constexpr double farthest_days = 500 * 365.25;
  if (*timeline.first_day - literal.value > farthest_days) {
    fail(Code::bad_literal, literal.span, "this reads as a date, centuries before the start of the run",
         "to subtract, put spaces round the minus signs");
  }
  return days_in_model_units(timeline, literal.value - *timeline.first_day);
}

int time_power(Builder& builder, const Term& term, int depth) {
  constexpr int deepest = 50, highest = 100;
  if (term.kind == Term::Kind::duration) return 1;
  if (term.kind == Term::Kind::reference) {
    Entry* entry = builder.find(term.name.text);
    if (!entry || !entry->declaration || entry->is_state() || depth == deepest) return 0;
    if (!entry->time_power) {
      // Set first, so that a cycle ends.
      entry->time_power = 0;
      entry->time_power = time_power(
          builder, entry->overriding_value ? *entry->overriding_value : *entry->declaration->value, depth + 1);
    }
    return *entry->time_power;
  }
  std::vector<int> powers;
  const bool is_choice = term.kind == Term::Kind::conditional || term.is_call("min") || term.is_call("max");
  if (is_choice || term.kind == Term::Kind::product || term.kind == Term::Kind::sum || term.kind == Term::Kind::list) {
    for (const Term& part : term.parts) powers.push_back(time_power(builder, part, depth));
  }
  if (term.kind != Term::Kind::product) {
    const auto stated = std::ranges::find_if(powers, [](int power) { return power != 0; });
    return stated == powers.end() ? 0 : *stated;
  }
  int power = 0;
  for (std::size_t i = 0; i < powers.size(); ++i) {
    // In `7/(1 + k*(10 days))` the plain 1 shows that `k` is a rate.
    const Term& part = term.parts[i];
    if (part.kind == Term::Kind::sum && std::ranges::count(part.parts, Term::Kind::number, &Term::kind)) continue;
    power += i > 0 && term.operators[i - 1] == Term::Operator::over ? -powers[i] : powers[i];
    power = std::clamp(power, -highest, highest);
  }
  return power;
}

void check_duration(Builder& builder, const Term& term) {
  refuse_foreign_date(term);
  if (time_power(builder, term) < 0) {
    fail(Code::reciprocal_time, term.span,
         fmt::format("`{}` is a rate, but a length of time belongs here", term.span.text()),
         term.kind == Term::Kind::reference
             ? fmt::format("its mean time is `1/{}`", term.span.text())
             : "a number and its unit are read as one, so `1/2 week` is one over two weeks; half a week is `0.5 week`");
  }
}

Expr compile_duration(Builder& builder, const Term& term, const Scope& scope) {
  check_duration(builder, term);
  return compile(builder, term, scope);
}

}  // namespace epic::sema
