#include "runtime/api/inspect.hpp"
#include "runtime/cli/options.hpp"
#include "runtime/cli/printing.hpp"

namespace epic::cli {
namespace {

void show_model(const Arguments& arguments) {
  using api::ShowOptions;
  ShowOptions options{model_options_of(arguments),
                      *arguments.choice<ShowOptions::Subject>("WHAT", ShowOptions::subject_names)};
  if (options.what == ShowOptions::Subject::graph && arguments.text("--output").value_or("").ends_with(".svg"))
    options.format = ShowOptions::Format::svg;
  const std::vector<ShowOptions::Format> formats = api::formats_of(options.what);
  std::vector<std::string_view> names;
  for (const auto format : formats) names.push_back(ShowOptions::format_names[static_cast<std::size_t>(format)]);
  if (const auto chosen = arguments.choice("--format", names)) options.format = formats[*chosen];
  if (arguments.has("--json")) options.format = ShowOptions::Format::json;
  write_text(arguments, api::show(model_of(arguments), options, arguments.context));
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
