#pragma once

#include "compiler/epidemic/roles.hpp"
#include "compiler/support/context.hpp"

namespace epic::report {

/// The flow diagram in Graphviz's DOT language: rates on the arrows, and the infected compartments marked.
std::string flow_graph_dot(const epidemic::CanonicalGraph& graph, const epidemic::Roles& roles);

enum class Direction { across, down };
/// The same laid out by Graphviz, with Greek letters and a line that says what the colour means. Fails without `dot`.
std::string flow_graph_svg(const epidemic::CanonicalGraph& graph, const epidemic::Roles& roles,
                           const std::string& title, Direction direction, const Context& context);

/// The flows, one a line, each with its total rate.
std::string flow_graph_text(const Model& model);

}  // namespace epic::report
