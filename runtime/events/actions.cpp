#include "runtime/events/actions.hpp"

#include <fmt/format.h>

#include <cmath>
#include <map>

#include <utility>
#include "compiler/model/naming.hpp"
#include "compiler/support/wording.hpp"
#include "compiler/symbolic/algebra.hpp"

namespace epic::events {
namespace {

/// A model with more events than this is a list of dates, each of which fires once. Its stores are interpreted, which
/// is quicker than compiling them.
constexpr std::size_t most_compiled_events = 32;

/// The position of an element in its bank.
Expr position_of(Expr place) {
  Pool& pool = *place->pool;
  Expr flat = pool.number(0);
  for (std::size_t i = 0; i < place->args.size(); ++i) {
    const Extent& axis = place->symbol->axes[i];
    flat = add(scale(flat, static_cast<double>(axis.count)), offset(place->args[i], -static_cast<double>(axis.first)));
  }
  return offset(flat, static_cast<double>(place->symbol->offset));
}

/// A dual number: a value with its derivative in each direction. A plain run has no directions.
struct Dual {
  double value = 0;
  std::vector<double> derivatives = {};

  Dual& add(double weight, const Dual& other) {
    value += weight * other.value;
    derivatives.resize(other.derivatives.size());
    for (std::size_t k = 0; k < derivatives.size(); ++k) derivatives[k] += weight * other.derivatives[k];
    return *this;
  }
};

Dual operator+(Dual a, const Dual& b) { return a.add(1, b); }
Dual operator-(Dual a, const Dual& b) { return a.add(-1, b); }

/// `x * part / whole`.
Dual in_proportion(Dual x, const Dual& part, const Dual& whole) {
  const double share = part.value / whole.value, weight = x.value / whole.value;
  x.value *= share;
  for (std::size_t k = 0; k < x.derivatives.size(); ++k)
    x.derivatives[k] = x.derivatives[k] * share + weight * (part.derivatives[k] - share * whole.derivatives[k]);
  return x;
}

/// Gathers what one firing does to the state, and then does it all at once.
class StateChanges {
 public:
  StateChanges(const Model& model, std::vector<double>& state, std::size_t directions, std::size_t block_size)
      : model_(model), state_(state), block_size_(block_size), zero_{0, std::vector<double>(directions)} {}

  void assign(std::size_t target, Dual amount) { assignments_[target] = std::move(amount); }

  /// Moves no more than there are. Those who move between strata of one compartment keep their stage: in proportion,
  /// unless they are whole people.
  void move(std::size_t source, std::size_t target, const Dual& wanted, bool are_whole) {
    Balance& from = balance_at(source);
    const Dual left = from.before - from.removed;
    const Dual& moved = left.value >= wanted.value ? wanted : left.value < 0 ? zero_ : left;
    from.removed.add(1, moved);
    Balance& to = balance_at(target);
    to.added.add(1, moved);

    const Quantity& compartment = state_at(model_, target);
    if (!compartment.stage || &compartment != &state_at(model_, source) || from.before.value == 0) return;
    if (are_whole) return from.to_strata.push_back({target, moved.value});
    to.kept_stage.add(1, moved);
    for (std::size_t step = 0; step < compartment.symbol->size(); step += compartment.size())
      carried_.emplace_back(target + step, in_proportion(read(source + step), moved, from.before));
  }

  std::vector<Transfer> apply() {
    for (const auto& [position, amount] : assignments_) {
      Balance& balance = balance_at(position);
      amount.value < balance.before.value ? balance.removed.add(1, balance.before - amount)
                                          : balance.added.add(1, amount - balance.before);
    }
    std::vector<Transfer> transfers;
    for (const auto& [position, balance] : balances_) {
      // People leave each stage in proportion, and arrive in the first.
      const Quantity& state = state_at(model_, position);
      const Dual left = balance.before - balance.removed;
      if (!state.stage) write(position, left);
      for (std::size_t stage = 0; state.stage && balance.before.value != 0 && stage < state.stages(); ++stage) {
        const std::size_t at = position + stage * state.size();
        write(at, in_proportion(read(at), left, balance.before));
      }
      write(position, read(position) + (balance.added - balance.kept_stage));
      transfers.push_back(
          {position, balance.before.value, balance.removed.value, balance.added.value, balance.to_strata});
    }
    for (const auto& [position, people] : carried_) write(position, read(position) + people);
    // A change added to the old value would round, and lose a small new value altogether.
    for (const auto& [position, amount] : assignments_) {
      if (!state_at(model_, position).stage) write(position, amount);
    }
    return transfers;
  }

 private:
  struct Balance {
    Dual before, removed, added, kept_stage;
    std::vector<std::pair<std::size_t, double>> to_strata = {};
  };

  [[nodiscard]] Dual read(std::size_t position) const {
    Dual number{state_[position], zero_.derivatives};
    for (double& derivative : number.derivatives) derivative = state_[position += block_size_];
    return number;
  }

  void write(std::size_t position, const Dual& number) {
    state_[position] = number.value;
    for (const double derivative : number.derivatives) state_[position += block_size_] = derivative;
  }

  Balance& balance_at(std::size_t position) {
    const auto [found, is_new] = balances_.try_emplace(position, Balance{zero_, zero_, zero_, zero_});
    const Quantity& state = state_at(model_, position);
    for (std::size_t stage = 0; is_new && stage < state.stages(); ++stage)
      found->second.before.add(1, read(position + stage * state.size()));
    return found->second;
  }

  const Model& model_;
  std::vector<double>& state_;
  std::size_t block_size_;
  Dual zero_;
  std::map<std::size_t, Dual> assignments_;
  std::map<std::size_t, Balance> balances_;
  std::vector<std::pair<std::size_t, Dual>> carried_;
};

void check_amount(const Model& model, const Action& action, double amount, double time) {
  const bool sets_state = action.target->symbol->bank == Bank::state;
  if (!std::isnan(amount) && !(action.source ? amount < 0 : std::isinf(amount) && sets_state)) return;
  fail(Code::not_a_number, action.span,
       fmt::format("at {}, this {} {}", moment_name(model.timeline, time), action.source ? "would move" : "gives",
                   rounded_number(amount)));
}

/// Rounds the amounts of one action, level by level, so that each keeps its mean and their sum is itself rounded up or
/// down: five people shared among ten levels are five. This is systematic sampling, one level at a time.
class LevelRounding {
 public:
  explicit LevelRounding(const Rounding& rounding) : rounding_(rounding) {}

  double operator()(std::size_t target, double amount) {
    if (std::isinf(amount)) return amount;
    const double whole = std::floor(amount), sum = fraction_ + (amount - whole);
    const bool carries = sum >= 1;
    const double fraction = carries ? sum - 1 : sum;
    // The chance that the sum so far is now rounded up, given whether it was.
    const double chance =
        carries ? (is_up_ ? fraction / fraction_ : 0) : (is_up_ ? 1 : (fraction - fraction_) / (1 - fraction_));
    const double drawn = rounding_(target, chance);
    // A state with an equation is not rounded.
    if (drawn != 0 && drawn != 1) return amount;
    fraction_ = fraction;
    return whole + (carries ? 1 : 0) + drawn - (std::exchange(is_up_, drawn == 1) ? 1 : 0);
  }

 private:
  const Rounding& rounding_;
  double fraction_ = 0;
  bool is_up_ = false;
};

}  // namespace

EventActions::EventActions(const Model& model, const SensitivityLayout& layout)
    : model_(model), directions_(layout.directions), block_size_(layout.block_size) {
  Pool& pool = *model.pool;
  for (const Event& event : model.events) {
    const std::string name = fmt::format("{}{}", directions_ ? "event_sensitivities" : "event", events_.size());
    EventCode& code = events_.emplace_back(EventCode{{name}});
    for (const Action& action : event.actions) {
      std::vector<const Index*> indices = pool.indices(event.loops);
      std::ranges::copy(pool.indices(action.loops), std::back_inserter(indices));
      const auto append = [&](Expr value) { return code.source.append(value, indices); };
      // A target below zero stands for an action that does not apply at these levels.
      ActionLayout& at = code.actions.emplace_back(
          ActionLayout{.per_instance = static_cast<std::size_t>(pool.combinations(action.loops)),
                       .targets = append(select(action.exists, position_of(action.target), pool.number(-1))),
                       .sources = action.source ? append(position_of(action.source)) : 0,
                       .amounts = append(action.value)});
      for (std::size_t k = 0; k < directions_; ++k) {
        at.derivatives.push_back(append(layout.derivative(k, action.value)));
        if (action.target->symbol->bank == Bank::parameter)
          at.parameter_arrays.push_back(layout.parameter_array(k, action.target->symbol)->offset);
      }
    }
  }
}

std::vector<codegen::KernelSource> EventActions::sources() const {
  std::vector<codegen::KernelSource> sources;
  if (events_.size() > most_compiled_events) return sources;
  for (const EventCode& code : events_) sources.push_back(code.source);
  return sources;
}

void EventActions::link(std::span<const codegen::Kernel> kernels) {
  for (std::size_t event = 0; event < kernels.size(); ++event) events_[event].kernel = kernels[event];
}

std::vector<Transfer> EventActions::apply(std::size_t event, std::span<const std::size_t> instances, Values& values,
                                          const Rounding& rounding) const {
  const EventCode& code = events_[event];
  std::vector<double> results(code.source.size);
  code.kernel ? (*code.kernel)(values.banks(), results.data())
              : evaluate(code.source.stores, values.banks(), results.data());

  StateChanges changes(model_, values.state, directions_, block_size_);
  const auto carry_out = [&](const Action& action, const ActionLayout& at, std::size_t i, LevelRounding& rounded) {
    if (!(results[at.targets + i] >= 0)) return;
    const auto target = static_cast<std::size_t>(results[at.targets + i]);
    Dual amount{results[at.amounts + i]};
    check_amount(model_, action, amount.value, values.time);
    for (const std::size_t first : at.derivatives) amount.derivatives.push_back(results[first + i]);

    if (const Symbol& array = *action.target->symbol; array.bank == Bank::parameter) {
      values.parameters[target] = amount.value;
      for (std::size_t k = 0; k < directions_; ++k)
        values.parameters[at.parameter_arrays[k] + target - array.offset] = amount.derivatives[k];
      return;
    }
    if (rounding) amount.value = rounded(target, amount.value);
    if (!action.source) return changes.assign(target, std::move(amount));
    changes.move(static_cast<std::size_t>(results[at.sources + i]), target, amount, rounding != nullptr);
  };
  for (const std::size_t instance : instances) {
    for (std::size_t a = 0; a < code.actions.size(); ++a) {
      const ActionLayout& at = code.actions[a];
      LevelRounding rounded(rounding);
      for (std::size_t i = 0; i < at.per_instance; ++i)
        carry_out(model_.events[event].actions[a], at, instance * at.per_instance + i, rounded);
    }
  }
  return changes.apply();
}

}  // namespace epic::events
