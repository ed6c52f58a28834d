#include "compiler/model/model.hpp"

#include <algorithm>

#include "compiler/support/limits.hpp"
#include "compiler/symbolic/algebra.hpp"

namespace epic::inline model {
namespace {

/// Checks the size before anything is allocated.
std::vector<Extent> axes_within(const std::vector<const Index*>& indices, std::size_t used, std::size_t limit,
                                std::string_view name, std::string_view what) {
  std::vector<Extent> axes;
  double size = 1;
  for (const Index* index : indices) {
    axes.push_back(index->extent);
    size *= static_cast<double>(index->extent.count);
  }
  if (size + static_cast<double>(used) > static_cast<double>(limit)) {
    fail(Code::limit, {},
         fmt::format("`{}` has {} elements, which takes the model past the limit of {} {}", name, size, limit, what));
  }
  return axes;
}

std::vector<const Index*> with_stage(const Quantity& quantity) {
  std::vector<const Index*> indices = quantity.indices;
  if (quantity.stage) indices.insert(indices.begin(), quantity.stage);
  return indices;
}

}  // namespace

std::string Dimension::level(std::int64_t value) const {
  return levels.empty() ? std::to_string(value) : levels[static_cast<std::size_t>(value - 1)];
}

Shape Quantity::shape() const {
  Shape result = 0;
  for (const Index* index : indices) result |= index->shape();
  return result;
}

bool Flow::has_shares() const {
  return std::ranges::any_of(targets, [](const End& end) { return !end.count->is_constant(); });
}

bool Event::takes_turns() const {
  return std::ranges::any_of(actions,
                             [&](const Action& action) { return !action.source && (loops & ~action.target->shape); });
}

const Quantity* Model::quantity(const Symbol* symbol) const {
  const auto found = quantities.find(symbol);
  return found == quantities.end() ? nullptr : found->second;
}

const Quantity* Model::quantity(std::string_view name) const {
  const auto found = quantities_by_name.find(name);
  return found == quantities_by_name.end() ? nullptr : found->second;
}

const Symbol* Model::add_parameter_array(std::string name, const std::vector<const Index*>& indices, Traits traits) {
  auto axes = axes_within(indices, tables.size(), limits::values, name, "values");
  const Symbol* symbol = pool->add_symbol({std::move(name), Bank::parameter, tables.size(), std::move(axes), traits});
  tables.resize(tables.size() + symbol->size());
  return symbol;
}

Quantity& Model::add_parameter(Quantity parameter) {
  parameter.symbol = add_parameter_array(parameter.name, parameter.indices);
  const auto added = std::make_shared<Quantity>(std::move(parameter));
  parameters.push_back(added);
  quantities[added->symbol] = quantities_by_name[added->name] = added.get();
  return *added;
}

Quantity& Model::add_state(Quantity state) {
  state.symbol = pool->add_symbol({state.name, Bank::state, state_size,
                                   axes_within(with_stage(state), state_size, limits::states, state.name, "states")});
  state_size += state.symbol->size();
  const auto added = std::make_shared<Quantity>(std::move(state));
  states.push_back(added);
  quantities[added->symbol] = quantities[pool->mirror(added->symbol, Bank::result)] =
      quantities[pool->mirror(added->symbol, Bank::direction)] = added.get();
  quantities_by_name.try_emplace(added->name, added.get());
  return *added;
}

Exprs as_subscripts(Pool& pool, const std::vector<const Index*>& indices) {
  Exprs subscripts;
  subscripts.reserve(indices.size());
  for (const Index* index : indices) subscripts.push_back(index_value(pool, index));
  return subscripts;
}

Expr element_at(Pool& pool, const Symbol* symbol, const std::vector<const Index*>& indices) {
  return element(pool, symbol, as_subscripts(pool, indices));
}

Expr every_element(Pool& pool, const Quantity& quantity) {
  return element_at(pool, quantity.symbol, with_stage(quantity));
}

Expr amount_of(Pool& pool, const Quantity& quantity, const Exprs& subscripts) {
  if (!quantity.stage) return element(pool, quantity.symbol, subscripts);
  Exprs staged = subscripts;
  staged.insert(staged.begin(), index_value(pool, quantity.stage));
  return named(quantity.name, sum_over(quantity.stage, element(pool, quantity.symbol, staged)), subscripts);
}

Expr total_of(Pool& pool, const Quantity& quantity) {
  return sum_over(quantity.shape(), amount_of(pool, quantity, as_subscripts(pool, quantity.indices)));
}

Stores stores_of(const Flow& flow) {
  Stores stores;
  for (const End& end : flow.sources) {
    stores.push_back({in_bank(end.place, Bank::result), negate(multiply(end.count, flow.rate)), flow.loops});
  }
  for (const End& end : flow.targets) {
    stores.push_back({in_bank(end.place, Bank::result), multiply(end.count, flow.rate), flow.loops});
  }
  return stores;
}

std::vector<Flow> split_by_shares(const Flow& flow) {
  if (!flow.has_shares()) return {flow};
  const bool is_narrowed = flow.rate->op == Op::select && flow.rate->args[2]->is(0);
  std::vector<Flow> flows;
  for (const auto& [place, share] : flow.targets) {
    Flow& part = flows.emplace_back(flow);
    part.targets = {{place, place->pool->number(1)}};
    part.rate =
        is_narrowed ? only_if(flow.rate->args[0], multiply(share, flow.rate->args[1])) : multiply(share, flow.rate);
  }
  return flows;
}

Stores right_hand_side(const Model& model) {
  Stores stores;
  for (const Flow& flow : model.flows) {
    if (flow.kind == Flow::Kind::terms) continue;
    for (const Store& store : stores_of(flow)) stores.push_back(store);
  }
  const auto add_store = [&](Expr place, Expr value) {
    stores.push_back({in_bank(place, Bank::result), value, place->shape});
  };
  for (const Equation& equation : model.equations) add_store(equation.store.target, equation.store.value);
  for (const Tally& total : model.totals) add_store(total.place, total.rate);
  for (const FixedStay& stay : model.fixed_stays) {
    if (stay.exposure) add_store(stay.exposure, stay.hazard);
  }
  return stores;
}

}  // namespace epic::inline model
