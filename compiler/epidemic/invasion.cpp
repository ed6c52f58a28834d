#include "compiler/epidemic/invasion.hpp"

#include <algorithm>

#include "compiler/epidemic/linearise.hpp"
#include "compiler/passes/clocks.hpp"
#include "compiler/symbolic/differentiate.hpp"

namespace epic::epidemic {
namespace {

/// Splits expressions of the state into what the uninfected and the infected contribute.
class InfectedSplit {
 public:
  /// Adds a table to the model for each array that is infected at only some levels.
  InfectedSplit(Model& model, const std::vector<std::size_t>& infected) : model_(model) {
    std::vector<double> marks(model.state_size);
    for (const std::size_t position : infected) marks[position] = 1;
    for (const auto& state : model.states) {
      const auto first = marks.begin() + static_cast<std::ptrdiff_t>(state->symbol->offset),
                 last = first + static_cast<std::ptrdiff_t>(state->symbol->size());
      if (std::count(first, last, 1.0) == 0) continue;
      const Symbol*& table = marks_[state.get()];
      if (std::count(first, last, 0.0) == 0) continue;
      table = model.pool->add_symbol({"is_infected", Bank::parameter, model.tables.size(), state->symbol->axes});
      model.tables.insert(model.tables.end(), first, last);
    }
  }

  /// 1 or 0, for an element of the state or of its mirrors.
  [[nodiscard]] Expr is_infected(Expr place) const {
    const auto found = marks_.find(model_.quantity(place->symbol));
    if (found == marks_.end()) return model_.pool->number(0);
    return found->second ? element(*model_.pool, found->second, place->args) : model_.pool->number(1);
  }

  [[nodiscard]] Expr in_state(Expr place) const {
    return element(*model_.pool, model_.quantity(place->symbol)->symbol, place->args);
  }

  /// With nobody infected, and with the infected in place of the direction.
  Expr operator()(Expr e) { return rewrite_(e); }
  /// The part of `e` that is of first order in the infected.
  Expr linear_part(Expr e) { return rewrite_(along_state_(e)); }

 private:
  const Model& model_;
  /// Null for an array that is wholly infected.
  std::unordered_map<const Quantity*, const Symbol*> marks_;
  Rewriter along_state_ = differentiator(along_direction);
  Rewriter rewrite_{[this](Expr e, Rewriter&) -> Expr {
    if (!e->has(trait::state | trait::direction)) return e;
    if (e->op != Op::element || e->symbol->bank == Bank::parameter) return nullptr;
    const Expr marked = is_infected(e);
    return multiply(in_state(e), e->symbol->bank == Bank::direction ? marked : offset(negate(marked), 1));
  }};
};

Expr amount_in_invasion(const Action& action, InfectedSplit& split, Expr weight) {
  if (action.target->symbol->bank == Bank::parameter) return split(action.value);
  const Expr to_infected = split.is_infected(action.target), linear = split.linear_part(action.value);
  if (!action.source) return select(to_infected, linear, split(action.value));
  const Expr from_uninfected = select(to_infected, multiply(weight, linear), split(action.value));
  // A trial state of the search for the orbit may be just below zero.
  return call(Function::max,
              {weight->pool->number(0), select(split.is_infected(action.source), action.value, from_uninfected)});
}

}  // namespace

Invasion::Invasion(const CanonicalGraph& graph, const Roles& roles, const Context& context)
    : model(graph.model), infected(positions_of(roles.infected)) {
  Pool& pool = *model.pool;
  const Expr scaling = element(pool, model.add_parameter_array("weight", {})),
             far = element(pool, model.add_parameter_array("late", {}));
  weight = scaling->symbol->offset;
  late = far->symbol->offset;
  passes::Clocks clocks(far);
  InfectedSplit split(model, infected);
  described = model;
  for (Flow& flow : described.flows) flow.rate = clocks(flow.rate);

  model.flows.clear();
  model.equations.clear();
  model.totals.clear();
  model.counts.clear();
  model.memories.clear();
  model.fixed_stays.clear();
  const auto add_stores = [&](const Stores& stores, Expr factor, bool of_infected) {
    for (const Store& store : stores) {
      const Expr marked = split.is_infected(store.target);
      const Expr rate = only_if(of_infected ? marked : logical_not(marked), clocks(split(store.value)));
      if (rate->is(0)) continue;
      model.flows.push_back({.targets = {{split.in_state(store.target), factor}},
                             .rate = rate,
                             .loops = store.loops,
                             .is_reversible = true});
    }
  };
  const Linearisation parts = linearise(graph, roles, context);
  add_stores(disease_free_dynamics(graph, roles), pool.number(1), false);
  add_stores(parts.infections, scaling, true);
  add_stores(parts.transitions, pool.number(-1), true);
  for (Event& event : model.events) {
    if (event.condition) event.condition = clocks(split(event.condition));
    for (Action& action : event.actions) action.value = clocks(amount_in_invasion(action, split, scaling));
  }
}

}  // namespace epic::epidemic
