#include "runtime/stochastic/rate_bounds.hpp"

namespace epic::stochastic {
namespace {

/// The bounds of a node that more than this many others read are widened, so that not every small change spreads to
/// them.
constexpr std::size_t few_users = 8;
constexpr double room_to_move = 0.04;

Interval with_room(Interval x) {
  return {x.low - room_to_move * std::abs(x.low), x.high + room_to_move * std::abs(x.high)};
}

bool lies_within(Interval inner, Interval outer) { return outer.low <= inner.low && inner.high <= outer.high; }

}  // namespace

RateBounds::RateBounds(const JumpProcess& process)
    : brackets(process.compiled.model.state_size, Interval(-infinity, infinity)),
      values_(&process.values),
      shared_graph_(std::make_shared<RateGraph>(process)),
      graph_(*shared_graph_),
      bounds_(graph_.terms.size()),
      moves_(brackets.size()),
      is_stale_(graph_.terms.size()) {
  for (const Change& change : process.channels->changes) moves_[change.position] = true;
}

bool RateBounds::is_shared(std::uint32_t term) const { return graph_.users[term].size() > few_users; }

/// A wider bracket lasts longer but leaves more events in doubt. A count is a random walk, so a width near its square
/// root is the cheapest.
Interval RateBounds::bracket_for(std::uint32_t position) const {
  const double x = values_->state[position];
  if (!moves_[position] || !(x >= 4)) return x;
  const auto users = static_cast<double>(graph_.users[graph_.state_terms[position]].size() + 1);
  const double half = std::min(x / (users > few_users ? 10 : 5) + 0.2, 0.6 * std::sqrt(x * users));
  const auto whole = static_cast<double>(static_cast<std::int64_t>(half));
  return {x - whole, x + whole};
}

Interval RateBounds::product(const RateGraph::RateNode& term) const {
  const std::uint32_t* arguments = graph_.arguments.data();
  double low = term.value, high = term.value, least = term.divisor, most = term.divisor;
  bool positive = low >= 0 && least > 0;
  for (std::uint32_t i = term.first; i < term.last; ++i) {
    const Interval factor = bounds_[arguments[i]];
    positive &= factor.low >= 0;
    if (i < term.middle) {
      low *= factor.low, high *= factor.high;
    } else {
      least *= factor.low, most *= factor.high;
    }
  }
  if (positive && least > 0 && high < infinity) return {low / most, high / least};
  Interval above = term.value, below = term.divisor;
  for (std::uint32_t i = term.first; i < term.last; ++i) {
    Interval& side = i < term.middle ? above : below;
    side = side * bounds_[arguments[i]];
  }
  return above.low == 0 && above.high == 0 && term.divisor != 0 ? above : above / below;
}

Interval RateBounds::bound(const RateGraph::RateNode& term) const {
  if (term.op == Op::multiply) return product(term);
  if (term.op == Op::constant) return term.value;
  const auto arguments = graph_.arguments_of(term);
  const Interval first = bounds_[arguments.front()], last = bounds_[arguments.back()];
  switch (term.op) {
    case Op::power: return raised(first, last);
    case Op::call: return applied(term.function, first, last);
    case Op::select:
      return first.high == 0 ? last : first.low > 0 ? bounds_[arguments[1]] : hull(bounds_[arguments[1]], last);
    case Op::add: {
      double low = 0, high = 0;
      for (const std::uint32_t part : arguments) low += bounds_[part].low, high += bounds_[part].high;
      return {low, high};
    }
    default: return compared(term.op, first, last);
  }
}

void RateBounds::reset(Interval window) {
  for (; !stale_.empty(); stale_.pop()) is_stale_[stale_.top()] = 0;
  for (std::uint32_t id = 0; id < graph_.terms.size(); ++id) {
    const RateGraph::RateNode& term = graph_.terms[id];
    if (term.op != Op::element) {
      bounds_[id] = term.op != Op::constant && is_shared(id) ? with_room(bound(term)) : bound(term);
    } else if (term.bank == Bank::state) {
      bounds_[id] = brackets[term.first] = bracket_for(term.first);
    } else {
      bounds_[id] = term.bank == Bank::time ? window : values_->parameters[term.first];
    }
  }
  changed.clear();
  for (std::uint32_t channel = 0; channel < graph_.roots.size(); ++channel) changed.push_back(channel);
}

void RateBounds::enqueue(std::uint32_t term) {
  if (!std::exchange(is_stale_[term], 1)) stale_.push(term);
}

void RateBounds::set(std::uint32_t term, Interval value) {
  Interval& held = bounds_[term];
  if (held.low == value.low && held.high == value.high) return;
  held = value;
  for (const std::uint32_t user : graph_.users[term]) enqueue(user);
  for (const std::uint32_t channel : graph_.channels_of[term]) changed.push_back(channel);
}

void RateBounds::set_window(Interval window) {
  if (reads_time()) set(graph_.time_term, window);
}

void RateBounds::follow(std::uint32_t position) {
  if (brackets[position].holds(values_->state[position])) return;
  set(graph_.state_terms[position], brackets[position] = bracket_for(position));
}

void RateBounds::pin(std::size_t channel) {
  pinning_ = true;
  std::vector<std::uint32_t> leaves;
  for (std::vector<std::uint32_t> open{graph_.roots[channel]}; !open.empty();) {
    const std::uint32_t id = open.back();
    open.pop_back();
    const RateGraph::RateNode& term = graph_.terms[id];
    if (term.op == Op::element && term.bank == Bank::state) leaves.push_back(id);
    if (term.op == Op::element || is_stale_[id]) continue;
    enqueue(id);
    const auto arguments = graph_.arguments_of(term);
    open.insert(open.end(), arguments.begin(), arguments.end());
  }
  for (const std::uint32_t id : leaves) {
    const std::uint32_t position = graph_.terms[id].first;
    set(id, brackets[position] = values_->state[position]);
  }
}

void RateBounds::update() {
  for (; !stale_.empty(); ++work) {
    const std::uint32_t id = stale_.top();
    stale_.pop();
    is_stale_[id] = 0;
    const Interval value = bound(graph_.terms[id]);
    if (pinning_ || !is_shared(id)) {
      set(id, value);
    } else if (!lies_within(value, bounds_[id]) || !lies_within(bounds_[id], with_room(with_room(with_room(value))))) {
      set(id, with_room(value));
    }
  }
  pinning_ = false;
}

}  // namespace epic::stochastic
