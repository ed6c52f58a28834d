#include "compiler/epidemic/closed_forms.hpp"

#include "compiler/epidemic/elimination.hpp"
#include "compiler/epidemic/groups.hpp"
#include "compiler/symbolic/differentiate.hpp"
#include "compiler/symbolic/expand.hpp"
#include "compiler/symbolic/unroll.hpp"

namespace epic::epidemic {
namespace {

Exprs elements_of(Pool& pool, const Quantity& state) {
  Exprs elements;
  for (std::size_t i = 0; i < state.symbol->size(); ++i)
    elements.push_back(element_number(pool, state.symbol, state.symbol->offset + i));
  return elements;
}

}  // namespace

ClosedForms::ClosedForms(const passes::LaplaceEquivalent& laplace, const Roles& roles, const Values& frozen_values,
                         const Context& context)
    : laplace_(laplace), model_(laplace.model), roles_(roles), frozen_(frozen_values), context_(context) {
  Pool& pool = *model_.pool;
  Exprs people;
  for (const auto& state : model_.states) {
    if (state->kind == Quantity::Kind::compartment)
      std::ranges::copy(elements_of(pool, *state), std::back_inserter(people));
  }
  everyone_ = add(pool, people);
  const bool name_taken = model_.quantity("N") || std::ranges::any_of(model_.definitions, [&](Expr e) {
                            return *e->name == "N" && unnamed(e) != everyone_;
                          });
  size_ = total_ = name_taken || people.size() < 2 || roles.populations.size() > 1 ? nullptr : named("N", everyone_);

  // Disease-free dynamics have the infected written as zero, so their total is that of the others.
  SymbolicState empty;
  for (const Quantity* state : roles.infected) {
    for (Expr place : elements_of(pool, *state)) empty[place] = pool.number(0);
  }
  const Exprs slopes =
      unrolled(pool, disease_free_dynamics(model_, roles), model_.state_size, frozen_.banks(), context);
  // Assume that whatever starts empty stays empty, then drop each state whose derivative contradicts that.
  Exprs hopeful;
  for (const auto& state : model_.states) {
    if (starts_empty(*state) && !roles.is_infected(state.get()))
      std::ranges::copy(elements_of(pool, *state), std::back_inserter(hopeful));
  }
  for (Expr place : hopeful) empty[place] = pool.number(0);
  const auto fills = [&](Expr place) {
    return !replace(slopes[*Evaluator().position(place)], empty)->is(0) && empty.erase(place) > 0;
  };
  while (std::erase_if(hopeful, fills) > 0) {
  }
  const Expr remaining = replace(everyone_, empty);
  Exprs unknowns, equations;
  for (const auto& state : model_.states) {
    for (Expr place : elements_of(pool, *state)) {
      if (empty.contains(place)) continue;
      const Expr slope = replace(frozen(slopes[*Evaluator().position(place)]), empty);
      unknowns.push_back(place);
      equations.push_back(total_ && remaining->op == Op::add ? replace(slope, {{remaining, total_}}) : slope);
    }
  }
  disease_free_ = empty_ = empty;
  solve(unknowns, equations);
  if (total_ && remaining->op == Op::element) sole_ = remaining;
}

bool ClosedForms::starts_empty(const Quantity& state) const {
  const auto is_given = [&](const Quantity* quantity) {
    return std::ranges::any_of(model_.setup, [&](const Assignment& step) {
      return step.store.target->symbol == quantity->symbol && !step.store.value->is(0);
    });
  };
  if (is_given(&state) || !is_among(&state, roles_.at_risk)) return !is_given(&state);
  // An empty susceptible compartment stays empty only if another in its population has people. Otherwise the initial
  // cases are counted in it.
  return std::ranges::any_of(roles_.populations, [&](const Quantities& members) {
    return is_among(&state, members) && std::ranges::any_of(members, [&](const Quantity* member) {
             return is_among(member, roles_.at_risk) && is_given(member);
           });
  });
}

void ClosedForms::solve(const Exprs& unknowns, const Exprs& equations) {
  Pool& pool = *model_.pool;
  const Expr zero = pool.number(0);
  const auto depends = [&](Expr e) {
    bool found = false;
    visit({e}, [&](Expr part) { return found |= part->symbol && part->has(trait::state), part != total_; });
    return found;
  };
  ExprMatrix rows;
  for (std::size_t i = 0; i < unknowns.size(); ++i) {
    // Only linear equations are solved. Logistic growth becomes linear when divided by the state, dropping the root 0.
    for (const Expr equation : {equations[i], expand(divide(equations[i], unknowns[i]))}) {
      context_.check_stop();
      Exprs row;
      SymbolicState origin;
      for (Expr unknown : unknowns) {
        row.push_back(tidy(differentiator([&](Expr e) {
          return e == total_ ? zero : e == unknown ? pool.number(1) : nullptr;
        })(equation)));
        origin[unknown] = zero;
      }
      if (std::ranges::any_of(row, depends)) continue;
      if (total_) origin[total_] = total_;
      row.push_back(tidy(negate(replace(equation, origin))));
      rows.push_back(std::move(row));
      break;
    }
  }
  // If the equations do not determine the state, add that it sums to N. States still undetermined stay as symbols.
  for (const bool with_total : {false, true}) {
    if (with_total && !total_) return;
    ExprMatrix system = rows;
    if (with_total) {
      Exprs& sum = system.emplace_back();
      for (Expr unknown : unknowns) sum.push_back(pool.number(reads(everyone_, unknown->symbol)));
      sum.push_back(total_);
    }
    const auto pivots = eliminate(system, unknowns.size(), context_);
    for (std::size_t row = 0; pivots && row < pivots->size(); ++row) {
      const bool determined = std::count(system[row].begin(), system[row].end() - 1, zero) + 1 ==
                              static_cast<std::ptrdiff_t>(unknowns.size());
      if (determined) disease_free_.try_emplace(unknowns[(*pivots)[row]], tidy(system[row].back()));
    }
    const Expr size = tidy(replace(everyone_, disease_free_));
    if (!with_total && !size->has(trait::state) && total_) size_ = size;
  }
}

Expr ClosedForms::frozen(Expr root) const {
  Pool& pool = *model_.pool;
  return Rewriter([&](Expr e, Rewriter& rewrite) -> Expr {
    if (e == laplace_.rate) return pool.number(0);
    if (e->op == Op::named) return rewrite(e->args[0]);
    if (e->op == Op::element && e->has(trait::time | trait::latch)) return pool.number(frozen_.of(e));
    if (e->is_comparison()) return pool.number(frozen_.of(e));
    if (e->op == Op::select) return rewrite(e->args[frozen_.of(e->args[0]) != 0 ? 1 : 2]);
    return nullptr;
  })(root);
}

Expr ClosedForms::at(const SymbolicState& state, Expr e) const {
  context_.check_stop();
  return tidy(replace(frozen(e), state));
}

SymbolicState ClosedForms::disease_free(bool solved) const {
  SymbolicState state = solved ? disease_free_ : empty_;
  if (total_) state[everyone_] = solved ? size_ : total_;
  if (sole_ && !solved) state[sole_] = total_;
  return state;
}

SymbolicState ClosedForms::wholly_susceptible(const Quantities& susceptible, bool solved) const {
  Pool& pool = *model_.pool;
  const SymbolicState at_rest = disease_free(solved);
  SymbolicState state = at_rest;
  for (const Group& group : groups_of(roles_)) {
    Exprs members, chosen;
    for (const auto& [member, position, first_stage] : group.members) {
      members.push_back(element_number(pool, member->symbol, position));
      if (is_among(member, susceptible) && first_stage && !starts_empty(*member)) chosen.push_back(members.back());
    }
    if (chosen.empty()) continue;
    const Expr size = tidy(replace(add(pool, members), at_rest));
    for (Expr place : members)
      state[place] =
          std::ranges::count(chosen, place) ? multiply(size, divide(place, add(pool, chosen))) : pool.number(0);
    if (chosen.size() > 1 && replace(add(pool, members), empty_) == add(pool, chosen)) {
      for (Expr place : chosen) state[place] = place;
    }
  }
  return state;
}

}  // namespace epic::epidemic
