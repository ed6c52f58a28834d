// Timed and repeating events, `move`, and the end of a fixed stay, as triggers and plain assignments.
#include <algorithm>

#include "compiler/sbml/flattener.hpp"

namespace epic::sbml {
namespace {

/// The combined effect of an event's actions, as expressions. As in a simulation, all read the state before the event.
class Effects {
 public:
  explicit Effects(Flattener& flattener) : flattened_(flattener), zero_(flattener.pool.number(0)) {}

  void note(const Action& action) {
    const Expr exists = flattened_(action.exists);
    if (exists->is(0)) return;
    const Expr value = flattened_(action.value);
    Change& target = change_at(action.target);
    if (!action.source) {
      target.assigned = select(exists, value, target.assigned ? target.assigned : target.before);
      return;
    }
    Change& source = change_at(action.source);
    const Expr available = call(Function::max, {subtract(source.before, source.removed), zero_});
    const Expr moved = only_if(exists, call(Function::min, {value, available}));
    source.removed = add(source.removed, moved);
    if (action.source->symbol != action.target->symbol || source.stages.size() == 1) {
      target.added = add(target.added, moved);
      return;
    }
    // Those who move between strata keep their stage.
    const Expr share = select(compare(Op::equal, source.before, zero_), zero_, divide(moved, source.before));
    for (std::size_t i = 0; i < source.stages.size(); ++i)
      target.carried[i] = add(target.carried[i], multiply(source.stages[i], share));
  }

  void shift(Expr place, Expr by) { change_at(place).added = add(change_at(place).added, by); }

  [[nodiscard]] std::vector<std::pair<Expr, Expr>> assignments() const {
    std::vector<std::pair<Expr, Expr>> all;
    for (const auto& [stages, carried, before, assigned, removed, added] : changes_) {
      const Expr start = assigned ? assigned : before;
      if (stages.size() == 1) {
        all.emplace_back(stages[0], add(subtract(start, removed), added));
        continue;
      }
      // People leave each stage in proportion, and arrive in the first.
      const Expr stay = call(Function::min, {start, before});
      const Expr share =
          select(compare(Op::equal, before, zero_), zero_->pool->number(1), divide(subtract(stay, removed), before));
      for (std::size_t i = 0; i < stages.size(); ++i) {
        const Expr arrivals = i == 0 ? add(added, subtract(start, stay)) : zero_;
        all.emplace_back(stages[i], add(add(multiply(stages[i], share), arrivals), carried[i]));
      }
    }
    return all;
  }

 private:
  struct Change {
    /// The amount in each stage, and what comes to it from other strata.
    Exprs stages, carried;
    Expr before, assigned, removed, added;
  };

  Change& change_at(Expr place) {
    Scalar* first = flattened_.scalar(place);
    const auto [known, is_new] = positions_.try_emplace(first, changes_.size());
    if (!is_new) return changes_[known->second];
    first->is_constant = false;
    const Quantity& quantity = *flattened_.model.quantity(place->symbol);
    Exprs stages;
    for (std::size_t i = 0; i < quantity.stages(); ++i) stages.push_back(flattened_.scalar(place, i)->self);
    const Exprs levels(place->args.begin() + (quantity.stage ? 1 : 0), place->args.end());
    const Expr before = flattened_(amount_of(flattened_.pool, quantity, levels));
    return changes_.emplace_back(Change{stages, Exprs(stages.size(), zero_), before, nullptr, zero_, zero_});
  }

  Flattener& flattened_;
  Expr zero_;
  std::deque<Change> changes_;
  std::map<const Scalar*, std::size_t> positions_;
};

bool is_set_by_an_event(const Model& model, const std::function<bool(const Symbol*)>& matters) {
  return std::ranges::any_of(model.events, [&](const Event& event) {
    return std::ranges::any_of(event.actions, [&](const Action& action) {
      return matters(action.target->symbol) || (action.source && matters(action.source->symbol));
    });
  });
}

/// Those who are in a fixed stay from the start leave it together.
void add_departure(Flattener& flattened, const FixedStay& stay) {
  const Flow& exit = flattened.model.flows[stay.flow];
  const Expr source = exit.sources[0].place;
  flattened.place = exit.span;
  if (is_set_by_an_event(flattened.model, [&](const Symbol* symbol) { return symbol == source->symbol; }))
    cannot_export(exit.span, "a fixed stay that events add to or take from", "a stay in stages can be exported");
  flattened.for_each(exit.loops, [&] {
    if (flattened(stay.exists)->is(0)) return;
    const Scalar& occupants = *flattened.scalar(source);
    Scalar& first = flattened.add_scalar(occupants.name + "_at_start", Bank::parameter);
    first.is_constant = true;
    first.value = occupants.value;
    first.initial = occupants.self;
    const Expr left =
        stay.exposure ? multiply(first.self, call(Function::exp, {negate(flattened(stay.exposure))})) : first.self;
    Effects effects(flattened);
    effects.shift(source, negate(left));
    for (const End& end : exit.targets) effects.shift(end.place, multiply(end.count, left));
    const Expr is_over = compare(Op::at_most, flattened(stay.duration), flattened.pool.time());
    flattened.flat.events.push_back({flattened.ids.fresh("first_to_leave_" + occupants.name),
                                     logical_and(flattened(stay.exists), is_over), effects.assignments()});
  });
}

/// A parameter that the event raises by one each time.
Scalar& add_tally(Flattener& flattened, FlatEvent& event) {
  Scalar& tally = flattened.add_scalar(event.id + "_count");
  event.assignments.emplace_back(tally.self, offset(tally.self, 1));
  return tally;
}

Expr trigger_of(Flattener& flattened, const Event& event, FlatEvent& flat) {
  Pool& pool = flattened.pool;
  const Expr zero = pool.number(0);
  if (event.condition) {
    const Expr holds = flattened(event.condition);
    return event.once ? logical_and(holds, compare(Op::equal, add_tally(flattened, flat).self, zero)) : holds;
  }
  if (event.months) cannot_export(event.span, "a repetition by the calendar", "list the dates after `at`");
  const double start = flattened.model.timeline.start;
  const Expr first = offset(flattened(event.first), -start);
  if (!event.period) return logical_and(compare(Op::at_most, first, pool.time()), compare(Op::at_most, zero, first));

  if (is_set_by_an_event(flattened.model, [&](const Symbol* symbol) {
        return reads(event.first, symbol) || reads(event.period, symbol);
      }))
    cannot_export(event.span, "a repetition whose timing an event changes");
  const Expr period = flattened(event.period);
  Scalar& tally = add_tally(flattened, flat);
  const Expr skipped = call(Function::max, {call(Function::ceil, {negate(divide(first, period))}), zero});
  if (!skipped->is(0)) tally.initial = skipped;
  const Expr due = add(first, multiply(tally.self, period)), has_come = compare(Op::at_most, due, pool.time());
  if (!event.last) return has_come;
  // As a share of the period: far above rounding error, which must not lose a repetition due at the very end.
  constexpr double end_slack = 1e-9;
  const Expr last = add(offset(flattened(event.last), -start), scale(period, end_slack));
  return logical_and(has_come, compare(Op::at_most, due, last));
}

/// Whether it matters that the strata of one event, if they are due together, go one after another in SBML.
bool strata_interfere(const Event& event) {
  return event.loops && !event.takes_turns() && std::ranges::any_of(event.actions, [&](const Action& action) {
           return std::ranges::any_of(event.actions, [&](const Action& other) {
             return contains(action.value, [&](Expr e) {
               const Expr changed = other.source && e->symbol == other.source->symbol ? other.source : other.target;
               return e->symbol == changed->symbol && (e != changed || (e->shape & event.loops) != event.loops);
             });
           });
         });
}

/// The moment at which a comparison such as `t < 30` changes, if it is that simple.
Expr switching_time(Expr comparison) {
  const Expr gap = subtract(comparison->args[0], comparison->args[1]), now = gap->pool->time();
  for (Expr moment : {subtract(now, gap), add(now, gap)}) {
    if (!moment->has(trait::varying) && (!moment->is_constant() || moment->value > 0)) return moment;
  }
  return nullptr;
}

}  // namespace

void add_stops(Flattener& flattened) {
  // Each of these events slows a simulator, and a long series would give one for every row.
  constexpr std::size_t most_stops = 200;
  Exprs rates, moments;
  for (const FlatReaction& reaction : flattened.flat.reactions) rates.push_back(reaction.rate);
  for (const Scalar& scalar : flattened.flat.scalars) {
    if (scalar.rule || scalar.derivative) rates.push_back(scalar.rule ? scalar.rule : scalar.derivative);
  }
  visit(rates, [&](Expr e) {
    const Expr moment = e->is_comparison() && moments.size() < most_stops ? switching_time(e) : nullptr;
    if (moment && !std::ranges::count(moments, moment)) moments.push_back(moment);
    return e->has(trait::time);
  });
  for (Expr moment : moments)
    flattened.flat.events.push_back(
        {flattened.ids.fresh("stop"), compare(Op::less, moment, flattened.pool.time()), {}});
}

void add_flat_events(Flattener& flattened) {
  for (const FixedStay& stay : flattened.model.fixed_stays) add_departure(flattened, stay);
  std::size_t number = 0;
  for (const Event& event : flattened.model.events) {
    const std::string name = fmt::format("event{}", ++number);
    flattened.place = event.span;
    flattened.for_each(event.loops, [&] {
      Effects effects(flattened);
      for (const Action& action : event.actions) flattened.for_each(action.loops, [&] { effects.note(action); });
      FlatEvent flat{flattened.ids.fresh(name + flattened.levels()), nullptr, effects.assignments()};
      flat.trigger = trigger_of(flattened, event, flat);
      if (!flat.trigger->is(0) && !flat.assignments.empty()) flattened.flat.events.push_back(std::move(flat));
    });
    if (strata_interfere(event)) {
      flattened.warnings.push_back(
          {Code::sbml_caveat, event.span,
           "if this is due in several strata at one moment, each will read what those before it did"});
    }
  }
}

}  // namespace epic::sbml
