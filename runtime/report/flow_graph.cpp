#include "runtime/report/flow_graph.hpp"

#include "compiler/diagnostics/wording.hpp"
#include "compiler/epidemic/roles.hpp"
#include "compiler/model/naming.hpp"
#include "compiler/symbolic/algebra.hpp"
#include "runtime/report/chart/canvas.hpp"
#include "runtime/report/graphviz.hpp"
#include "runtime/report/html/mathml.hpp"
#include "runtime/report/markup.hpp"

namespace epic {
namespace {

/// Graphviz reads backslashes and HTML entities in a label, and both must stay text.
std::string dot_text(std::string_view text) {
  std::string out = "\"";
  for (const char c : text)
    out += c == '"' ? "\\\"" : c == '\\' ? "\\\\" : c == '&' ? "&amp;" : c == '\n' ? "\\n" : std::string(1, c);
  return out + '"';
}

/// `beta*S*I` as `β·S·I`.
std::string typeset_rate(std::string_view text) {
  std::string out;
  for (std::size_t start = 0, end = 0; start < text.size(); start = end) {
    end = text[start] == '"' ? std::min(text.find('"', start + 1), text.size() - 1) + 1
                             : std::clamp(text.find_first_of("\"*/^()[],+- ", start), start + 1, text.size());
    const std::string_view word = text.substr(start, end - start);
    out += without_long_decimals(word == "*"                  ? "·"
                                 : word == "-"                ? "−"
                                 : greek_letter(word).empty() ? word
                                                              : greek_letter(word));
  }
  return out;
}

std::string rate_label(const Model& model, const Flow& flow, bool typeset) {
  constexpr double longest = 40;
  Expr rate = flow.rate;
  if (flow.kind == Flow::Kind::terms) {
    Exprs counts;
    for (const End& end : flow.sources.empty() ? flow.targets : flow.sources) counts.push_back(end.count);
    rate = multiply(add(*model.pool, counts), rate);
  }
  std::string text = printed_size(rate) > longest ? "…" : printable(print(rate, style_for(model)));
  if (typeset) text = join(chart::wrapped_lines(typeset_rate(text), 210, 11), "\n");
  if (!flow.name.empty()) text = flow.name + "\n" + text;
  if (!typeset) return text;
  // Spaces keep a label off the arrow beside it.
  const std::string pad = "\u00A0\u00A0";
  std::string padded = pad;
  for (const char c : text) padded += c == '\n' ? fmt::format("{0}\n{0}", pad) : std::string(1, c);
  return padded + pad;
}

struct GraphLook {
  std::string title;
  Direction direction = Direction::across;
  bool typeset = false;
};

std::string dot_graph(const Model& model, const GraphLook& look) {
  const Surrogate surrogate(model);
  const Roles roles = infer_roles(surrogate, surrogate.extended(initial_values(model)));
  std::string caption = printable(shortened(look.title, 200));
  if (look.typeset && !roles.infected.empty()) caption += "\nOrange: the infected, and new infections";
  std::string out = fmt::format(
      "digraph model {{\n  rankdir={};\n"
      "  graph [fontname=Helvetica, fontsize=11, fontcolor=\"#555555\", nodesep=0.3, ranksep=0.35, label={}];\n"
      "  node [fontname=Helvetica, shape=box, style=\"rounded,filled\", fillcolor=\"#e8f1f8\", color=\"#0072b2\"];\n"
      "  edge [fontname=Helvetica, fontsize=11, color=\"#444444\", arrowsize=0.8];\n",
      look.direction == Direction::across ? "LR" : "TB", dot_text(caption));
  for (const auto& state : model.states) {
    if (state->kind == Quantity::Kind::counter) continue;
    const Expr amount = amount_of(*model.pool, *state, as_subscripts(*model.pool, state->indices));
    out += fmt::format("  {} [label={}{}{}];\n", dot_text(state->name),
                       dot_text(print(amount) + (state->stage ? fmt::format("\n{} stages", state->stages()) : "")),
                       state->kind == Quantity::Kind::state ? ", shape=ellipse" : "",
                       roles.is_infected(state.get()) ? R"(, fillcolor="#f8d9c4", color="#d55e00", penwidth=2)" : "");
  }
  std::unordered_set<const Symbol*> has_side_exit;
  for (std::size_t i = 0; i < model.flows.size(); ++i) {
    const Flow& flow = model.flows[i];
    if (flow.kind == Flow::Kind::progression || flow.sources.size() + flow.targets.size() == 0) continue;
    const auto node_of = [](const End& end) { return dot_text(end.place->symbol->name); };
    const std::string colour = roles.is_infection(i) ? R"(, color="#d55e00", penwidth=1.6)" : "";
    const std::string label = "label=" + dot_text(rate_label(model, flow, look.typeset)) + colour;
    if (flow.sources.size() == 1 && flow.targets.size() == 1) {
      // The weight keeps the main chain straight, with births and deaths off to its side.
      out += fmt::format("  {} -> {} [{}, weight=4];\n", node_of(flow.sources[0]), node_of(flow.targets[0]), label);
      continue;
    }
    // Births, deaths and reactions meet at a point. Its name has a space, which no state's can.
    const std::string point = dot_text(fmt::format("flow {}", i));
    out += fmt::format("  {} [shape=point, color=gray, fillcolor=gray];\n", point);
    // A death goes off to the side, where its label cannot be taken for that of the next flow along the chain.
    if (flow.sources.size() == 1 && flow.targets.empty() && has_side_exit.insert(flow.sources[0].place->symbol).second)
      out += fmt::format("  {{rank=same; {}; {}}}\n", node_of(flow.sources[0]), point);
    bool labelled = false;
    const auto attributes = [&] { return std::exchange(labelled, true) ? "label=\"\"" + colour : label; };
    for (const End& end : flow.sources) out += fmt::format("  {} -> {} [{}];\n", node_of(end), point, attributes());
    for (const End& end : flow.targets) out += fmt::format("  {} -> {} [{}];\n", point, node_of(end), attributes());
  }
  return out + "}\n";
}

}  // namespace

std::string flow_graph_dot(const Model& model) { return dot_graph(model, {model.title}); }

std::string flow_graph_svg(const Model& model, const std::string& title, Direction direction) {
  constexpr std::size_t most_flows = 1000;
  if (model.flows.size() > most_flows) {
    fail(Code::limit, {},
         fmt::format("the model has {} flows, past the limit of {} for drawing them", model.flows.size(), most_flows),
         "`--format dot` gives the graph, for a faster program such as `sfdp`");
  }
  return svg_from_dot(dot_graph(model, {title, direction, true}));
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
