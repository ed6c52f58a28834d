// Subscripts that are worked out from the time.
#include "compiler/model/timed_subscripts.hpp"

#include <algorithm>
#include <cctype>

#include "compiler/sema/builder.hpp"
#include "compiler/symbolic/calendar.hpp"
#include "compiler/symbolic/rewrite.hpp"

namespace epic::sema {
namespace {

/// `weekday(t)` is a position, so under `dimension day(d) = sun, mon, …` it would read every level a day early.
void refuse_levels_out_of_order(const Term& term, Expr value, const Dimension& dimension) {
  static const std::vector<std::string_view> days{"monday", "tuesday",  "wednesday", "thursday",
                                                  "friday", "saturday", "sunday"},
      months{"january", "february", "march",     "april",   "may",      "june",
             "july",    "august",   "september", "october", "november", "december"};
  while (value->op == Op::named) value = value->args[0];
  if (!reads_calendar(value) || value->function == Function::day_of_year) return;
  const auto& names = value->function == Function::weekday ? days : months;
  for (std::size_t i = 0; i < dimension.levels.size(); ++i) {
    std::string level = dimension.levels[i];
    for (char& c : level) c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
    const auto is_meant = [&](std::string_view name) { return level.size() >= 2 && name.starts_with(level); };
    const auto meant = std::ranges::find_if(names, is_meant);
    if (meant == names.end() || (i < names.size() && is_meant(names[i]))) continue;
    fail(Code::unknown_level, term.span,
         fmt::format("this is {} for `{}`, but that is level {} of `{}`", meant - names.begin() + 1,
                     dimension.levels[i], i + 1, dimension.name),
         fmt::format("list the levels in order, from {}", &names == &days ? "Monday" : "January"));
  }
}

/// Makes structural the parameters in `e` that no event sets. Returns whether there were any.
bool fix_parameters_of(Builder& builder, Expr e) {
  const Model& model = builder.model;
  bool found = false;
  if (!e) return found;
  visit({e}, [&](Expr part) {
    const Quantity* quantity = model.quantity(part->symbol);
    const auto sets_it = [&](const Event& event) {
      return std::ranges::any_of(event.actions, [&](const Action& a) { return a.target->symbol == part->symbol; });
    };
    if (quantity && quantity->kind == Quantity::Kind::parameter && !quantity->structural &&
        std::ranges::none_of(model.events, sets_it)) {
      fix_values(builder, part);
      found = true;
    }
    return true;
  });
  return found;
}

}  // namespace

Expr compile_timed_subscript(Builder& builder, const Term& term, Expr value, const Index* index, bool reads) {
  if (value->has(trait::varying & ~(trait::time | trait::latch))) {
    fail(Code::misplaced, term.span,
         "a subscript may be worked out from the time, but not from a compartment, a state or the past",
         fmt::format("pick the level out of a sum: `sum({0}, if {0} == {1} then … else 0)`", index->name,
                     term.span.text()));
  }
  if (!reads) {
    fail(Code::misplaced, term.span, "a subscript here cannot change with time",
         fmt::format(
             "write the index `{0}`, and choose its level with `where {0} == {1}` or `if {0} == {1} then … else …`",
             index->name, term.span.text()));
  }
  const Dimension& dimension = builder.model.dimensions[index->dimension];
  refuse_levels_out_of_order(term, value, dimension);
  Expr level = value;
  if (!is_always_a_level(value, dimension.extent)) {
    // The check of its range holds only for these values.
    fix_values(builder, value);
    level = call(Function::max, {level, builder.pool.number(static_cast<double>(dimension.extent.first))});
    level = call(Function::min, {level, builder.pool.number(static_cast<double>(dimension.extent.last()))});
  }
  builder.model.subscript_sites.push_back({term.span, index->dimension});
  return timed_subscript(level, value, builder.model.subscript_sites.size() - 1);
}

void check_timed_subscripts(Builder& builder) {
  for (const TimedRead& read : timed_reads(builder.model)) {
    const auto find_fault = [&] { return fault_in_run(builder.model, builder.values, read, builder.context); };
    std::optional<Diagnostic> fault = find_fault();
    if (!fault) continue;
    // It may be parameters that keep it inside, as in `if t < stop then R[…] else 1`. They cannot then be varied.
    bool has_fixed = fix_parameters_of(builder, read.guard);
    if (read.event) {
      for (Expr time : {read.event->first, read.event->period, read.event->last})
        has_fixed |= fix_parameters_of(builder, time);
    }
    if (has_fixed) fault = find_fault();
    // An observation is read only at the rows of a fit, which checks those.
    if (fault && read.when != TimedRead::When::in_observations) throw Failure({*fault});
  }
}

}  // namespace epic::sema
