#include "runtime/inference/likelihood/sensitivity_jumps.hpp"

#include "compiler/model/naming.hpp"

namespace epic::inference {

SensitivityJumps::SensitivityJumps(const events::Dynamics& dynamics, Tangents& tangents, codegen::Kernel rhs,
                                   const events::EventActions& actions)
    : model_(dynamics.model),
      tangents_(tangents),
      actions_(actions),
      rhs_(std::move(rhs)),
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
  for (const passes::Switch& each : dynamics.piecewise.switches) {
    const bool moves = tangents.moves(each.argument);
    crossings_.push_back(
        {each.argument, each.latch, moves ? slopes_of(each.argument) : Slopes{}, in_time(each.argument)});
  }
  for (const Event& event : model_.events) events_.push_back({slopes_of(event.first), slopes_of(event.period)});
}

/// From derivatives at a time that moves by the shift in the parameter bank, to those at one that moves by `shift`.
void SensitivityJumps::shift_to(Values& values, const Vector& shift) {
  bool known = false;
  for (std::size_t k = 0; k < shift.size(); ++k) {
    const double change = shift[k] - std::exchange(values.parameters[tangents_.shifts[k]], shift[k]);
    if (change == 0) continue;
    if (!std::exchange(known, true)) rhs_(values.banks(), rates_.data());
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
      if (changes.empty()) rhs_(held.banks(), rates_.data());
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
  const auto number = static_cast<std::size_t>(&event - model_.events.data());
  std::optional<Vector> shared;
  std::vector<std::size_t> together;
  std::size_t next = 0;
  value_.use(held.banks());
  value_.for_each(*model_.pool, event.loops, [&] {
    const std::size_t instance = next++;
    if (!std::ranges::binary_search(instances, instance)) return;
    // Instances whose times have different derivatives only happen to coincide, and fire one after another.
    if (const Vector shift = shift_of(event, events_[number], now.time); shift != shared) {
      if (!together.empty()) actions_.apply(number, std::exchange(together, {}), held);
      shift_to(held, shared.emplace(shift));
      value_.forget();
    }
    together.push_back(instance);
  });
  actions_.apply(number, together, held);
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
