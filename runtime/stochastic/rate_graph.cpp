#include "runtime/stochastic/rate_graph.hpp"

#include <bit>
#include <numeric>

#include "compiler/support/option_names.hpp"
#include "compiler/symbolic/algebra.hpp"

namespace epic::stochastic {
namespace {

constexpr std::size_t most_terms = 30'000'000;
/// A long sum is a tree of short ones, so that a change in one term is quickly passed on.
constexpr std::size_t longest_sum = 8;

class RateUnroller {
 public:
  using Id = std::uint32_t;
  using RateNode = RateGraph::RateNode;

  RateUnroller(const ReactionNetwork& compiled, const Values& start, RateGraph& graph)
      : compiled_(compiled), pool_(*compiled.model.pool), value_(start.banks()), graph_(graph), zero_(constant(0)) {}

  Id root_of(const Channels& channels, const Channel& channel) {
    flow_ = &compiled_.model.flows[channel.flow];
    std::size_t level = channel.levels;
    for (const Index* index : indices(flow_->loops))
      value_.set(index, static_cast<std::int64_t>(channels.levels[level++]));
    Id root = unroll(compiled_.rates[channel.flow].value);
    for (const auto& [position, amount] : channels.sources_of(channel)) {
      const Id people = leaf(Bank::state, position);
      const RateNode& rate = graph_.terms[root];
      const auto above = graph_.arguments_of(rate).first(rate.op == Op::multiply ? rate.middle - rate.first : 0);
      if (amount == -1 && (root == people || std::ranges::count(above, people))) continue;
      root = add({Op::select}, {add({Op::at_most}, {constant(-amount), people}), root, zero_});
    }
    return root;
  }

 private:
  const std::vector<const Index*>& indices(Shape shape) {
    const auto [found, fresh] = indices_.try_emplace(shape);
    if (fresh) found->second = pool_.indices(shape);
    return found->second;
  }

  Id unroll(Expr e) {
    if (!e->has(trait::varying)) return constant(value_(e));
    if (e->op == Op::element && !has_moving_subscript(e)) {
      const auto position = value_.position(e);
      return position ? leaf(e->symbol->bank, static_cast<Id>(*position)) : zero_;
    }
    std::uint64_t levels = 0;
    for (const Index* index : indices(e->shape))
      levels = levels * static_cast<std::uint64_t>(index->extent.count) +
               static_cast<std::uint64_t>(value_.value_of(index) - index->extent.first);
    auto& known = known_[e];
    if (const auto found = known.find(levels); found != known.end()) return found->second;
    const Id id = combine(e);
    if (id != zero_) known[levels] = id;
    return id;
  }

  Id combine(Expr e) {
    if (e->op == Op::multiply) return product(e);
    if (e->op == Op::element) return chosen_level(e);
    if (e->op == Op::select && !e->args[0]->has(trait::varying)) {
      const double condition = value_(e->args[0]);
      return std::isnan(condition) ? constant(condition) : unroll(e->args[condition != 0 ? 1 : 2]);
    }
    std::vector<Id> parts;
    if (e->is_reduction()) {
      value_.for_each({e->index}, [&] { parts.push_back(unroll(e->args[0])); });
    } else {
      for (Expr argument : e->args) parts.push_back(unroll(argument));
    }
    if (e->op == Op::product) {
      const auto end = static_cast<Id>(graph_.arguments.size() + parts.size());
      return add({.op = Op::multiply, .middle = end, .value = 1, .divisor = 1}, parts);
    }
    return e->op == Op::sum || e->op == Op::add ? sum(std::move(parts)) : add({e->op, e->function}, parts);
  }

  /// An element whose subscript moves, as a sum over the levels that it may be at.
  Id chosen_level(Expr e) {
    std::size_t axis = 0;
    while (!e->args[axis]->has(trait::varying)) ++axis;
    const Extent& extent = e->symbol->axes[axis];
    const Id subscript = unroll(e->args[axis]);
    Exprs subscripts = e->args;
    std::vector<Id> parts;
    for (std::int64_t level = extent.first; level <= extent.last(); ++level) {
      subscripts[axis] = e->pool->number(static_cast<double>(level));
      const Id is_there = add({Op::equal}, {subscript, constant(static_cast<double>(level))});
      parts.push_back(add({Op::select}, {is_there, unroll(rebuilt(e, subscripts)), zero_}));
    }
    return sum(std::move(parts));
  }

  Id product(Expr e) {
    RateNode term{.op = Op::multiply, .value = e->value, .divisor = e->divisor};
    for (Expr factor : e->args) {
      const auto [base, exponent] = as_factor(factor);
      if (factor->has(trait::varying)) continue;
      (exponent == -1 ? term.divisor : term.value) *= value_(exponent == -1 ? base : factor);
    }
    if (term.value == 0 && term.divisor != 0) return zero_;
    std::vector<Id> above, below;
    for (Expr factor : e->args) {
      const auto [base, exponent] = as_factor(factor);
      if (factor->has(trait::varying))
        (exponent == -1 ? below : above).push_back(unroll(exponent == -1 ? base : factor));
    }
    term.middle = static_cast<Id>(graph_.arguments.size() + above.size());
    above.insert(above.end(), below.begin(), below.end());
    return add(term, above);
  }

  Id sum(std::vector<Id> parts) {
    std::erase(parts, zero_);
    while (parts.size() > 1) {
      std::vector<Id> sums;
      for (auto first = parts.begin(); first != parts.end();) {
        const auto last = first + std::min<std::ptrdiff_t>(longest_sum, parts.end() - first);
        sums.push_back(add({Op::add}, {first, last}));
        first = last;
      }
      parts = std::move(sums);
    }
    return parts.empty() ? zero_ : parts[0];
  }

  Id leaf(Bank bank, Id position) {
    Id& id = bank == Bank::state  ? graph_.state_terms[position]
             : bank == Bank::time ? graph_.time_term
                                  : parameter_terms_.try_emplace(position, RateGraph::none).first->second;
    if (id == RateGraph::none) id = append({.op = Op::element, .bank = bank, .first = position});
    return id;
  }

  Id constant(double number) {
    const auto [found, fresh] = constants_.try_emplace(std::bit_cast<std::uint64_t>(number));
    if (fresh) found->second = append({.op = Op::constant, .value = number});
    return found->second;
  }

  Id add(RateNode term, const std::vector<Id>& arguments) {
    term.first = static_cast<Id>(graph_.arguments.size());
    graph_.arguments.insert(graph_.arguments.end(), arguments.begin(), arguments.end());
    term.last = static_cast<Id>(graph_.arguments.size());
    return append(term);
  }

  Id append(const RateNode& term) {
    if (graph_.terms.size() == most_terms) {
      fail(Code::limit, flow_->span,
           fmt::format("written out level by level, the rates are past `ssa`'s limit of {} terms", most_terms),
           fmt::format("use `{}`", option("method", "tau")));
    }
    graph_.terms.push_back(term);
    return static_cast<Id>(graph_.terms.size() - 1);
  }

  const ReactionNetwork& compiled_;
  const Pool& pool_;
  Evaluator value_;
  RateGraph& graph_;
  const Flow* flow_ = nullptr;
  std::unordered_map<Shape, std::vector<const Index*>> indices_;
  std::unordered_map<Expr, std::unordered_map<std::uint64_t, Id>> known_;
  std::unordered_map<std::uint64_t, Id> constants_;
  std::unordered_map<Id, Id> parameter_terms_;
  Id zero_;
};

/// `each_pair` calls its argument with each term and an item of that term's list.
template <class Pairs>
RateGraph::Lists lists_by_term(std::size_t terms, Pairs each_pair) {
  RateGraph::Lists lists{std::vector<std::uint32_t>(terms + 2), {}};
  each_pair([&](std::uint32_t term, std::uint32_t) { ++lists.starts[term + 2]; });
  std::partial_sum(lists.starts.begin(), lists.starts.end(), lists.starts.begin());
  lists.items.resize(lists.starts.back());
  each_pair([&](std::uint32_t term, std::uint32_t item) { lists.items[lists.starts[term + 1]++] = item; });
  return lists;
}

}  // namespace

RateGraph::RateGraph(const JumpProcess& process) : state_terms(process.compiled.model.state_size, none) {
  RateUnroller unroller(process.compiled, process.values, *this);
  for (const Channel& channel : process.channels->random) {
    process.context.check_stop();
    roots.push_back(unroller.root_of(*process.channels, channel));
  }
  users = lists_by_term(terms.size(), [&](const auto& note) {
    for (std::uint32_t user = 0; user < terms.size(); ++user) {
      for (const std::uint32_t argument : arguments_of(terms[user])) note(argument, user);
    }
  });
  channels_of = lists_by_term(terms.size(), [&](const auto& note) {
    for (std::uint32_t channel = 0; channel < roots.size(); ++channel) note(roots[channel], channel);
  });
}

}  // namespace epic::stochastic
