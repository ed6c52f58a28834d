#include "runtime/cli/common.hpp"
#include "runtime/events/dynamics.hpp"
#include "runtime/report/flow_graph.hpp"
#include "runtime/report/mathematics.hpp"

namespace epic::cli {
namespace {

void show_model(const Arguments& arguments) {
  const std::string what = *arguments.choice("WHAT", {"equations", "jacobian", "ngm", "graph", "llvm"});
  const std::vector<std::string> formats = what == "graph"  ? std::vector<std::string>{"dot", "svg", "text"}
                                           : what == "llvm" ? std::vector<std::string>{"text"}
                                                            : std::vector<std::string>{"text", "latex"};
  const bool to_picture = what == "graph" && arguments.text("--output").value_or("").ends_with(".svg");
  const std::string format = arguments.choice("--format", formats).value_or(to_picture ? "svg" : formats[0]);
  const bool json = arguments.has("--json");
  if (json && (what == "graph" || what == "llvm")) fail(Code::usage, {}, fmt::format("`{}` has no JSON form", what));
  const Model model = load_model(arguments, build_options(arguments));
  const Notation notation = format == "latex" ? Notation::latex : Notation::text;
  if (what == "equations") write_text(arguments, json ? equations_json(model).text() : show_equations(model, notation));
  if (what == "jacobian") write_text(arguments, json ? jacobian_json(model).text() : show_jacobian(model, notation));
  if (what == "ngm")
    write_text(arguments, json ? next_generation_json(model).text() : show_next_generation(model, notation));
  if (format == "svg") write_text(arguments, flow_graph_svg(model, model.title));
  if (format == "dot") write_text(arguments, flow_graph_dot(model));
  if (what == "graph" && format == "text") write_text(arguments, flow_graph_text(model));
  if (what == "llvm") write_text(arguments, llvm_text(all_sources(model)));
}

const Registration show_command(
    {30,
     "show",
     "Show a model's equations, Jacobian, next-generation matrix, graph or code",
     {"epic show seir equations --format latex", "epic show seir ngm", "epic show seir graph --format svg -o seir.svg"},
     model_options() +
         Options{{"WHAT", "equations|jacobian|ngm|graph|llvm", "What to show", Option::Kind::required},
                 {"--format", "text|latex|dot|svg", "text or latex; for the graph, dot, svg or text"}} +
         output_options(),
     show_model});

}  // namespace
}  // namespace epic::cli
