#include "compiler/epidemic/groups.hpp"
#include <algorithm>

namespace epic::epidemic {

double Group::size(const std::vector<double>& state) const {
  double sum = 0;
  for (const Member& member : members) sum += state[member.position];
  return sum;
}

std::vector<Group> groups_of(const Vertices& vertices) {
  const auto running = [](const Vertex* vertex) {
    std::vector<const Index*> indices;
    for (Expr subscript : vertex->place->args) {
      if (subscript->index) indices.push_back(subscript->index);
    }
    return indices;
  };
  std::vector<const Index*> shared;
  for (const Index* index : running(vertices[0])) {
    const auto has_it = [&](const Vertex* vertex) {
      return std::ranges::count(running(vertex), index->dimension, &Index::dimension) > 0;
    };
    if (index->dimension >= 0 && std::ranges::all_of(vertices, has_it) &&
        !std::ranges::count(shared, index->dimension, &Index::dimension))
      shared.push_back(index);
  }
  std::vector<Group> groups;
  Evaluator levels;
  levels.for_each(shared, [&] { groups.emplace_back(); });
  for (const Vertex* vertex : vertices) {
    const std::vector<const Index*> indices = running(vertex);
    const Index* stage = vertex->state->stage;
    levels.for_each(indices, [&] {
      std::int64_t group = 0;
      for (const Index* like : shared) {
        const Index* own = *std::ranges::find(indices, like->dimension, &Index::dimension);
        group = group * own->extent.count + levels.value_of(own) - own->extent.first;
      }
      groups[static_cast<std::size_t>(group)].members.push_back(
          {vertex, *levels.position(vertex->place), !stage || levels.value_of(stage) == stage->extent.first});
    });
  }
  return groups;
}

}  // namespace epic::epidemic
