#include "runtime/events/scheduler.hpp"

#include <map>

#include "compiler/model/naming.hpp"
#include "compiler/support/limits.hpp"
#include "compiler/support/wording.hpp"

namespace epic {
namespace {

/// Gathers the actions of one event, which all read the values before it, and then applies them together.
class Changes {
 public:
  Changes(const Model& model, Values& values) : model_(model), values_(values) {}

  void note(const Action& action, Evaluator& value, const EventScheduler::Rounding& rounding) {
    if (value(action.exists) != 1) return;
    double amount = value(action.value);
    const bool is_parameter = action.target->symbol->bank == Bank::parameter;
    if (std::isnan(amount) || (action.source ? amount < 0 : std::isinf(amount) && !is_parameter)) {
      fail(Code::not_a_number, action.span,
           fmt::format("at {}, this {} {}", moment_name(model_.timeline, values_.time),
                       action.source ? "would move" : "gives", rounded_number(amount)));
    }
    const std::size_t target = *value.position(action.target);
    if (rounding && !is_parameter) amount = rounding(target, amount);
    if (is_parameter) {
      parameters_.emplace_back(target, amount);
    } else if (action.source) {
      Transfer& source = transfer_at(*value.position(action.source));
      const double moved = std::min(amount, std::max(0.0, source.before - source.removed));
      source.removed += moved;
      transfer_at(target).added += moved;
      // Whole people cannot be shared out in proportion: whoever rounds also draws their stages.
      if (action.source->symbol != action.target->symbol) return;
      if (rounding) source.to_strata.emplace_back(target, moved);
      if (!rounding) carry_stages(source, target, moved);
    } else {
      assignments_[target] = amount;
    }
  }

  std::vector<Transfer> apply() {
    for (const auto& [position, value] : parameters_) values_.parameters[position] = value;
    for (const auto& [position, value] : assignments_) {
      Transfer& transfer = transfer_at(position);
      (value < transfer.before ? transfer.removed : transfer.added) += std::abs(value - transfer.before);
    }
    std::vector<Transfer> all;
    for (const auto& [position, transfer] : transfers_) {
      // People leave each stage in proportion, and arrive in the first.
      const Quantity& state = state_at(model_, position);
      const double left = transfer.before - transfer.removed;
      for (std::size_t stage = 0; state.stage && transfer.before != 0 && stage < state.stages(); ++stage) {
        values_.state[position + stage * state.size()] *= left / transfer.before;
      }
      if (!state.stage) values_.state[position] = left;
      values_.state[position] += transfer.added - in_their_stages_[position];
      all.push_back(transfer);
    }
    for (const auto& [position, people] : carried_) values_.state[position] += people;
    // A change added to the old value would round, and lose a small new value altogether.
    for (const auto& [position, value] : assignments_) {
      if (!state_at(model_, position).stage) values_.state[position] = value;
    }
    return all;
  }

 private:
  /// Those who move between strata keep their stage.
  void carry_stages(const Transfer& source, std::size_t target, double moved) {
    const Quantity& state = state_at(model_, target);
    if (!state.stage || moved == 0) return;
    in_their_stages_[target] += moved;
    for (std::size_t step = 0; step < state.symbol->size(); step += state.size())
      carried_.emplace_back(target + step, moved * values_.state[source.position + step] / source.before);
  }

  Transfer& transfer_at(std::size_t position) {
    const Quantity& state = state_at(model_, position);
    return transfers_
        .try_emplace(position, Transfer{position, values_.amount(state, position - state.symbol->offset), 0, 0})
        .first->second;
  }

  const Model& model_;
  Values& values_;
  std::vector<std::pair<std::size_t, double>> parameters_, carried_;
  std::map<std::size_t, double> assignments_, in_their_stages_;
  std::map<std::size_t, Transfer> transfers_;
};

}  // namespace

bool has_come(double time, double now) { return time <= now || time <= now + 1e-14 * std::abs(now); }

EventScheduler::EventScheduler(const Dynamics& dynamics, const Values& start)
    : dynamics_(dynamics), earliest_(dynamics.model.events.size(), infinity) {
  Exprs times;
  for (const Event& event : dynamics.model.events) {
    if (event.condition) triggers_.push_back(instances_.size());
    instances_.emplace_back(static_cast<std::size_t>(dynamics.model.pool->combinations(event.loops)));
    for (Expr time : {event.first, event.period, event.last}) {
      if (time && !time->is_constant()) times.push_back(time);
    }
  }
  visit(times, [&](Expr e) {
    if (e->symbol) timing_.insert(e->symbol);
    return true;
  });
  plan_all(start);
}

void EventScheduler::plan_all(const Values& values) {
  value_.use(values.banks());
  for (std::size_t number = 0; number < instances_.size(); ++number) plan(number, values.time);
}

void EventScheduler::plan(std::size_t number, double now) {
  const Model& model = dynamics_.model;
  const Event& event = model.events[number];
  if (event.condition) return;
  double& earliest = earliest_[number];
  queue_.erase({std::exchange(earliest, infinity), number});
  auto instance = instances_[number].begin();
  value_.for_each(*model.pool, event.loops, [&] {
    const double first = value_(event.first), last = event.last ? value_(event.last) : infinity;
    const auto is_over = [&](double time) { return !has_come(now, time) || has_come(time, instance->last_fired); };
    double time = first;
    if (event.period && is_over(time)) {
      const double period = value_(event.period);
      if (!(period > 0) || (std::min(model.timeline.end, last) - now) / period > limits::events) {
        fail(Code::limit, event.span,
             fmt::format("this repeats more often than the limit of {} events", limits::events));
      }
      const double count = std::floor((now - first) / period);
      // The quotient may have been rounded to just below a whole number.
      for (int later = 0; later < 3 && is_over(time); ++later) time = first + (count + later) * period;
    }
    instance->next = is_over(time) || !has_come(time, last) ? infinity : time;
    earliest = std::min(earliest, (instance++)->next);
  });
  if (earliest < infinity) queue_.emplace(earliest, number);
}

std::optional<std::size_t> EventScheduler::first_due(double now) const {
  std::optional<std::size_t> first;
  const auto is_pending = [&](std::size_t number) {
    return std::ranges::any_of(instances_[number], &Instance::pending);
  };
  if (const auto trigger = std::ranges::find_if(triggers_, is_pending); trigger != triggers_.end()) first = *trigger;
  // Of those at exactly one time, the first in the queue is the first in the file.
  for (auto due = queue_.begin(); due != queue_.end() && has_come(due->first, now);
       due = queue_.upper_bound({due->first, instances_.size()})) {
    first = std::min(first.value_or(due->second), due->second);
  }
  return first;
}

bool EventScheduler::flickers(const Event& event, const Instance& instance, double now) const {
  const double blur = 1e-10 * std::abs(now - dynamics_.model.timeline.start) + 1e-14 * std::abs(now);
  if (rounding || instance.firings_at_lapse != firings_ || now - instance.lapsed_at > blur) return false;
  // `mod(t, 7) > 0` is truly false for an instant.
  return !contains(event.condition, [](Expr e) {
    return e->op == Op::call &&
           (e->function == Function::floor || e->function == Function::ceil || e->function == Function::mod);
  });
}

void EventScheduler::watch(const Values& values) {
  const Model& model = dynamics_.model;
  value_.use(values.banks());
  for (const std::size_t e : triggers_) {
    const Event& event = model.events[e];
    auto instance = instances_[e].begin();
    value_.for_each(*model.pool, event.loops, [&] {
      const double holds = value_(dynamics_.piecewise.triggers[e]);
      if (std::isnan(holds)) {
        fail(Code::not_a_number, event.span,
             fmt::format("at {}, this condition compares something that is not a number",
                         moment_name(model.timeline, values.time)));
      }
      const bool spent = event.once && instance->last_fired > -infinity;
      const bool held = std::exchange(instance->holds, holds != 0);
      if (held && holds == 0) instance->lapsed_at = values.time, instance->firings_at_lapse = firings_;
      instance->pending |= !held && holds != 0 && !spent && !flickers(event, *instance, values.time);
      ++instance;
    });
  }
}

void EventScheduler::note_firing(const Event& event, Instance& instance, double now) const {
  const Timeline& timeline = dynamics_.model.timeline;
  const double gap = now - instance.last_fired, shrinkage = gap / instance.gap;
  const bool steady = shrinkage < 0.999 && std::abs(shrinkage - instance.shrinkage) < 0.01 * shrinkage;
  instance = {.last_fired = now,
              .holds = instance.holds,
              .gap = gap,
              .shrinkage = shrinkage,
              .steady_shrinkings = steady ? instance.steady_shrinkings + 1 : 0};
  if (rounding || instance.steady_shrinkings < 2 || gap > 1e-6 * (timeline.end - timeline.start)) return;
  // Other simulators of SBML go on from where rounding ends the firings, and its published results count on that.
  if (is_translation(event.span)) return;
  fail(Code::chatter, event.span,
       fmt::format("at {}, this event fires ever faster, without end", moment_name(timeline, now)),
       "the model does not say what happens after that; give the condition a threshold below which it stops");
}

const Event* EventScheduler::fire_next(Values& values, std::vector<Transfer>& transfers) {
  const std::optional<std::size_t> number = first_due(values.time);
  if (!number) return nullptr;
  const Model& model = dynamics_.model;
  const Event& event = model.events[*number];
  Changes changes(model, values);
  fired_.clear();
  value_.use(values.banks());
  const bool takes_turns = event.takes_turns();
  std::size_t combination = 0;
  value_.for_each(*model.pool, event.loops, [&] {
    Instance& instance = instances_[*number][combination];
    if ((instance.pending || has_come(instance.next, values.time)) && (!takes_turns || fired_.empty())) {
      was_first_turn_ = takes_turns && instance.last_fired < values.time;
      note_firing(event, instance, values.time);
      fired_.push_back(combination);
      for (const Action& action : event.actions)
        value_.for_each(*model.pool, action.loops, [&] { changes.note(action, value_, rounding); });
    }
    ++combination;
  });
  transfers = changes.apply();
  ++firings_;
  if (std::ranges::any_of(event.actions,
                          [&](const Action& action) { return timing_.contains(action.target->symbol); })) {
    plan_all(values);
  } else {
    plan(*number, values.time);
  }
  return &event;
}

double EventScheduler::next_time() const { return queue_.empty() ? infinity : queue_.begin()->first; }

}  // namespace epic
