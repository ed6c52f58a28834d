#pragma once

#include <string>
#include "compiler/support/context.hpp"

namespace epic::report {

/// Lays a graph out with Graphviz's `dot`, and returns one `<svg>` element. As a program of its own, it costs the
/// commands that draw no graph nothing at start-up, and can be stopped if it takes too long.
std::string svg_from_dot(const std::string& graph, const Context& context);

}  // namespace epic::report
