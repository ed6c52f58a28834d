// SBML events as .epi events. In .epi a condition that holds at the start fires, and each event sees the changes of
// those before it. SBML's `initialValue`, `useValuesFromTriggerTime` and `persistent` can ask otherwise. They are
// emulated with helper parameters, set by extra events (preludes) that are listed first.
#include <algorithm>
#include <cmath>

#include "compiler/sbml/translation.hpp"

namespace epic::sbml {
namespace {

using Actions = std::vector<std::pair<Variable*, Expr>>;

/// The number in `t >= 5` or `t > 5`.
std::optional<double> moment_of(Expr trigger) {
  const bool is_timed =
      trigger->is_comparison() && trigger->args[0]->is_constant() && trigger->args[1] == trigger->pool->time();
  return is_timed ? std::optional(trigger->args[0]->value) : std::nullopt;
}

/// Highest priority first. SBML leaves open the order of events that have none.
std::vector<const EventDefinition*> in_order_of_priority(Translation& translation) {
  std::vector<const EventDefinition*> events, unranked;
  for (const EventDefinition& event : translation.document.events) {
    if (event.trigger && !event.assignments.empty()) (event.priority ? events : unranked).push_back(&event);
  }
  if (events.size() > 1) {
    std::map<double, const EventDefinition*, std::greater<>> ranked;
    for (const EventDefinition* event : events) {
      const Expr priority = translate(translation, *event->priority, event->position);
      if (!priority->is_constant() || std::isnan(priority->value))
        translation.refuse(event->position, "event priorities that are not plain numbers");
      if (!ranked.emplace(priority->value, event).second)
        translation.refuse(event->position, "events of equal priority, whose order is random");
    }
    std::ranges::transform(ranked, events.begin(), [](const auto& entry) { return entry.second; });
  }
  events.insert(events.end(), unranked.begin(), unranked.end());
  return events;
}

class EventWriter {
 public:
  explicit EventWriter(Translation& translation) : translation_(translation), pool_(translation.pool) {
    for (Variable& variable : translation.variables) {
      if (variable.compartment && variable.rate_rule && !variable.compartment->is_fixed())
        diluted_.push_back(&variable);
    }
  }

  void add(const EventDefinition& event) {
    event_ = &event;
    const Expr trigger = truth(translate(translation_, *event.trigger, event.position));
    const Expr plain_cue = event.true_before_start ? false_at_start(trigger) : trigger;
    const Expr cue = plain_cue ? plain_cue : trigger;
    Actions noted, actions;
    for (const Formula& assignment : event.assignments) {
      Variable& target = *translation_.by_id[assignment.id];
      if (std::ranges::count(actions, &target, &Actions::value_type::first))
        translation_.reject(assignment.position, fmt::format("this event sets `{}` twice", assignment.id));
      Expr value = translate(translation_, assignment.math, assignment.position);
      if (event.reads_when_triggered && may_change_first(value, cue)) {
        Variable& kept = helper(target.name, pool_.number(0), "its value when the event is triggered");
        noted.emplace_back(&kept, std::exchange(value, kept.self));
      }
      // A concentration is set in the compartment as it was before the event.
      actions.emplace_back(&target, target.amount ? multiply(value, target.compartment->self) : value);
    }
    for (auto& [target, value] : actions) target = &target->holder();
    keep_amounts(actions);
    if (!event.is_persistent && may_change_first(trigger, cue)) {
      Variable& due = helper("due", pool_.number(0), "an event before it at the same moment may call it off");
      noted.emplace_back(&due, pool_.number(1));
      preludes_.push_back({logical_not(trigger), {{&due, pool_.number(0)}}});
      for (auto& [target, value] : actions)
        value = select(compare(Op::equal, due.self, pool_.number(1)), value, target->self);
    }
    for (const auto& [target, value] : actions) moments_set_[target].insert(moment_of(cue));
    const Expr go = plain_cue ? cue : relayed(trigger, noted, actions);
    if (!noted.empty()) preludes_.push_back(statement(cue, noted));
    statements_.push_back(statement(go, actions));
    statements_.back().remark = event.name.empty() ? event.id : event.name;
  }

  void finish() {
    translation_.events = std::move(preludes_);
    std::ranges::move(statements_, std::back_inserter(translation_.events));
  }

 private:
  Variable& helper(const std::string& suffix, Expr initial, std::string remark) {
    const std::string stem = event_->id.empty() ? "event" : event_->id;
    Variable& added = translation_.add_helper(event_->position, stem + "_" + suffix, std::move(remark));
    added.initial = initial;
    added.is_set_by_event = true;
    return added;
  }

  static EventStatement statement(Expr cue, Actions actions) {
    const bool is_timed = cue->op == Op::at_most && moment_of(cue) >= 0;
    return {.cue = is_timed ? cue->args[0] : cue, .actions = std::move(actions), .is_timed = is_timed};
  }

  /// The `t > T` or `t >= T` in a trigger whose other conditions never change, so that it can turn true only then.
  [[nodiscard]] Expr only_wait_in(Expr trigger) const {
    const auto never_changes = [&](Expr e) {
      const auto stays = [](const Variable* input) {
        return input->definition ? !input->definition->has(trait::time)
                                 : !input->derivative && !input->is_flow_end && !input->is_set_by_event;
      };
      return !e->has(trait::time) && std::ranges::all_of(translation_.inputs(e), stays);
    };
    const Exprs& x = trigger->args;
    if (trigger->op == Op::select && x[2]->is(0))
      return never_changes(x[0]) ? only_wait_in(x[1]) : never_changes(x[1]) ? only_wait_in(x[0]) : nullptr;
    const bool waits = (trigger->op == Op::less || trigger->op == Op::at_most) && x[1] == pool_.time();
    return waits && never_changes(x[0]) ? trigger : nullptr;
  }

  /// A condition that turns true whenever the trigger does, except at the start. Null if there is no plain one.
  [[nodiscard]] Expr false_at_start(Expr trigger) const {
    const Expr zero = pool_.number(0);
    if (replace(trigger, {{pool_.time(), zero}})->is(0)) return trigger;
    const Expr wait = only_wait_in(trigger);
    if (!wait) return nullptr;
    return logical_and(trigger, compare(wait->op == Op::less ? Op::at_most : Op::less, zero, wait->args[0]));
  }

  /// Emulates `initialValue="true"` for any trigger. A prelude sets a helper to 1 when the trigger turns true, and the
  /// event fires on that. If the trigger holds at the start, the helper starts at -1, so that firing only brings it to
  /// 0.
  Expr relayed(Expr trigger, Actions& noted, Actions& actions) {
    const Expr zero = pool_.number(0), one = pool_.number(1);
    Variable& turn =
        helper("turn", only_if(trigger, pool_.number(-1)), "a trigger that holds at the start does not count");
    noted.emplace_back(&turn, select(compare(Op::less, zero, pool_.time()), one, offset(turn.self, 1)));
    actions.emplace_back(&turn, zero);
    return compare(Op::equal, turn.self, one);
  }

  /// Whether an earlier event could change `e` at the moment when `cue` turns true.
  [[nodiscard]] bool may_change_first(Expr e, Expr cue) const {
    const std::optional<double> moment = moment_of(cue);
    return std::ranges::any_of(translation_.inputs(e), [&](Variable* input) {
      const auto set = moments_set_.find(input);
      return set != moments_set_.end() &&
             (!moment || set->second.contains(moment) || set->second.contains(std::nullopt));
    });
  }

  /// A concentration with a rate rule is kept as such, so an event that resizes its compartment must rescale it.
  void keep_amounts(Actions& actions) const {
    const Actions written = actions;
    Rewriter after([&](Expr e, Rewriter& rewrite) -> Expr {
      Variable* variable = translation_.variable(e);
      if (!variable) return e->symbol ? e : nullptr;
      if (const auto set = std::ranges::find(written, variable, &Actions::value_type::first); set != written.end())
        return set->second;
      const Expr defined = variable->definition ? rewrite(variable->definition) : nullptr;
      return defined == variable->definition ? e : defined;
    });
    for (Variable* species : diluted_) {
      const Expr size = species->compartment->self;
      if (after(size) == size || translation_.inputs(size).contains(species)) continue;
      auto action = std::ranges::find(actions, species, &Actions::value_type::first);
      if (action == actions.end()) action = actions.emplace(action, species, species->self);
      action->second = multiply(action->second, divide(size, after(size)));
    }
  }

  Translation& translation_;
  Pool& pool_;
  const EventDefinition* event_ = nullptr;
  std::vector<Variable*> diluted_;
  std::vector<EventStatement> preludes_, statements_;
  /// The times at which the events so far set each variable. An empty optional means at any time.
  std::map<Variable*, std::set<std::optional<double>>> moments_set_;
};

}  // namespace

void add_events(Translation& translation) {
  EventWriter writer(translation);
  for (const EventDefinition* event : in_order_of_priority(translation)) writer.add(*event);
  writer.finish();
}

}  // namespace epic::sbml
