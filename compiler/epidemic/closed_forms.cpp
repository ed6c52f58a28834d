#include "compiler/epidemic/closed_forms.hpp"

#include "compiler/epidemic/elimination.hpp"

#include <map>
#include "compiler/model/naming.hpp"
#include "compiler/symbolic/differentiate.hpp"
#include "compiler/symbolic/expand.hpp"
#include "compiler/symbolic/unroll.hpp"

namespace epic::epidemic {
namespace {

/// What is left of zero in the sine of a multiple of pi.
constexpr double rounded_zero = 1e-14;

Exprs elements_of(const Vertex* vertex) {
  Exprs elements;
  for (const std::size_t position : vertex->positions)
    elements.push_back(element_number(*vertex->place->pool, vertex->state->symbol, position));
  return elements;
}

}  // namespace

ClosedForms::ClosedForms(const CanonicalGraph& graph, const Roles& roles, const Values& frozen_values,
                         const Context& context)
    : graph_(graph), model_(graph.model), roles_(roles), frozen_(frozen_values), context_(context) {
  Pool& pool = *model_.pool;
  Exprs people;
  for (const Vertex* vertex : graph.vertices.all()) {
    if (vertex->state->kind == Quantity::Kind::compartment && !graph.is_put_back(vertex))
      std::ranges::copy(elements_of(vertex), std::back_inserter(people));
  }
  everyone_ = add(pool, people);
  const bool name_taken = model_.quantity("N") || std::ranges::any_of(model_.definitions, [&](Expr e) {
                            return *e->name == "N" && unnamed(e) != everyone_;
                          });
  size_ = total_ = name_taken || people.size() < 2 || roles.populations.size() > 1 ? nullptr : named("N", everyone_);

  // Disease-free dynamics have the infected written as zero, so their total is that of the others.
  SymbolicState empty;
  for (const Vertex* vertex : roles.infected) {
    for (Expr place : elements_of(vertex)) empty[place] = pool.number(0);
  }
  const Exprs slopes = unrolled(pool, disease_free_dynamics(graph, roles), model_.state_size, frozen_.banks(), context);
  // Assume that whatever starts empty stays empty, then drop each state whose derivative contradicts that.
  Exprs hopeful;
  for (const Vertex* vertex : graph.vertices.all()) {
    if (starts_empty(vertex) && !roles.is_infected(vertex))
      std::ranges::copy(elements_of(vertex), std::back_inserter(hopeful));
  }
  for (Expr place : hopeful) empty[place] = pool.number(0);
  const auto fills = [&](Expr place) {
    return !replace(slopes[*Evaluator().position(place)], empty)->is(0) && empty.erase(place) > 0;
  };
  while (std::erase_if(hopeful, fills) > 0) {
  }
  const Expr remaining = replace(everyone_, empty);
  Exprs unknowns, equations;
  for (const Vertex* vertex : graph.vertices.all()) {
    if (std::ranges::count(graph.totals, vertex, &Derived::vertex)) continue;
    for (Expr place : elements_of(vertex)) {
      if (empty.contains(place)) continue;
      const Expr slope = replace(frozen(slopes[*Evaluator().position(place)]), empty);
      unknowns.push_back(place);
      equations.push_back(total_ && remaining->op == Op::add ? replace(slope, {{remaining, total_}}) : slope);
    }
  }
  const SymbolicState left = remainders();
  for (const auto& [place, value] : std::map<Expr, Expr, CanonicalOrder>(left.begin(), left.end())) {
    const Expr balance = replace(subtract(value, place), empty);
    const auto is_read = [&](const Derived& total) { return reads(balance, total.vertex->state->symbol); };
    if (std::ranges::none_of(graph.totals, is_read)) equations.push_back(balance);
  }
  disease_free_ = empty_ = empty;
  solve(unknowns, equations);
  if (total_ && remaining->op == Op::element) sole_ = remaining;
}

Expr ClosedForms::element_at(std::size_t position) const {
  return element_number(*model_.pool, state_at(model_, position).symbol, position);
}

SymbolicState ClosedForms::remainders() const {
  Stores stores;
  for (const Derived& each : graph_.put_back)
    stores.push_back({each.vertex->place, each.value, each.vertex->place->shape});
  const Exprs values = unrolled(*model_.pool, stores, model_.state_size, frozen_.banks(), context_);
  SymbolicState state;
  for (const Derived& each : graph_.put_back) {
    for (const std::size_t position : each.vertex->positions) state[element_at(position)] = unnamed(values[position]);
  }
  return state;
}

bool ClosedForms::starts_empty(const Vertex* vertex) const {
  const auto is_given = [&](const Vertex* own) {
    if (graph_.is_put_back(own) || own->positions.size() < own->state->symbol->size())
      return own->total(graph_.start.state) != 0;
    return std::ranges::any_of(model_.setup, [&](const Assignment& step) {
      return step.store.target->symbol == own->state->symbol && !step.store.value->is(0);
    });
  };
  if (is_given(vertex) || !roles_.is_at_risk(vertex)) return !is_given(vertex);
  // An empty susceptible compartment stays empty only if another in its population has people. Otherwise the initial
  // cases are counted in it.
  return std::ranges::any_of(roles_.populations[roles_.population_of(vertex)],
                             [&](const Vertex* member) { return roles_.is_at_risk(member) && is_given(member); });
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
  for (std::size_t i = 0; i < equations.size(); ++i) {
    // Only linear equations are solved. Logistic growth becomes linear when divided by the state, dropping the root 0.
    for (const Expr equation :
         {equations[i], i < unknowns.size() ? expand(divide(equations[i], unknowns[i])) : equations[i]}) {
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
    if (e == graph_.laplace.rate) return pool.number(0);
    if (e->op == Op::named) return rewrite(e->args[0]);
    // Conditions are decided an instant after the start, which must not show in a formula.
    if (e == pool.time()) return pool.number(std::abs(frozen_.time) < rounded_zero ? 0 : frozen_.time);
    if (has_moving_subscript(e)) {
      const auto position = Evaluator(frozen_.banks()).position(e);
      return position ? rewrite(element_number(pool, e->symbol, *position)) : pool.number(0);
    }
    if (e->op == Op::element && e->has(trait::time | trait::latch)) return pool.number(frozen_.of(e));
    if (e->op == Op::call && e->has(trait::time) && (e->function == Function::sin || e->function == Function::cos) &&
        std::abs(frozen_.of(e)) < rounded_zero)
      return pool.number(0);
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
  // A state that was put back is not one of the model's, so what it stands for takes its place.
  const SymbolicState known = state;
  for (const auto& [place, value] : remainders()) state.try_emplace(place, replace(value, known));
  if (total_) state[everyone_] = solved ? size_ : total_;
  if (sole_ && !solved) state[sole_] = total_;
  return state;
}

SymbolicState ClosedForms::wholly_susceptible(const Transfers& losses_of_immunity, bool solved) const {
  Pool& pool = *model_.pool;
  const SymbolicState at_rest = disease_free(solved);
  // What each element holds, in the elements at rest.
  std::map<Expr, Expr, CanonicalOrder> held;
  for (const Transfer& transfer : losses_of_immunity) {
    Exprs leaving, chosen;
    for (const std::size_t position : transfer.from)
      leaving.push_back(element_at(position)), held[leaving.back()] = pool.number(0);
    for (const Group::Member& member : transfer.to) {
      if (member.first_stage && (transfer.to.size() == 1 || !starts_empty(member.vertex)))
        chosen.push_back(element_at(member.position));
    }
    for (Expr place : chosen) {
      Expr& amount = held.try_emplace(place, place).first->second;
      amount = add(amount, multiply(add(pool, leaving), divide(place, add(pool, chosen))));
    }
  }
  SymbolicState state = at_rest;
  for (const auto& [place, amount] : held) state[place] = tidy(replace(amount, at_rest));
  return state;
}

}  // namespace epic::epidemic
