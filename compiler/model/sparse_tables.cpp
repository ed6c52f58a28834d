#include "compiler/model/sparse_tables.hpp"

#include <algorithm>
#include <span>

#include "compiler/support/limits.hpp"

namespace epic::inline model {
namespace {

/// A smaller table is quick in any case.
constexpr std::size_t least_sparse_table = 10'000;
/// A listed entry costs about as much as this many of a dense loop, which runs in SIMD vectors.
constexpr std::size_t cost_of_listed_entry = 10;

bool is_set_by_event(const Model& model, const Symbol* table) {
  return std::ranges::any_of(model.events, [&](const Event& event) {
    return std::ranges::any_of(event.actions, [&](const Action& action) { return action.target->symbol == table; });
  });
}

const Symbol* add_filled_array(Model& model, std::string name, std::vector<Extent> axes,
                               const std::vector<double>& numbers) {
  const Symbol* symbol =
      model.pool->add_symbol({std::move(name), Bank::parameter, model.tables.size(), std::move(axes)});
  model.tables.insert(model.tables.end(), numbers.begin(), numbers.end());
  return symbol;
}

}  // namespace

void note_sparse_tables(Model& model, const Values& start) {
  for (const auto& parameter : model.parameters) {
    const Symbol& table = *parameter->symbol;
    const std::size_t rank = table.axes.size();
    if (rank < 2 || table.size() < least_sparse_table || is_set_by_event(model, &table)) continue;
    const std::span entries(&start.parameters[table.offset], table.size());
    const std::size_t count = entries.size() - static_cast<std::size_t>(std::ranges::count(entries, 0.0));
    if (count == 0 || count * cost_of_listed_entry > entries.size() ||
        model.tables.size() + count * (rank + 1) >= limits::values)
      continue;
    std::vector<double> list;
    for (std::size_t place = 0; place < entries.size(); ++place) {
      if (entries[place] == 0) continue;
      auto stride = static_cast<std::int64_t>(entries.size());
      for (const Extent& axis : table.axes) {
        stride /= axis.count;
        const std::int64_t subscript = axis.first + static_cast<std::int64_t>(place) / stride % axis.count;
        list.push_back(static_cast<double>(subscript));
      }
      list.push_back(entries[place]);
    }
    const std::vector<Extent> axes{{0, static_cast<std::int64_t>(count)}, {0, static_cast<std::int64_t>(rank + 1)}};
    model.pool->add_sparsity({&table, add_filled_array(model, table.name + "_list", axes, list),
                              add_filled_array(model, table.name + "_is_sparse", {}, {0})});
  }
}

}  // namespace epic::inline model
