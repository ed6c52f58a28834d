#include "compiler/codegen/schedule.hpp"

#include <algorithm>
#include <bit>
#include <climits>
#include <map>
#include <set>
#include <tuple>

#include "compiler/support/diagnostic.hpp"
#include "compiler/support/limits.hpp"
#include "compiler/symbolic/rewrite.hpp"
#include "compiler/symbolic/sparsity.hpp"

namespace epic::codegen {
namespace {

/// The index along which most memory is read or written in order.
const Index* innermost_index(const Nest& nest) {
  std::unordered_map<const Index*, double> votes;
  Exprs roots;
  for (const Statement& statement : nest.statements) roots.insert(roots.end(), {statement.target, statement.value});
  visit(roots, [&](Expr e) {
    if (e->op != Op::element || e->args.empty()) return true;
    if (const auto last = as_shifted(e->args.back())) votes[last->index] += e->pool->combinations(e->shape);
    return false;
  });
  return *std::ranges::max_element(nest.loops, {}, [&](const Index* index) { return votes[index]; });
}

/// Whether the values of `index` all write to different elements, or all to the same one (a reduction).
bool writes_apart(Expr target, const Index* index) {
  return std::ranges::all_of(target->args, [&](Expr at) { return !(at->shape & index->shape()) || as_shifted(at); });
}

class Scheduler {
 public:
  Schedule run(const Stores& stores) {
    Stores scalars;
    for (const Store& store : stores) {
      pool_ = store.value->pool;
      if (!store.loops) {
        scalars.push_back(store);
        continue;
      }
      const Expr value = lower(store.value, store.loops), target = lower(store.target, store.loops);
      nest_at(INT_MAX, store.loops, sparse_factor(store.value)).push_back({target, value, false});
    }
    add_scalar_sums(scalars);
    for (auto& [key, statements] : nests_) {
      const auto [level, loops, factor] = key;
      Nest nest{pool_->indices(loops), false, std::move(statements), sparse_factors_[factor]};
      if (!nest.loops.empty()) {
        const Index* inner = innermost_index(nest);
        std::ranges::stable_partition(nest.loops, [&](const Index* index) { return index != inner; });
        nest.vectorisable =
            std::ranges::all_of(nest.statements, [&](const Statement& s) { return writes_apart(s.target, inner); });
      }
      result_.nests.push_back(std::move(nest));
    }
    return std::move(result_);
  }

 private:
  std::vector<Statement>& nest_at(int level, Shape loops, Expr factor = nullptr) {
    if (factor && (factor->shape & ~loops)) factor = nullptr;
    if (!std::ranges::count(sparse_factors_, factor)) sparse_factors_.push_back(factor);
    return nests_[{level, loops, std::ranges::find(sparse_factors_, factor) - sparse_factors_.begin()}];
  }

  /// Flows between the same two states are added to each other first. Fast flows in opposite directions then cancel
  /// exactly, instead of leaving rounding noise in the total, which would force a stiff solver into short steps.
  void add_scalar_sums(const Stores& stores) {
    const auto unsigned_rate = [](Expr value) { return coefficient_of(value) < 0 ? negate(value) : value; };
    std::map<Expr, std::size_t, CanonicalOrder> rank_of_target;
    for (const Store& store : stores) rank_of_target.try_emplace(store.target);
    for (std::size_t next = 0; auto& [target, rank] : rank_of_target) rank = next++;
    std::unordered_map<Expr, std::set<std::size_t>> ends_of_rate;
    for (const Store& store : stores) ends_of_rate[unsigned_rate(store.value)].insert(rank_of_target[store.target]);
    std::map<Expr, std::map<std::pair<std::size_t, std::size_t>, Exprs>, CanonicalOrder> sums;
    for (const Store& store : stores) {
      const Expr value = lower(store.value, 0), target = lower(store.target, 0);
      const auto& ends = ends_of_rate[unsigned_rate(store.value)];
      sums[target][{*ends.begin(), *ends.rbegin()}].push_back(value);
    }
    // Not simplified: a rate that two compartments share should stay one number.
    for (const auto& [target, groups] : sums) {
      Exprs parts;
      for (const auto& [ends, terms] : groups) parts.push_back(raw({.op = Op::add, .args = terms}));
      nest_at(INT_MAX, 0).push_back({target, raw({.op = Op::add, .args = parts}), false});
    }
  }

  /// Rewrites `e` for use inside `loops`: its reductions and its loop-invariant parts become reads of scratch arrays.
  Expr lower(Expr e, Shape loops) {
    if (e->args.empty() || as_shifted(e)) return e;
    if (e->op == Op::named) return lower(e->args[0], loops);
    Expr& done = lowered_[{e, loops}];
    if (done) return done;
    const bool plain_read =
        e->op == Op::element && std::ranges::all_of(e->args, [](Expr at) { return as_shifted(at).has_value(); });
    if (plain_read) return done = e;
    if (e->is_reduction() || (e->shape != loops && e->op != Op::element)) return done = in_scratch(e);
    Node node = *e;
    if (e->op == Op::multiply && std::popcount(loops) > 1) node.args = grouped(e->args, loops);
    for (Expr& arg : node.args) {
      // Outside nested loops a division is not replaced by a hoisted reciprocal, so `floor(day/period)` stays exact.
      const bool divides = e->op == Op::multiply && as_factor(arg).exponent == -1 && std::popcount(loops) <= 1;
      arg = divides ? raw({.op = Op::power, .args = {lower(arg->args[0], loops), arg->args[1]}}) : lower(arg, loops);
    }
    return done = raw(std::move(node));
  }

  /// Interns a node without simplifying it.
  Expr raw(Node node) {
    node.shape = 0, node.traits = 0, node.depth = 1;
    return pool_->intern(std::move(node));
  }

  /// In `C[a, b]*I[b]/N[b]`, the quotient is worked out once for each `b`.
  Exprs grouped(const Exprs& factors, Shape loops) {
    std::map<Shape, Exprs> by_shape;
    for (Expr factor : factors) by_shape[factor->shape].push_back(factor);
    Exprs groups = std::move(by_shape[loops]);
    for (const auto& [shape, members] : by_shape) {
      if (shape != loops) groups.push_back(multiply(*pool_, members));
    }
    return groups;
  }

  Expr in_scratch(Expr e) {
    if (const auto found = stored_.find(e); found != stored_.end()) return found->second;
    const bool reduces = e->is_reduction(), multiplies = e->op == Op::product;
    const Shape loops = reduces ? e->shape | e->index->shape() : e->shape;
    const Expr value = lower(reduces ? e->args[0] : e, loops);

    if (pool_->combinations(e->shape) + static_cast<double>(result_.scratch_size) >
        static_cast<double>(limits::values)) {
      fail(Code::limit, {},
           fmt::format("the model's intermediate results are past the limit of {} values", limits::values));
    }
    Symbol array{"scratch", Bank::scratch, result_.scratch_size};
    for (const Index* index : pool_->indices(e->shape)) array.axes.push_back(index->extent);
    result_.scratch_size += array.size();
    const Expr place = element(*pool_, pool_->add_symbol(array), index_values(*pool_, e->shape));
    if (multiplies) nest_at(0, e->shape).push_back({place, pool_->number(1), true});
    nest_at(levels_[place] = level_of(value) + 1, loops, e->op == Op::sum ? sparse_factor(e->args[0]) : nullptr)
        .push_back({place, value, !reduces, multiplies});
    return stored_[e] = place;
  }

  /// How many nests must have run before `e` can be computed.
  int level_of(Expr e) {
    if (!e->has(trait_of(Bank::scratch))) return 0;
    if (const auto found = levels_.find(e); found != levels_.end()) return found->second;
    int level = 0;
    for (Expr arg : e->args) level = std::max(level, level_of(arg));
    return levels_[e] = level;
  }

  Pool* pool_ = nullptr;
  Schedule result_;
  /// By level, loops and place in `sparse_factors_`.
  std::map<std::tuple<int, Shape, std::size_t>, std::vector<Statement>> nests_;
  Exprs sparse_factors_{nullptr};
  std::map<std::pair<Expr, Shape>, Expr> lowered_;
  std::unordered_map<Expr, Expr> stored_;
  std::unordered_map<Expr, int> levels_;
};

}  // namespace

double Schedule::work() const {
  constexpr double usual_vector = 4, cost_of_call = 20;
  double total = 0;
  for (const Nest& nest : nests) {
    Exprs values;
    for (const Statement& statement : nest.statements) values.push_back(statement.value);
    auto operations = static_cast<double>(values.size());
    double calls = 0, turns = 1;
    visit(values, [&](Expr e) {
      (e->op == Op::call || (e->op == Op::power && as_factor(e).exponent != -1) ? calls : operations) += 1;
      return e->op != Op::element;
    });
    for (const Index* index : nest.loops) turns *= static_cast<double>(index->extent.count);
    if (const Expr factor = nest.sparse_factor) {
      turns *= static_cast<double>(factor->pool->sparsity(factor->symbol)->count()) /
               static_cast<double>(factor->symbol->size());
    }
    // The turns over a list run in scalar code, but overlap in the processor, and measure about the same.
    if (nest.vectorisable || nest.sparse_factor) operations /= usual_vector;
    total += turns * (operations + cost_of_call * calls);
  }
  return total;
}

Schedule schedule(const Stores& stores) { return Scheduler().run(stores); }

}  // namespace epic::codegen
