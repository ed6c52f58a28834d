#include "runtime/results/columns.hpp"

#include "compiler/support/wording.hpp"
#include "compiler/symbolic/algebra.hpp"

namespace epic::results {
namespace {

std::optional<Column> total_column(const Model& model, const epidemic::Roles& roles, const epidemic::Quantities& wanted,
                                   const std::string& long_name) {
  for (const epidemic::Quantities& population : roles.populations) {
    Exprs totals;
    std::vector<std::string> names;
    for (const auto& state : model.states) {
      if (!epidemic::is_among(state.get(), population) || !epidemic::is_among(state.get(), wanted)) continue;
      totals.push_back(total_of(*model.pool, *state));
      names.push_back(state->indices.empty() ? state->name : "sum(" + state->name + ")");
    }
    const std::string name = join(names, " + ");
    if (!totals.empty())
      return Column{{{text_width(name) > 30 ? long_name : name, nullptr}}, {}, add(*model.pool, totals)};
  }
  return std::nullopt;
}

}  // namespace

std::string column_name(const Column& column) {
  std::string name;
  for (const auto& [text, index] : column.heading) name += text + (index ? index->name : "");
  return name;
}

std::size_t cell_count(const Column& column) {
  std::size_t count = 1;
  for (const Index* index : column.indices) count *= static_cast<std::size_t>(index->extent.count);
  return count;
}

std::vector<Column> summary_columns(const Model& model) {
  if (!model.requested.empty()) return model.requested;
  std::vector<Column> columns;
  for (const Column& column : model.columns) {
    const Quantity* state = model.quantity(column.heading[0].first);
    columns.push_back(state && !column.indices.empty()
                          ? Column{{{"sum(" + state->name + ")", nullptr}}, {}, total_of(*model.pool, *state)}
                          : column);
  }
  return columns;
}

std::vector<Column> compared_columns(const Model& model, const Context& context) {
  std::vector<Column> columns;
  for (const Column& column : model.requested) {
    if (column.indices.empty() && !std::ranges::count(columns, column.value, &Column::value)) columns.push_back(column);
  }
  if (!columns.empty()) return columns;
  const auto infected = infected_column(model, analysis::Transmission(model, context));
  return infected ? std::vector{*infected} : columns;
}

epidemic::Quantities declared_infected(const analysis::Transmission& transmission) {
  epidemic::Quantities infected = transmission.roles.infected;
  std::erase_if(infected, [&](const Quantity* state) { return transmission.laplace.stands_in(state); });
  return infected;
}

std::optional<Column> infected_column(const Model& model, const analysis::Transmission& transmission) {
  const epidemic::Roles& roles = transmission.roles;
  if (roles.doubt) return std::nullopt;
  if (auto column = total_column(model, roles, roles.infected, "All infected")) return column;
  Exprs rates;
  for (std::size_t i = 0; i < model.flows.size(); ++i) {
    if (roles.is_infection(i)) rates.push_back(sum_over(model.flows[i].loops, model.flows[i].rate));
  }
  if (rates.empty()) return std::nullopt;
  return Column{{{"Rate of infection", nullptr}}, {}, add(*model.pool, rates)};
}

std::optional<Column> susceptible_column(const Model& model, const analysis::Transmission& transmission) {
  return total_column(model, transmission.roles, transmission.roles.at_risk, "All at risk");
}

}  // namespace epic::results
