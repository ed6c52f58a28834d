// `list`, `new` and `explain`: what comes with epic.
#include "runtime/api/library.hpp"
#include "runtime/cli/printing.hpp"
#include "runtime/report/json.hpp"

namespace epic::cli {
namespace {

void list_models(const Arguments& arguments) {
  report::Json json = report::Json::array();
  report::Page page;
  for (const auto& [name, title] : api::list_library()) {
    json.push(report::Json::object({{"name", name}, {"title", title}}));
    page.row({name, title});
  }
  Destination output(arguments);
  output.put(arguments.has("--json") ? json.text() : report::for_terminal(page, output.terminal()));
}

void print_model(const Arguments& arguments) {
  if (const auto path = arguments.text("--output"); path && std::filesystem::is_regular_file(*path)) {
    fail(Code::usage, {}, fmt::format("{} exists, and `new` does not replace a file", *path), "choose another name");
  }
  Destination(arguments).put(api::library_text(arguments.text("NAME").value_or("sir")));
}

void explain_code(const Arguments& arguments) { Destination(arguments).put(api::explain(arguments.text("CODE"))); }

const Registration list_command(
    {120, "list", "List the library's models", {"epic list"}, output_options(), list_models});
const Registration new_command({130,
                                "new",
                                "Print a library model as a starting point",
                                {"epic new seir > mine.epi"},
                                {{"NAME", "NAME", "A library model; sir if left out"},
                                 {"-o,--output", "FILE", "Write to this new file"}},
                                print_model});
const Registration explain_command({140,
                                    "explain",
                                    "Explain a message's code, with an example",
                                    {"epic explain E110", "epic explain"},
                                    {{"CODE", "CODE", "A code such as E110 or W601; without one, all are listed"}},
                                    explain_code});

}  // namespace
}  // namespace epic::cli
