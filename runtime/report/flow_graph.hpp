#pragma once

#include "compiler/model/model.hpp"

namespace epic {

/// The flow diagram in Graphviz's DOT language: rates on the arrows, and the infected compartments marked.
std::string flow_graph_dot(const Model& model);

/// The flows, one a line, each with its total rate.
std::string flow_graph_text(const Model& model);

}  // namespace epic
