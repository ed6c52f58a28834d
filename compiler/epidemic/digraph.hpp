// Reachability among the vertices of the flow graph.
#pragma once

#include <map>
#include <set>

#include "compiler/epidemic/vertices.hpp"

namespace epic::epidemic {

struct ByNumber {
  bool operator()(const Vertex* a, const Vertex* b) const { return a->number < b->number; }
};
using VertexSet = std::set<const Vertex*, ByNumber>;

inline Vertices in_order(const VertexSet& set) { return {set.begin(), set.end()}; }
inline VertexSet set_of(const Vertices& list) { return {list.begin(), list.end()}; }
bool meets(const Vertices& list, const VertexSet& set);

class Digraph {
 public:
  void link(const Vertex* from, const Vertex* to) { edges_[from].insert(to); }
  /// Both ways.
  void join(const Vertex* a, const Vertex* b) { link(a, b), link(b, a); }

  [[nodiscard]] const VertexSet& next(const Vertex* from) const;
  /// The starts, and all that they lead to without entering `blocked`.
  [[nodiscard]] VertexSet reachable(const Vertices& starts, const VertexSet& blocked = {}) const;
  /// Those of `wanted` that are fewest steps away.
  [[nodiscard]] Vertices nearest(const Vertex* start, const VertexSet& wanted) const;

 private:
  std::map<const Vertex*, VertexSet, ByNumber> edges_;
};

}  // namespace epic::epidemic
