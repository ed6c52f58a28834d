#include "runtime/report/flow_graph.hpp"

#include <map>
#include <set>

#include "compiler/model/naming.hpp"
#include "compiler/support/option_names.hpp"
#include "compiler/support/wording.hpp"
#include "compiler/symbolic/algebra.hpp"
#include "runtime/report/chart/canvas.hpp"
#include "runtime/report/graphviz.hpp"
#include "runtime/report/html/mathml.hpp"
#include "runtime/report/markup.hpp"

namespace epic::report {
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
    out += without_long_decimals(word == ">="                 ? "≥"
                                 : word == "<="               ? "≤"
                                 : word == "*"                ? "·"
                                 : word == "-"                ? "−"
                                 : greek_letter(word).empty() ? word
                                                              : greek_letter(word));
  }
  return out;
}

struct GraphLook {
  std::string title;
  Direction direction = Direction::across;
  bool typeset = false;
};

class GraphWriter {
 public:
  GraphWriter(const epidemic::CanonicalGraph& graph, const epidemic::Roles& roles, GraphLook look)
      : graph_(graph), model_(graph.original), roles_(roles), look_(std::move(look)) {}

  std::string write() {
    std::string caption = look_.title.empty() ? "" : "\n" + printable(shortened(look_.title, 200));
    if (look_.typeset && !roles_.infected.empty()) caption += "\nOrange: the infected, and new infections";
    out_ = fmt::format(
        "digraph model {{\n  rankdir={};\n"
        "  graph [fontname=Helvetica, fontsize=11, fontcolor=\"#555555\", nodesep=0.35, ranksep=0.3, label={}];\n"
        "  node [fontname=Helvetica, shape=box, style=\"rounded,filled\", fillcolor=\"#e8f1f8\", color=\"#0072b2\"];\n"
        "  edge [fontname=Helvetica, fontsize=11, color=\"#444444\", arrowsize=0.8];\n",
        look_.direction == Direction::across ? "LR" : "TB", dot_text(caption));
    for (const auto& state : model_.states) {
      if (state->kind != Quantity::Kind::counter) add_state(*state);
    }
    std::set<std::size_t> infections;
    for (std::size_t i = 0; i < graph_.arcs.size(); ++i) {
      const std::optional<std::size_t>& flow = graph_.arcs[i].origin.flow;
      if (flow && roles_.arcs[i].infects) infections.insert(*flow);
    }
    for (std::size_t i = 0; i < model_.flows.size(); ++i) {
      if (model_.flows[i].kind == Flow::Kind::written) add_flow(model_.flows[i], infections.contains(i));
    }
    if (!model_.equations.empty()) add_equations();
    for (const auto& [way, labels] : loose_ends_) add_loose_end(way, join(labels, "\n"));
    return out_ + "}\n";
  }

 private:
  /// Flows with only one end in the diagram. Those of one kind at one state share an arrow.
  struct LooseEnd {
    enum class Kind { entry, exit, move };
    std::string state;
    Kind kind;
    bool infects;
    auto operator<=>(const LooseEnd&) const = default;
  };

  [[nodiscard]] std::string formula(Expr e) const {
    constexpr double longest = 40;
    const std::string text = printed_size(e) > longest ? "…" : printable(print(e, style_for(model_)));
    return look_.typeset ? join(chart::wrapped_lines(typeset_rate(text), 210, 11), "\n") : text;
  }

  [[nodiscard]] std::string rate_text(const Flow& flow) const {
    if (const auto& spread = flow.spread) {
      return fmt::format("{}after mean {}, sd {}", spread->share->is(1) ? "" : formula(spread->share) + "\n",
                         formula(spread->mean), formula(spread->sd));
    }
    const Expr rate = flow.rate;
    const bool narrowed = rate->op == Op::select && rate->args[2]->is(0);
    return narrowed ? formula(rate->args[1]) + "\nwhere " + formula(rate->args[0]) : formula(rate);
  }

  /// Padded with spaces, so that it does not touch its arrow.
  [[nodiscard]] std::string arrow_label(const std::string& text) const {
    const std::string pad = look_.typeset ? "\u00A0" : "";
    std::string padded = pad;
    for (const char c : text) padded += c == '\n' ? fmt::format("{0}\n{0}", pad) : std::string(1, c);
    return dot_text(padded + pad);
  }

  static const char* arrow_style(bool infects) { return infects ? R"(, color="#d55e00", penwidth=1.6)" : ""; }

  void add_state(const Quantity& state) {
    // Such a stay may have spare stages.
    const auto has_spread = [&](const Flow& flow) {
      return flow.spread && flow.sources[0].place->symbol == state.symbol;
    };
    const Expr amount = amount_of(*model_.pool, state, as_subscripts(*model_.pool, state.indices));
    out_ += fmt::format("  {} [label={}{}{}];\n", dot_text(state.name),
                        dot_text(print(amount) + (state.stage && std::ranges::none_of(model_.flows, has_spread)
                                                      ? fmt::format("\n{} stages", state.stages())
                                                      : "")),
                        state.kind == Quantity::Kind::state ? ", shape=ellipse" : "",
                        std::ranges::count(roles_.infected, &state, &epidemic::Vertex::state)
                            ? R"(, fillcolor="#f8d9c4", color="#d55e00", penwidth=2)"
                            : "");
  }

  /// As the flows that they amount to.
  void add_equations() {
    for (const epidemic::Derived& each : graph_.put_back) add_state(*each.vertex->state);
    for (std::size_t i = 0; i < graph_.arcs.size(); ++i) {
      const epidemic::Arc& arc = graph_.arcs[i];
      if (arc.origin.flow) continue;
      const auto is_drawn = [&](const epidemic::Vertex* end) { return end && !graph_.stands_in(end); };
      const Expr one = model_.pool->number(1);
      Flow flow{.rate = arc.rate};
      if (is_drawn(arc.from) && arc.depletes) flow.sources.push_back({arc.source, one});
      if (is_drawn(arc.to)) flow.targets.push_back({arc.target, one});
      add_flow(flow, roles_.arcs[i].infects);
    }
  }

  void add_flow(const Flow& flow, bool infects) {
    const std::size_t ends = flow.sources.size() + flow.targets.size();
    if (ends == 0) return;
    const bool simple = flow.sources.size() == 1 && flow.targets.size() == 1;
    const auto state_of = [](const End& end) { return end.place->symbol->name; };
    const std::string label = (flow.name.empty() ? "" : flow.name + "\n") + rate_text(flow);
    if (ends == 1) {
      const bool enters = flow.sources.empty();
      loose_ends_[{state_of(enters ? flow.targets[0] : flow.sources[0]),
                   enters ? LooseEnd::Kind::entry : LooseEnd::Kind::exit, infects}]
          .push_back(label);
    } else if (simple && state_of(flow.sources[0]) == state_of(flow.targets[0])) {
      // Graphviz leaves no room for the label of a loop.
      loose_ends_[{state_of(flow.sources[0]), LooseEnd::Kind::move, infects}].push_back(
          fmt::format("to {}: {}", formula(flow.targets[0].place), rate_text(flow)));
    } else if (simple) {
      // The weight keeps the main chain straight.
      out_ += fmt::format("  {} -> {} [label={}{}, weight=4];\n", dot_text(state_of(flow.sources[0])),
                          dot_text(state_of(flow.targets[0])), arrow_label(label), arrow_style(infects));
    } else {
      const std::string reaction = add_text_node(label);
      for (const End& end : flow.sources) add_counted_arrow(dot_text(state_of(end)), reaction, end.count, infects);
      for (const End& end : flow.targets) add_counted_arrow(reaction, dot_text(state_of(end)), end.count, infects);
    }
  }

  void add_counted_arrow(const std::string& from, const std::string& to, Expr count, bool infects) {
    out_ += fmt::format("  {} -> {} [label={}{}];\n", from, to, arrow_label(count->is(1) ? "" : "×" + formula(count)),
                        arrow_style(infects));
  }

  /// Returns the node's name. That has a space in it, so it cannot clash with a state's.
  std::string add_text_node(const std::string& text) {
    std::string name = dot_text(fmt::format("flow {}", ++text_nodes_));
    out_ += fmt::format("  {} [label={}, shape=plaintext, style=solid, fontsize=11, margin=0.04, height=0, width=0];\n",
                        name, dot_text(text));
    return name;
  }

  void add_loose_end(const LooseEnd& end, const std::string& label) {
    const std::string text = add_text_node(label), state = dot_text(end.state);
    // Beside the state, off the chain: births on one side, and the rest on the other where there is room.
    const bool enters = end.kind == LooseEnd::Kind::entry;
    const bool before = enters || (end.kind == LooseEnd::Kind::move && taken_sides_.contains({end.state, false}));
    if (taken_sides_.insert({end.state, before}).second) out_ += fmt::format("  {{rank=same; {}; {}}}\n", state, text);
    out_ += fmt::format("  {} -> {} [dir={}{}];\n", before ? text : state, before ? state : text,
                        before == enters ? "forward" : "back", arrow_style(end.infects));
  }

  const epidemic::CanonicalGraph& graph_;
  const Model& model_;
  const epidemic::Roles& roles_;
  GraphLook look_;
  std::map<LooseEnd, std::vector<std::string>> loose_ends_;
  std::set<std::pair<std::string, bool>> taken_sides_;
  std::size_t text_nodes_ = 0;
  std::string out_;
};

}  // namespace

std::string flow_graph_dot(const epidemic::CanonicalGraph& graph, const epidemic::Roles& roles) {
  return GraphWriter(graph, roles, {graph.model.title}).write();
}

std::string flow_graph_svg(const epidemic::CanonicalGraph& graph, const epidemic::Roles& roles,
                           const std::string& title, Direction direction, const Context& context) {
  constexpr std::size_t most_flows = 1000;
  const Model& model = graph.original;
  if (model.flows.size() > most_flows) {
    fail(Code::limit, {},
         fmt::format("the model has {} flows, past the limit of {} for drawing them", model.flows.size(), most_flows),
         fmt::format("`{}` gives the graph, for a faster program such as `sfdp`", option("format", "dot")));
  }
  return svg_from_dot(GraphWriter(graph, roles, {title, direction, true}).write(), context);
}

std::string flow_graph_text(const Model& model) {
  const PrintStyle style = style_for(model);
  const auto side = [&](const std::vector<End>& ends) {
    std::vector<std::string> parts;
    parts.reserve(ends.size());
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

}  // namespace epic::report
