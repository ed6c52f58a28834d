#include "runtime/results/columns.hpp"

#include "compiler/support/wording.hpp"
#include "compiler/symbolic/algebra.hpp"

namespace epic::results {
namespace {

std::optional<Column> total_column(const analysis::Transmission& transmission, const epidemic::Vertices& wanted,
                                   const std::string& long_name) {
  for (epidemic::Vertices members : transmission.roles.populations) {
    std::erase_if(members, [&](const epidemic::Vertex* vertex) { return !epidemic::is_among(vertex, wanted); });
    if (members.empty()) continue;
    std::vector<std::string> names = epidemic::names_of(members);
    for (std::string& name : names) {
      const Quantity* whole = transmission.graph.model.quantity(name);
      if (whole && !whole->indices.empty()) name = fmt::format("sum({})", name);
    }
    const std::string name = join(names, " + ");
    return Column{{{text_width(name) > 30 ? long_name : name, nullptr}}, {}, transmission.graph.amount_in(members)};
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
  const auto infected = infected_column(analysis::Transmission(model, context));
  return infected ? std::vector{*infected} : columns;
}

epidemic::Vertices declared_infected(const analysis::Transmission& transmission) {
  epidemic::Vertices infected = transmission.roles.infected;
  std::erase_if(infected, [&](const epidemic::Vertex* vertex) { return transmission.graph.stands_in(vertex); });
  return infected;
}

std::optional<Column> infected_column(const analysis::Transmission& transmission) {
  const epidemic::CanonicalGraph& graph = transmission.graph;
  const epidemic::Roles& roles = transmission.roles;
  if (roles.doubt) return std::nullopt;
  if (auto column = total_column(transmission, roles.infected, "All infected")) return column;
  Exprs rates;
  for (std::size_t i = 0; i < graph.arcs.size(); ++i) {
    if (roles.arcs[i].cases > 0) rates.push_back(sum_over(graph.arcs[i].loops, graph.as_written(graph.arcs[i].rate)));
  }
  if (rates.empty()) return std::nullopt;
  return Column{{{"Rate of infection", nullptr}}, {}, add(*graph.model.pool, rates)};
}

std::optional<Column> susceptible_column(const analysis::Transmission& transmission) {
  return total_column(transmission, transmission.roles.at_risk, "All at risk");
}

}  // namespace epic::results
