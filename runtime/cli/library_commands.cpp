#include "compiler/sema/library.hpp"
#include "compiler/sema/load.hpp"
#include "runtime/cli/common.hpp"

namespace epic::cli {
namespace {

/// Every library model starts with its `model` statement.
std::string title_of(const EmbeddedFile& file) {
  const std::size_t open = file.text.find('"') + 1;
  return std::string(file.text.substr(open, file.text.find('"', open) - open));
}

void list_models(const Arguments& arguments) {
  Json json = Json::array();
  Page page;
  for (const EmbeddedFile& file : library_models()) {
    json.push(Json::object({{"name", std::string(file.name)}, {"title", title_of(file)}}));
    page.row({std::string(file.name), title_of(file)});
  }
  write_result(arguments, [&] { return json; }, [&] { return page; });
}

void print_model(const Arguments& arguments) {
  if (const auto path = arguments.text("--output"); path && std::filesystem::is_regular_file(*path)) {
    fail(Code::usage, {}, fmt::format("{} exists, and `new` does not replace a file", *path), "choose another name");
  }
  write_text(arguments, open_library_model(arguments.text("NAME").value_or("sir"))->text);
}

const Registration list_command(
    {120, "list", "List the library's models", {"epic list"}, output_options(), list_models});
const Registration new_command({130,
                                "new",
                                "Print a library model as a starting point",
                                {"epic new seir > mine.epi"},
                                {{"NAME", "NAME", "A library model; sir if left out"},
                                 {"-o,--output", "FILE", "Write to this new file"}},
                                print_model});

}  // namespace
}  // namespace epic::cli
