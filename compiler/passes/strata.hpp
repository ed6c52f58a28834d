// `stratify`: what its passes share. A statement that lacks the dimension is first read as if each level were a model
// of its own. contacts.hpp then lets the levels infect each other, and level_parts.hpp shares out what belongs to the
// whole population. Both keep the sum over the levels equal to the statement as it was written.
#pragma once

#include <functional>
#include <set>

#include "compiler/model/model.hpp"

namespace epic::passes {

/// A dimension that `stratify` adds.
struct Stratum {
  const Index* index;
  /// Stand-ins for `index` while a statement is rewritten. `own` is the subscript that a bare name is given, and may
  /// become a total. `written` is for what the user wrote with the index, which stays at its level.
  const Index *own, *written;

  [[nodiscard]] Shape shape() const { return own->shape() | written->shape(); }
};

/// The names that play a part in infection.
struct InfectionNames {
  /// States and memories.
  std::set<std::string> drivers, at_risk;
  /// The parameters that the rates of infections read, and the definitions that are all of such a rate but its source
  /// and constant factors.
  std::set<std::string> parameters, definitions;
  /// The flows that are infections, and those that the infected drive but that lead nowhere, as to a dead-end host.
  std::vector<Span> flows, dead_ends;
  /// The states that hold people. Empty if the model leaves some people out, as `1 - I` does.
  std::vector<std::string> people;
};

/// The parameters and constant definitions that are numbers of people, such as a population's size, and those that are
/// known not to be, such as a share. Restated by level, the first kind is already the level's part.
struct ParameterKinds {
  std::set<std::string> counts, ratios;
};

struct Mixing {
  /// The contacts of one person at the level `Stratum::written` with those at the level `other`.
  Expr contacts = nullptr;
  const Index* other = nullptr;
};

struct Strata {
  std::vector<Stratum> all;
  InfectionNames infection;
  ParameterKinds kinds;
  /// Each `let` that the passes changed, as a level reads it, by name.
  std::unordered_map<const std::string*, Expr> changed_definitions;

  // The front end compiles these on first use.
  std::function<bool(const std::string&)> is_flow;
  /// The people at the levels `own`, or everyone for 0. Null if the model does not say.
  std::function<Expr(Shape own)> population;
  /// The share of the level `Stratum::written`.
  std::function<Expr(const Stratum&)> split;
  std::function<Mixing(const Stratum&)> mixing;

  /// Null unless the index is of a dimension that is stratified.
  [[nodiscard]] const Stratum* of(const Index* index) const;
  /// Those whose `own` is in the shape.
  [[nodiscard]] std::vector<const Stratum*> among(Shape own) const;
  /// Both stand-ins of each of those.
  [[nodiscard]] Shape stand_ins(Shape own) const;
  [[nodiscard]] bool is_flow_rate(Expr e) const { return e->op == Op::named && is_flow(*e->name); }
  /// A named node with another body. It keeps its name only if the name then still means one thing.
  [[nodiscard]] Expr with_body(Expr definition, Expr body) const;
};

}  // namespace epic::passes
