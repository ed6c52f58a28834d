#include "runtime/report/flow_graph.hpp"

#include "compiler/diagnostics/wording.hpp"
#include "compiler/epidemic/roles.hpp"
#include "compiler/model/naming.hpp"
#include "compiler/symbolic/algebra.hpp"

namespace epic {
namespace {

/// Graphviz reads backslashes and HTML entities in a label, and both must stay text.
std::string dot_text(std::string_view text) {
  std::string out = "\"";
  for (const char c : text)
    out += c == '"' ? "\\\"" : c == '\\' ? "\\\\" : c == '&' ? "&amp;" : c == '\n' ? "\\n" : std::string(1, c);
  return out + '"';
}

std::string rate_label(const Model& model, const Flow& flow) {
  constexpr double longest = 40;
  Expr rate = flow.rate;
  if (flow.kind == Flow::Kind::terms) {
    Exprs counts;
    for (const End& end : flow.sources.empty() ? flow.targets : flow.sources) counts.push_back(end.count);
    rate = multiply(add(*model.pool, counts), rate);
  }
  const std::string text = printed_size(rate) > longest ? "…" : printable(print(rate, style_for(model)));
  return flow.name.empty() ? text : flow.name + "\n" + text;
}

}  // namespace

std::string flow_graph_dot(const Model& model) {
  const Surrogate surrogate(model);
  const Roles roles = infer_roles(surrogate, surrogate.extended(initial_values(model)));
  std::string out = "digraph model {\n  rankdir=LR;\n  graph [fontname=Helvetica, labelloc=t, label=" +
                    dot_text(printable(model.title)) +
                    "];\n  node [fontname=Helvetica, shape=box, style=\"rounded,filled\", fillcolor=\"#e8f1f8\"];\n"
                    "  edge [fontname=Helvetica, fontsize=11];\n";
  for (const auto& state : model.states) {
    if (state->kind == Quantity::Kind::counter) continue;
    const Expr amount = amount_of(*model.pool, *state, as_subscripts(*model.pool, state->indices));
    out += fmt::format("  {} [label={}{}{}];\n", dot_text(state->name),
                       dot_text(print(amount) + (state->stage ? fmt::format("\n{} stages", state->stages()) : "")),
                       state->kind == Quantity::Kind::state ? ", shape=ellipse" : "",
                       roles.is_infected(state.get()) ? R"(, fillcolor="#f8d9c4", color="#d55e00", penwidth=2)" : "");
  }
  for (std::size_t i = 0; i < model.flows.size(); ++i) {
    const Flow& flow = model.flows[i];
    if (flow.kind == Flow::Kind::progression || flow.sources.size() + flow.targets.size() == 0) continue;
    const auto node_of = [](const End& end) { return dot_text(end.place->symbol->name); };
    const std::string colour = roles.is_infection(i) ? R"(, color="#d55e00")" : "";
    const std::string label = "label=" + dot_text(rate_label(model, flow)) + colour;
    if (flow.sources.size() == 1 && flow.targets.size() == 1) {
      out += fmt::format("  {} -> {} [{}];\n", node_of(flow.sources[0]), node_of(flow.targets[0]), label);
      continue;
    }
    // Births, deaths and reactions meet at a point. Its name has a space, which no state's can.
    const std::string point = dot_text(fmt::format("flow {}", i));
    out += fmt::format("  {} [shape=point, fillcolor=gray];\n", point);
    bool labelled = false;
    const auto attributes = [&] { return std::exchange(labelled, true) ? "label=\"\"" + colour : label; };
    for (const End& end : flow.sources) out += fmt::format("  {} -> {} [{}];\n", node_of(end), point, attributes());
    for (const End& end : flow.targets) out += fmt::format("  {} -> {} [{}];\n", point, node_of(end), attributes());
  }
  return out + "}\n";
}

std::string flow_graph_text(const Model& model) {
  const PrintStyle style = style_for(model);
  const auto side = [&](const std::vector<End>& ends) {
    std::vector<std::string> parts;
    for (const End& end : ends) parts.push_back(print(multiply(end.count, end.place), style));
    return join(parts, " + ");
  };
  std::string out;
  for (const Flow& flow : model.flows) {
    out += printable(fmt::format("{}{}{}-> {}{}at {}", flow.name.empty() ? "" : flow.name + ": ", side(flow.sources),
                                 flow.sources.empty() ? "" : " ", side(flow.targets), flow.targets.empty() ? "" : " ",
                                 print(flow.rate, style))) +
           "\n";
  }
  return out;
}

}  // namespace epic
