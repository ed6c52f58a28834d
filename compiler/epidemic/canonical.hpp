// The one pass that reads a model as people and the flows between them, however it is spelt: as flows, equations or
// SBML; with a compartment eliminated or brackets multiplied out; with strains or vaccination as dimensions. Every
// analysis of infection reads its result, and not the model.
#pragma once

#include "compiler/epidemic/eliminated.hpp"
#include "compiler/passes/laplace_equivalent.hpp"

namespace epic::epidemic {

class CanonicalGraph : public Completion {
 public:
  /// The original must outlive it.
  explicit CanonicalGraph(const Model& written, const Context& context = background_context());
  CanonicalGraph(const CanonicalGraph&) = delete;
  CanonicalGraph& operator=(const CanonicalGraph&) = delete;

  const Model& original;
  const passes::LaplaceEquivalent laplace;

 private:
  Draft draft_;

 public:
  /// For its states: the original's, then those that stand in for a memory, then those that were put back.
  const Model& model = draft_.model;
  const VertexTable& vertices = draft_.vertices;
  /// The initial values.
  const Values& start = draft_.start;
  /// The sources and targets between which events move people.
  std::vector<std::pair<const Vertex*, const Vertex*>> event_moves;

  [[nodiscard]] bool stands_in(const Vertex* vertex) const { return is_among(vertex, draft_.stand_ins); }
  [[nodiscard]] bool is_put_back(const Vertex* vertex) const { return is_among(vertex, draft_.put_back); }

  /// Values of the original, with those of the added states.
  [[nodiscard]] Values extended(Values values) const;
  /// Brings the original's states that only keep a total, such as `N`, up to date with the others.
  void update_totals(Values& values) const;
  /// An expression of the graph, in the original's states and memories.
  [[nodiscard]] Expr as_written(Expr e) const;
  /// How many there are in these vertices, as an expression of the original.
  [[nodiscard]] Expr amount_in(const Vertices& list) const;
  /// A written flow's name or ends, or else `S -> I`.
  [[nodiscard]] std::string label_of(const Arc& arc) const;
};

}  // namespace epic::epidemic
