#include "runtime/ode/hoisting.hpp"

#include <map>
#include <set>

#include "compiler/symbolic/rewrite.hpp"

namespace epic::ode {
namespace {

/// Whether `total` adds up states, at some levels or all, and no flow moves anyone in or out of it.
bool is_kept_by_flows(const Model& model, Expr total) {
  std::map<const Symbol*, Expr> members;
  for (Expr term : terms_of(total)) {
    Expr place = term;
    while (place->op == Op::sum) place = place->args[0];
    const Quantity* state = place->op == Op::element ? model.quantity(place->symbol) : nullptr;
    if (!state || state->kind == Quantity::Kind::parameter || state->kind == Quantity::Kind::counter) return false;
    const auto is_plain = [](Expr subscript) { return subscript->op == Op::index || subscript->is_constant(); };
    const std::set<Expr> distinct(place->args.begin(), place->args.end());
    if (!std::ranges::all_of(place->args, is_plain) || (place != term && distinct.size() < place->args.size()))
      return false;
    if (!members.emplace(place->symbol, term).second) return false;
  }
  const auto is_member = [&](const Equation& equation) { return members.contains(equation.store.target->symbol); };
  if (std::ranges::any_of(model.equations, is_member)) return false;

  return std::ranges::all_of(model.flows, [&](const Flow& flow) {
    // For each set of levels that the total tells apart, what it gains.
    std::map<std::set<std::pair<Expr, Expr>>, Exprs> gains;
    const auto count = [&](const End& end, double sign) {
      const auto member = members.find(end.place->symbol);
      if (member == members.end()) return;
      Expr place = member->second;
      while (place->op == Op::sum) place = place->args[0];
      std::set<std::pair<Expr, Expr>> levels;
      for (std::size_t axis = 0; axis < place->args.size(); ++axis) {
        if (!(place->args[axis]->shape & ~member->second->shape))
          levels.emplace(place->args[axis], end.place->args[axis]);
      }
      gains[levels].push_back(scale(end.count, sign));
    };
    for (const End& end : flow.sources) count(end, -1);
    for (const End& end : flow.targets) count(end, 1);
    return std::ranges::all_of(gains, [&](const auto& gain) { return add(*model.pool, gain.second)->is(0); });
  });
}

class Hoister {
 public:
  Hoister(const Model& model, std::size_t first_free) : model_(model), pool_(*model.pool), first_free_(first_free) {}

  Hoisted run(const Stores& derivatives) {
    for (const Store& store : derivatives)
      result_.derivatives.push_back({store.target, rewrite_(store.value), store.loops});
    return std::move(result_);
  }

 private:
  bool is_constant(Expr e) {
    if (!e->has(trait::time | trait::state)) return true;
    if (e->op == Op::element) return false;
    if (const auto found = constant_.find(e); found != constant_.end()) return found->second;
    const bool constant = std::ranges::all_of(e->args, [&](Expr part) { return is_constant(part); }) ||
                          ((e->op == Op::add || e->op == Op::sum) && is_kept_by_flows(model_, e));
    return constant_[e] = constant;
  }

  /// A table over pairs of strata would cost more to read than it saves.
  [[nodiscard]] bool fits(Shape shape) const {
    return pool_.combinations(shape) <= static_cast<double>(model_.state_size);
  }

  Expr rule(Expr e) {
    if (e->args.empty() || e->op == Op::element) return e;
    if (e->op == Op::named) return rewrite_(e->args[0]);
    // A flow and its opposite stay one product.
    if (e->op == Op::multiply && e->value < 0) return negate(rewrite_(negate(e)));
    if (is_constant(e) && fits(e->shape)) {
      Symbol array{"constant", Bank::parameter, first_free_ + result_.constants.append(e)};
      for (const Index* index : pool_.indices(e->shape)) array.axes.push_back(index->extent);
      return element(pool_, pool_.add_symbol(array), index_values(pool_, e->shape));
    }
    if (e->op != Op::multiply) return nullptr;
    std::map<Shape, Exprs> constant{{0, {}}};
    Exprs factors;
    for (Expr factor : e->args) {
      is_constant(factor) && fits(factor->shape) ? constant[factor->shape].push_back(factor)
                                                 : factors.push_back(rewrite_(factor));
    }
    for (const auto& [shape, group] : constant)
      factors.push_back(rewrite_(shape ? multiply(pool_, group) : multiply(pool_, group, e->value, e->divisor)));
    return multiply(pool_, factors);
  }

  const Model& model_;
  Pool& pool_;
  std::size_t first_free_;
  Hoisted result_;
  std::unordered_map<Expr, bool> constant_;
  Rewriter rewrite_{[this](Expr e, Rewriter&) { return rule(e); }};
};

}  // namespace

Hoisted hoist_constants(const Model& model, const Stores& derivatives, std::size_t first_free) {
  return Hoister(model, first_free).run(derivatives);
}

}  // namespace epic::ode
