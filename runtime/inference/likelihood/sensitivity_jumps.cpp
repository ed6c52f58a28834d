#include "runtime/inference/likelihood/sensitivity_jumps.hpp"

#include <map>

#include "compiler/model/naming.hpp"

namespace epic::inference {

/// What the agenda does for an event, done to each number together with its derivatives.
class SensitivityJumps::Actions {
 public:
  Actions(SensitivityJumps& jumps, Values& values) : jumps_(jumps), values_(values) {}

  void note(const Action& action, const Effect& effect, Evaluator& value) {
    if (value(action.exists) != 1) return;
    Vector amount{value(action.value)};
    for (Expr slope : effect.slopes) amount.push_back(value(slope));
    const std::size_t target = *value.position(action.target);
    if (action.target->symbol->bank == Bank::parameter) {
      parameters_.emplace_back(target, amount[0]);
      for (std::size_t k = 0; k < effect.places.size(); ++k)
        parameters_.emplace_back(*value.position(effect.places[k]), amount[k + 1]);
    } else if (action.source) {
      Change& source = change_at(*value.position(action.source));
      if (source.left[0] < amount[0]) amount = source.left[0] < 0 ? Vector(amount.size()) : source.left;
      source.left = plus(source.left, -1, amount);
      const bool keeps_stage = action.source->symbol == action.target->symbol && state_at(jumps_.model_, target).stage;
      if (keeps_stage) return carry_stages(*value.position(action.source), target, amount);
      change_at(target).added = plus(change_at(target).added, 1, amount);
    } else {
      assigned_.emplace_back(target, amount);
    }
  }

  void apply() {
    for (const auto& [position, number] : parameters_) values_.parameters[position] = number;
    for (const auto& [position, amount] : assigned_) {
      Change& change = change_at(position);
      Vector& side = amount[0] < change.before[0] ? change.left : change.added;
      side = plus(side, 1, plus(amount, -1, change.before));
    }
    for (const auto& [position, change] : changes_) {
      const Quantity& state = state_at(jumps_.model_, position);
      const Vector &before = change.before, &left = change.left;
      for (std::size_t stage = 0; state.stage && before[0] != 0 && stage < state.stages(); ++stage) {
        const std::size_t at = position + stage * state.size();
        const Vector staying = in_proportion(at, left, before);
        for (std::size_t k = 0; k < left.size(); ++k) number(at, k) = staying[k];
      }
      for (std::size_t k = 0; k < left.size(); ++k)
        number(position, k) = (state.stage ? number(position, k) : left[k]) + change.added[k];
    }
    for (const auto& [position, people] : carried_) {
      for (std::size_t k = 0; k < people.size(); ++k) number(position, k) += people[k];
    }
    parameters_.clear(), assigned_.clear(), carried_.clear(), changes_.clear();
  }

 private:
  struct Change {
    Vector before, left, added;
  };
  double& number(std::size_t position, std::size_t block) {
    return values_.state[position + block * jumps_.tangents_.block_size];
  }

  /// Those of one stage, times `part/whole`.
  Vector in_proportion(std::size_t position, const Vector& part, const Vector& whole) {
    const double share = part[0] / whole[0], weight = number(position, 0) / whole[0];
    Vector people(part.size());
    for (std::size_t k = 0; k < part.size(); ++k)
      people[k] = number(position, k) * share + weight * (part[k] - share * whole[k]);
    return people;
  }

  void carry_stages(std::size_t source, std::size_t target, const Vector& moved) {
    const Quantity& state = state_at(jumps_.model_, target);
    const Vector& whole = change_at(source).before;
    for (std::size_t step = 0; whole[0] != 0 && step < state.symbol->size(); step += state.size())
      carried_.emplace_back(target + step, in_proportion(source + step, moved, whole));
  }

  Change& change_at(std::size_t position) {
    if (const auto found = changes_.find(position); found != changes_.end()) return found->second;
    const Quantity& state = state_at(jumps_.model_, position);
    Vector before(1 + jumps_.cause_.size());
    for (std::size_t k = 0; k < before.size(); ++k) {
      for (std::size_t stage = 0; stage < state.stages(); ++stage)
        before[k] += number(position + stage * state.size(), k);
    }
    return changes_[position] = {before, before, Vector(before.size())};
  }

  SensitivityJumps& jumps_;
  Values& values_;
  std::vector<std::pair<std::size_t, double>> parameters_;
  std::vector<std::pair<std::size_t, Vector>> assigned_, carried_;
  std::map<std::size_t, Change> changes_;
};

SensitivityJumps::SensitivityJumps(const Dynamics& dynamics, Tangents& tangents, Kernel field)
    : model_(dynamics.model),
      tangents_(tangents),
      field_(std::move(field)),
      first_latch_(model_.tables.size()),
      cause_(tangents.dynamic.size()),
      none_(cause_),
      rates_(tangents.block_size) {
  const auto slopes_of = [&](Expr e) {
    Slopes slopes;
    for (const std::size_t k : tangents.dynamic) slopes.push_back(e ? tangents.slope_at_break(k, e) : nullptr);
    return slopes;
  };
  Rewriter in_time = differentiator([](Expr e) -> Expr {
    if (e->op != Op::element) return nullptr;
    return e == e->pool->time() ? e->pool->number(1) : along_direction(e);
  });
  for (const Switch& each : dynamics.piecewise.switches) {
    const bool moves = tangents.moves(each.argument);
    crossings_.push_back(
        {each.argument, each.latch, moves ? slopes_of(each.argument) : Slopes{}, in_time(each.argument)});
  }
  for (const Event& event : model_.events) {
    EventSlopes& slopes = events_.emplace_back(EventSlopes{slopes_of(event.first), slopes_of(event.period), {}});
    for (const Action& action : event.actions) {
      Effect& effect = slopes.effects.emplace_back(Effect{slopes_of(action.value), {}});
      for (const std::size_t k : tangents.dynamic) effect.places.push_back(tangents.place(k, action.target));
    }
  }
}

/// From derivatives at a time that moves by the shift in the parameter bank, to those at one that moves by `shift`.
void SensitivityJumps::shift_to(Values& values, const Vector& shift) {
  bool known = false;
  for (std::size_t k = 0; k < shift.size(); ++k) {
    const double change = shift[k] - std::exchange(values.parameters[tangents_.shifts[k]], shift[k]);
    if (change == 0) continue;
    if (!std::exchange(known, true)) field_(values.banks(), rates_.data());
    for (std::size_t i = 0; i < rates_.size(); ++i) values.state[(k + 1) * rates_.size() + i] += change * rates_[i];
  }
}

void SensitivityJumps::take_latches(Values& held, const Values& now) {
  const auto first = static_cast<std::ptrdiff_t>(first_latch_);
  std::copy(now.parameters.begin() + first, now.parameters.end(), held.parameters.begin() + first);
  shift_to(held, none_);
}

void SensitivityJumps::cross(Values& held, const Values& now) {
  held.time = now.time;
  held.state = now.state;
  std::vector<std::pair<std::size_t, Vector>> changes;
  Banks banks = held.banks();
  banks[Bank::direction] = rates_.data();
  value_.use(banks);
  value_after_.use(now.banks());
  cause_ = none_;
  for (const Crossing& crossing : crossings_) {
    std::size_t position = crossing.latch->symbol->offset;
    value_.for_each(*model_.pool, crossing.latch->shape, [&] {
      const std::size_t latch = position++;
      if (held.parameters[latch] == now.parameters[latch]) return;
      if (changes.empty()) field_(held.banks(), rates_.data());
      for (const Index* index : model_.pool->indices(crossing.latch->shape))
        value_after_.set(index, value_.value_of(index));
      // An argument that jumped was set off by an inner switch or a series, and keeps that one's shift.
      if (value_(crossing.argument) == value_after_(crossing.argument)) {
        cause_ = none_;
        for (std::size_t k = 0; k < crossing.slopes.size(); ++k) {
          const double shift = -value_(crossing.slopes[k]) / value_(crossing.speed);
          cause_[k] = std::isfinite(shift) ? shift : 0;
        }
      }
      changes.emplace_back(latch, cause_);
    });
  }
  select_series_pieces(model_, held);
  for (const auto& [latch, shift] : changes) {
    shift_to(held, shift);
    held.parameters[latch] = now.parameters[latch];
  }
  take_latches(held, now);
}

Vector SensitivityJumps::shift_of(const Event& event, const EventSlopes& slopes, double now) {
  if (event.condition) return cause_;
  const double repeats = event.period ? std::round((now - value_(event.first)) / value_(event.period)) : 0;
  Vector shift;
  for (std::size_t k = 0; k < cause_.size(); ++k)
    shift.push_back(value_(slopes.first[k]) + (repeats > 0 ? repeats * value_(slopes.period[k]) : 0));
  return shift;
}

void SensitivityJumps::fire(Values& held, const Values& now, const Event& event,
                            const std::vector<std::size_t>& instances) {
  const EventSlopes& slopes = events_[static_cast<std::size_t>(&event - model_.events.data())];
  Actions actions(*this, held);
  std::optional<Vector> shared;
  std::size_t instance = 0;
  value_.use(held.banks());
  value_.for_each(*model_.pool, event.loops, [&] {
    if (!std::ranges::binary_search(instances, instance++)) return;
    // Instances whose times move apart only happen to coincide, and take their turns.
    if (const Vector shift = shift_of(event, slopes, now.time); shift != shared) {
      actions.apply();
      shift_to(held, shared.emplace(shift));
      value_.forget();
    }
    for (std::size_t i = 0; i < event.actions.size(); ++i) {
      const Action& action = event.actions[i];
      value_.for_each(*model_.pool, action.loops, [&] { actions.note(action, slopes.effects[i], value_); });
    }
  });
  actions.apply();
  cause_ = shared.value_or(cause_);
  // The run's own numbers are the true ones, to the last digit.
  std::copy_n(now.state.begin(), model_.state_size, held.state.begin());
  for (const Action& action : event.actions) {
    const Symbol& symbol = *action.target->symbol;
    if (symbol.bank == Bank::parameter)
      std::copy_n(&now.parameters[symbol.offset], symbol.size(), &held.parameters[symbol.offset]);
  }
  take_latches(held, now);
}

}  // namespace epic::inference
