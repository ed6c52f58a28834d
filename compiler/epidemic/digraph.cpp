#include "compiler/epidemic/digraph.hpp"

#include <algorithm>
#include <utility>

namespace epic::epidemic {

bool meets(const Vertices& list, const VertexSet& set) {
  return std::ranges::any_of(list, [&](const Vertex* vertex) { return set.contains(vertex); });
}

const VertexSet& Digraph::next(const Vertex* from) const {
  static const VertexSet none;
  const auto found = edges_.find(from);
  return found == edges_.end() ? none : found->second;
}

VertexSet Digraph::reachable(const Vertices& starts, const VertexSet& blocked) const {
  VertexSet seen;
  for (Vertices pending = starts; !pending.empty();) {
    const Vertex* vertex = pending.back();
    pending.pop_back();
    if (blocked.contains(vertex) || !seen.insert(vertex).second) continue;
    pending.insert(pending.end(), next(vertex).begin(), next(vertex).end());
  }
  return seen;
}

Vertices Digraph::nearest(const Vertex* start, const VertexSet& wanted) const {
  VertexSet seen{start}, found;
  for (Vertices layer{start}; !layer.empty() && found.empty();) {
    for (const Vertex* vertex : std::exchange(layer, {})) {
      for (const Vertex* neighbour : next(vertex)) {
        if (!seen.insert(neighbour).second) continue;
        layer.push_back(neighbour);
        if (wanted.contains(neighbour)) found.insert(neighbour);
      }
    }
  }
  return in_order(found);
}

}  // namespace epic::epidemic
