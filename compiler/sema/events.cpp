// `at`, `every` and `when`, and their actions.
#include <algorithm>

#include "compiler/sema/builder.hpp"
#include "compiler/support/limits.hpp"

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
  return {&quantity, compile_subscripts(builder, term, quantity.indices, scope, &exists)};
}

Action compile_action(Builder& builder, const syntax::Action& statement, Scope scope) {
  Pool& pool = builder.pool;
  std::vector<const Term*> places{&statement.target};
  if (statement.source) places.insert(places.begin(), &*statement.source);
  Action action{.exists = pool.number(1),
                .loops = shape_of(bind_indices(builder, places, scope)),
                .span = statement.source ? statement.value.span.to(statement.target.span)
                                         : statement.target.span.to(statement.value.span)};
  check_loop_size(builder, scope.taken(), action.span);
  if (statement.source) action.source = compile_place(builder, *statement.source, scope, action.exists).at(pool);
  action.target =
      (statement.source ? compile_place : assigned_place)(builder, statement.target, scope, action.exists).at(pool);
  action.value = without(trait::report, compile(builder, statement.value, scope.given(action.exists)),
                         statement.value.span, "an event");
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

}  // namespace

void add_event(Builder& builder, const syntax::Event& statement) {
  using Kind = syntax::Event::Kind;
  Scope scope;
  std::vector<const Term*> cues{&statement.cue};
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
  if (statement.kind == Kind::when) {
    if (const Term& cue = statement.cue;
        cue.kind == Term::Kind::date || cue.kind == Term::Kind::duration || cue.value > 1) {
      fail(Code::bad_event, cue.span, "`when` takes a condition, and this is a time",
           fmt::format("write `at {}:`", cue.span.text()));
    }
    event.condition =
        truth(without(trait::report, compile(builder, statement.cue, scope), statement.cue.span, "a trigger"));
  } else if (statement.kind == Kind::at) {
    event.first = time_of(statement.cue);
  } else {
    if (!statement.first) {
      fail(
          Code::bad_event, statement.cue.span, "it is not clear when this first happens",
          fmt::format("write `every {0} from 0` to begin at once, or `every {0} from {0}`", statement.cue.span.text()));
    }
    event.period = time_of(statement.cue);
    event.first = time_of(*statement.first);
    if (statement.last) event.last = time_of(*statement.last);
    builder.model.requirements.push_back({compare(Op::less, builder.pool.number(0), event.period), statement.cue.span,
                                          "the period must be longer than zero"});
  }
  for (const syntax::Action& written : statement.actions) {
    builder.attempt(written.target.span, [&] {
      const Action action = compile_action(builder, written, scope);
      for (const Action& other : event.actions) refuse_conflict(other, action);
      event.actions.push_back(action);
    });
  }
  builder.model.events.push_back(std::move(event));
}

}  // namespace epic::sema
