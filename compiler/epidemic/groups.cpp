#include "compiler/epidemic/groups.hpp"

namespace epic::epidemic {

double Group::size(const std::vector<double>& state) const {
  double sum = 0;
  for (const Member& member : members) sum += state[member.position];
  return sum;
}

std::vector<Group> groups_of(const Roles& roles) {
  std::vector<Group> groups;
  for (std::size_t p = 0; p < roles.populations.size(); ++p) {
    const Quantities& population = roles.populations[p];
    std::vector<const Index*> shared;
    for (const Index* index : population[0]->indices) {
      const auto has_it = [&](const Quantity* state) {
        return std::ranges::count(state->indices, index->dimension, &Index::dimension) > 0;
      };
      if (std::ranges::all_of(population, has_it) && !std::ranges::count(shared, index->dimension, &Index::dimension))
        shared.push_back(index);
    }
    const std::size_t first = groups.size();
    Evaluator levels;
    levels.for_each(shared, [&] { groups.push_back({p}); });
    for (const Quantity* state : population) {
      std::size_t index = 0;
      levels.for_each(state->indices, [&] {
        std::int64_t group = 0;
        for (const Index* like : shared) {
          const Index* own = *std::ranges::find(state->indices, like->dimension, &Index::dimension);
          group = group * own->extent.count + levels.value_of(own) - own->extent.first;
        }
        for (std::size_t stage = 0; stage < state->stages(); ++stage) {
          groups[first + group].members.push_back(
              {state, state->symbol->offset + stage * state->size() + index, stage == 0});
        }
        ++index;
      });
    }
  }
  return groups;
}

}  // namespace epic::epidemic
