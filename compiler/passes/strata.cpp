#include "compiler/passes/strata.hpp"

#include <algorithm>

namespace epic::passes {

const Stratum* Strata::of(const Index* index) const {
  const auto found =
      std::ranges::find(all, index->dimension, [](const Stratum& each) { return each.index->dimension; });
  return found == all.end() ? nullptr : &*found;
}

std::vector<const Stratum*> Strata::among(Shape own) const {
  std::vector<const Stratum*> found;
  for (const Stratum& stratum : all) {
    if (own & stratum.own->shape()) found.push_back(&stratum);
  }
  return found;
}

Shape Strata::stand_ins(Shape own) const {
  Shape shape = 0;
  for (const Stratum* stratum : among(own)) shape |= stratum->shape();
  return shape;
}

Expr Strata::with_body(Expr definition, Expr body) const {
  if (body == definition->args[0]) return definition;
  const auto changed = changed_definitions.find(definition->name);
  return changed != changed_definitions.end() && changed->second->args[0] == body ? changed->second : body;
}

}  // namespace epic::passes
