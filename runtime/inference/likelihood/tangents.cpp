#include "runtime/inference/likelihood/tangents.hpp"

namespace epic::inference {
namespace {

using SymbolSet = std::set<const Symbol*>;

SymbolSet symbols_in(Exprs roots) {
  std::erase(roots, nullptr);
  SymbolSet symbols;
  visit(roots, [&](Expr e) { return symbols.insert(e->symbol), true; });
  symbols.erase(nullptr);
  return symbols;
}

/// The arrays that the course of a run depends on, and those that its events set.
SymbolSet solution_inputs(const Model& model) {
  Exprs roots;
  for (const Store& store : right_hand_side(model)) roots.push_back(store.value);
  for (const auto& state : model.states) roots.push_back(every_element(*model.pool, *state));
  for (const Tally& count : model.counts) roots.push_back(count.window);
  for (const Memory& memory : model.memories) roots.insert(roots.end(), {memory.signal, memory.argument});
  for (const Event& event : model.events) {
    roots.insert(roots.end(), {event.condition, event.first, event.period});
    for (const Action& action : event.actions) roots.insert(roots.end(), {action.value, action.target});
  }
  return symbols_in(roots);
}

const Symbol* add_array_like(Model& model, const Symbol& like) {
  const std::size_t offset = model.tables.size();
  model.tables.resize(offset + like.size());
  return model.pool->add_symbol({"slope of " + like.name, Bank::parameter, offset, like.axes, like.traits});
}

}  // namespace

Tangents::Tangents(Model& model, const Unknowns& unknowns) : block_size(model.state_size) {
  for (const Tally& count : model.counts) {
    const Symbol& counted = *count.place->symbol;
    const Symbol* total = model.pool->add_symbol({counted.name, Bank::state, block_size, counted.axes});
    running_totals.push_back(element(*model.pool, total, count.place->args));
    block_size += counted.size();
  }
  const SymbolSet solved_from = solution_inputs(model);
  for (const Unknown& unknown : unknowns.list) add_direction(model, unknown.coordinate, unknowns.setup, solved_from);
}

void Tangents::add_direction(Model& model, Expr coordinate, const Stores& setup, const SymbolSet& solved_from) {
  Pool& pool = *model.pool;
  const auto arrays = std::make_shared<std::unordered_map<const Symbol*, const Symbol*>>();
  const auto follow = [&](const Symbol* symbol) {
    if (arrays->contains(symbol)) return;
    Symbol moved = *symbol;
    moved.offset += block_size * (1 + dynamic.size());
    (*arrays)[symbol] = symbol->bank == Bank::state ? pool.add_symbol(moved) : add_array_like(model, *symbol);
  };
  for (const Store& store : setup) {
    if (contains(store.value, [&](Expr e) { return e == coordinate || arrays->contains(e->symbol); }))
      follow(store.target->symbol);
  }
  Expr shift = pool.number(0);
  if (std::ranges::any_of(*arrays, [&](const auto& entry) { return solved_from.contains(entry.first); })) {
    for (const auto& state : model.states) follow(state->symbol);
    for (Expr total : running_totals) follow(total->symbol);
    for (const Tally& count : model.counts) follow(count.place->symbol);
    for (const Event& event : model.events) {
      for (const Action& action : event.actions) follow(action.target->symbol);
    }
    shift = element(pool, model.add_parameter_array("shift", {}));
    shifts.push_back(shift->symbol->offset);
    dynamic.push_back(directions_.size());
  }
  const auto derivative = [&](Expr of_time) {
    return differentiator([arrays, coordinate, of_time](Expr e) -> Expr {
      if (e->op != Op::element) return nullptr;
      if (e == e->pool->time()) return of_time;
      const auto found = arrays->find(e->symbol);
      return found == arrays->end() ? e->pool->number(e == coordinate) : element(*e->pool, found->second, e->args);
    });
  };
  directions_.push_back({arrays, derivative(pool.number(0)), derivative(shift)});
}

const Symbol* Tangents::array(std::size_t direction, const Symbol* original) const {
  const auto& arrays = *directions_[direction].arrays;
  const auto found = arrays.find(original);
  return found == arrays.end() ? nullptr : found->second;
}

Expr Tangents::place(std::size_t direction, Expr original) const {
  const Symbol* slopes = array(direction, original->symbol);
  return slopes ? element(*original->pool, slopes, original->args) : nullptr;
}

bool Tangents::moves(Expr e) {
  return std::ranges::any_of(directions_, [&](Direction& direction) { return !direction.at_fixed_time(e)->is(0); });
}

}  // namespace epic::inference
