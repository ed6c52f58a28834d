#include "compiler/epidemic/coincidences.hpp"

#include <map>
#include <set>

#include "compiler/symbolic/algebra.hpp"

namespace epic::epidemic {

Coincidences coincidences(const Model& model, const Values& values) {
  std::set<const Symbol*> changed;
  for (const Event& event : model.events) {
    for (const Action& action : event.actions) changed.insert(action.target->symbol);
  }
  std::map<double, Expr> first_with{{0, model.pool->number(0)}};
  Coincidences found;
  for (const auto& parameter : model.parameters) {
    if (!parameter->indices.empty() || changed.contains(parameter->symbol)) continue;
    const Expr name = element(*model.pool, parameter->symbol);
    const auto [entry, fresh] = first_with.try_emplace(values.amount(*parameter), name);
    if (!fresh) found[name] = entry->second;
  }
  return found;
}

}  // namespace epic::epidemic
