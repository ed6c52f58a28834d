// The parts of a page that show what a model is.
#include "compiler/model/naming.hpp"

#include "compiler/support/wording.hpp"
#include "runtime/report/flow_graph.hpp"
#include "runtime/report/html/mathml.hpp"
#include "runtime/report/html/sections.hpp"
#include "runtime/report/html/source_text.hpp"
#include "runtime/report/markup.hpp"

namespace epic::html {
namespace {

constexpr std::size_t most_equations = 120, most_parameters = 400, most_listed_values = 20, most_source_bytes = 400'000;
constexpr double longest_formula = 300;

double picture_width(const std::string& svg) { return std::strtod(&svg[svg.find("width=\"") + 7], nullptr); }

std::string equation_row(const Model& model, const std::string& left, Expr right) {
  const std::string terms = printed_size(right) > longest_formula
                                ? R"(<span class="aside">too long to print here</span>)"
                                : join(report::mathml_terms(print(right, style_for(model, Notation::latex))), "<wbr>");
  return fmt::format("<div>{}</div><div>{}</div>\n", report::mathml(left + " = {}"), terms);
}

std::string value_markup(const Model& model, const Quantity& parameter, const Values& values) {
  if (parameter.indices.empty()) return report::readable(values.amount(parameter));
  const auto first = values.parameters.begin() + static_cast<std::ptrdiff_t>(parameter.symbol->offset);
  const auto [low, high] = std::minmax_element(first, first + static_cast<std::ptrdiff_t>(parameter.size()));
  if (*low == *high) return report::readable(*low) + " at every level";
  if (parameter.size() > most_listed_values)
    return fmt::format("{} values, from {} to {}", parameter.size(), report::readable(*low), report::readable(*high));
  std::vector<std::string> parts;
  for (std::size_t i = 0; i < parameter.size(); ++i) {
    const std::string name = element_name(model, parameter, i);
    const std::string level = name.substr(parameter.name.size() + 1, name.size() - parameter.name.size() - 2);
    parts.push_back(fmt::format(R"(<div><span class="aside">{}</span><br>{}</div>)", report::escaped(level),
                                report::readable(values.amount(parameter, i))));
  }
  return R"(<div class="levels">)" + join(parts, "") + "</div>";
}

/// Its comment, its formula if it follows from others, its range and its prior, as markup.
std::string remarks(const Model& model, const Quantity& parameter, const Values& values) {
  std::vector<std::string> parts;
  if (const auto comment = report::comment_beside(parameter.span); !comment.empty())
    parts.push_back(report::escaped(comment));
  const auto sets_it = [&](const Assignment& step) { return step.store.target->symbol == parameter.symbol; };
  if (const auto step = std::ranges::find_if(model.setup, sets_it);
      parameter.indices.empty() && std::ranges::count_if(model.setup, sets_it) == 1 &&
      !step->store.value->is_constant() && printed_size(step->store.value) < 30) {
    parts.push_back(report::mathml("= " + print(step->store.value, style_for(model, Notation::latex))));
  }
  if (parameter.low && parameter.high && !parameter.low->shape && !parameter.high->shape) {
    parts.push_back(fmt::format(R"(<span class="aside">in&#160;[{},&#160;{}]</span>)",
                                rounded_number(values.of(parameter.low)), rounded_number(values.of(parameter.high))));
  }
  if (const auto prior = std::ranges::find(model.priors, &parameter, &Prior::parameter); prior != model.priors.end())
    parts.push_back(
        fmt::format(R"(<span class="aside">prior {}</span>)", report::escaped(prior->distribution.span.text())));
  return join(parts, " &#8194;");
}

/// The model's own file, then those that it uses.
std::vector<SourcePtr> files_of(const Model& model, const SourcePtr& own_text) {
  std::vector<SourcePtr> files{own_text};
  const auto note = [&](const Span& span) {
    if (span.source && !span.comes_from(Source::Origin::option) &&
        !std::ranges::count(files, span.source->name, [](const SourcePtr& file) { return file->name; }))
      files.push_back(span.source);
  };
  for (const auto& state : model.states) note(state->span);
  for (const auto& parameter : model.parameters) note(parameter->span);
  for (const Flow& flow : model.flows) note(flow.span);
  return files;
}

}  // namespace

std::string diagram(const epidemic::CanonicalGraph& graph, const epidemic::Roles& roles, const Context& context) {
  const Model& model = graph.original;
  if (model.flows.empty()) return "";
  try {
    const std::string across = report::flow_graph_svg(graph, roles, "", report::Direction::across, context),
                      down = report::flow_graph_svg(graph, roles, "", report::Direction::down, context);
    // Shrunk much further, its labels could not be read.
    const auto fitting = [&](double points) -> const std::string& {
      return picture_width(across) <= std::max(points, picture_width(down)) ? across : down;
    };
    return fmt::format(R"(<figure class="diagram"><div class="wide">{}</div><div class="narrow">{}</div></figure>)",
                       fitting(860), fitting(330));
  } catch (const Failure& failure) {
    return fmt::format("<p class=\"aside\">The flows are listed, since there is no diagram: {}.</p>\n<pre>{}</pre>\n",
                       report::escaped(failure.diagnostics()[0].message),
                       report::escaped(report::shortened(report::flow_graph_text(model), 20'000)));
  }
}

std::string equations(const Model& model, const std::vector<results::Formula>& all,
                      const analysis::Formulas& formulas) {
  std::string rows;
  for (std::size_t i = 0; i < std::min(all.size(), most_equations); ++i) {
    const std::string name = print(all[i].left, style_for(model, Notation::latex));
    rows += equation_row(model, all[i].is_derivative ? "\\frac{d" + name + "}{dt}" : name, all[i].right);
  }
  if (formulas.r0) rows += equation_row(model, "R_{0}", formulas.r0);
  if (formulas.rc && formulas.rc != formulas.r0) rows += equation_row(model, "R_{c}", formulas.rc);
  std::string out = "<h3>Equations</h3>\n<div class=\"equations\">\n" + rows + "</div>\n";
  if (all.size() > most_equations) {
    out += fmt::format("<p class=\"aside\">And {} more, which <code>epic show MODEL equations</code> prints.</p>\n",
                       all.size() - most_equations);
  }
  if (model.events.empty()) return out;
  std::string events;
  for (const Event& event : model.events) events += report::highlighted(event.span.text()) + "\n";
  return out + "<h3>Events</h3>\n<pre>" + events + "</pre>\n";
}

std::string parameters(const Model& model, const Values& values) {
  if (model.parameters.empty()) return "";
  std::string out = "<h3>Parameters</h3>\n<div class=\"scrolls\"><table class=\"parameters\">\n";
  for (std::size_t i = 0; i < std::min(model.parameters.size(), most_parameters); ++i) {
    const Quantity& parameter = *model.parameters[i];
    const std::string value = value_markup(model, parameter, values), said = remarks(model, parameter, values);
    out += fmt::format("<tr><th><code>{}</code></th>", report::escaped(print(every_element(*model.pool, parameter))));
    out += parameter.indices.empty() ? fmt::format("<td class=\"value\">{}</td><td>{}</td></tr>\n", value, said)
                                     : fmt::format("<td colspan=\"2\"><div>{}</div>{}</td></tr>\n", said, value);
  }
  out += "</table></div>\n";
  if (model.parameters.size() > most_parameters)
    out += fmt::format("<p class=\"aside\">And {} more.</p>\n", model.parameters.size() - most_parameters);
  return out;
}

std::string source(const Model& model, const SourcePtr& own_text) {
  std::string out = "<h2>Source</h2>\n";
  for (const SourcePtr& file : files_of(model, own_text)) {
    out += fmt::format("<h3>{}</h3>\n<pre class=\"source\">{}</pre>\n",
                       report::escaped(std::filesystem::path(file->name).filename().string()),
                       report::highlighted(report::shortened(file->text, most_source_bytes)));
  }
  return out;
}

}  // namespace epic::html
