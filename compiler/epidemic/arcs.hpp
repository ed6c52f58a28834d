// The arcs of the canonical flow graph, and what they are made from.
#pragma once

#include "compiler/epidemic/vertices.hpp"

namespace epic::epidemic {

/// Where in the model something was written.
struct Origin {
  Span span;
  /// The flow, unless it was an equation. `where` picks the instance of its loops, and `count` is how many move for
  /// each unit of its rate.
  std::optional<std::size_t> flow = {};
  Expr where = nullptr, count = nullptr;
};

/// A flow with at most one source and one target. All the arcs together change each state as the model does.
struct Arc {
  /// Elements, or null.
  Expr source, target;
  Expr rate;
  Shape loops;
  Origin origin;
  /// The arcs that one flow or one term of the equations gives have the same number.
  std::size_t reaction = 0;
  /// Whether the source loses what the target gains. If not, the target is a copy, a product or in other units.
  bool depletes = true;
  /// Whether those who leave the source are the same people as those who arrive.
  bool moves_people = false;
  /// Without a source: whether it was written as births, or is a state's own multiplication.
  bool breeds = false;
  /// Whether the gain has a coefficient of its own, as a predator's has.
  bool is_conversion = false;
  const Vertex *from = nullptr, *to = nullptr;
};

/// A flow with both sources and targets, which says itself who moves where.
struct Reaction {
  std::vector<End> sources, targets;
  Expr rate;
  Shape loops;
  Origin origin;
};

/// What an equation, or a flow with only one end, adds to a state. The other ends of its terms are yet to be found.
struct Balance {
  Expr place, value;
  Shape loops;
  Origin origin;
};

/// A model on its way to the canonical graph.
struct Draft {
  Model model;
  VertexTable vertices;
  /// Its values at the start.
  Values start;
  /// The states that stand in for a memory, and those that were put back.
  Vertices stand_ins = {}, put_back = {};
  std::vector<Reaction> reactions = {};
  std::vector<Balance> balances = {};

  /// The value of `e` at the start, added up over its levels.
  [[nodiscard]] double value_of(Expr e) const { return start.of(sum_over(e->shape, e)); }
};

/// The renaming that gives each of `loops` the first free index of its dimension, so that like terms are equal.
IndexValues standard_indices(const Model& model, Shape loops);

/// Pairs each gain with the loss that it comes from.
std::vector<Arc> arcs_of(const Draft& draft, const Context& context);

}  // namespace epic::epidemic
