#include "runtime/cli/common.hpp"

#include "compiler/sema/load.hpp"

namespace epic::cli {

using Kind = Option::Kind;

Options model_options() {
  return {{"MODEL", "MODEL", "A .epi file, an SBML file, or the name of a library model", Kind::required},
          {"--set", "NAME=VALUE", "Set a parameter or an initial value, whole or at one level", Kind::repeated},
          {"--scenario", "NAME", "Apply one of the model's scenarios"},
          {"--until", "T", "End the run at this time or date"}};
}

BuildOptions build_options(const Arguments& arguments) {
  return {arguments.text("--scenario").value_or("baseline"), arguments.all("--set"), arguments.text("--until"),
          arguments.text("--step")};
}

Model load_model(const Arguments& arguments, const BuildOptions& options) {
  Diagnostics warnings;
  Model model = build_model(open_model(*arguments.text("MODEL")), options, warnings);
  print_diagnostics(warnings);
  return model;
}

Option moment_option() {
  return {"--at", "T", "For R0 and Rc: take the parameters of this time or date, not the start's"};
}

std::optional<double> moment_of(const Arguments& arguments, const Timeline& timeline) {
  const auto text = arguments.text("--at");
  if (!text) return std::nullopt;
  const double at = time_from_argument(timeline, "--at", *text);
  if (at < timeline.start) fail(Code::usage, {}, "--at is before the start of the run");
  return at;
}

Options tolerance_options() {
  return {{"--rtol", "X", "The solver's relative tolerance for each step"},
          {"--atol", "X", "Its absolute tolerance, in place of following small numbers down"}};
}

Tolerances tolerances_of(const Arguments& arguments) {
  const Tolerances tolerances{arguments.number("--rtol"), arguments.number("--atol")};
  if (tolerances.relative && !(*tolerances.relative >= 1e-14 && *tolerances.relative < 1))
    fail(Code::usage, {}, "--rtol must be at least 1e-14, and below 1");
  if (tolerances.absolute && *tolerances.absolute < 1e-280) fail(Code::usage, {}, "--atol must be at least 1e-280");
  return tolerances;
}

Options output_options() {
  return {{"-o,--output", "FILE", "Write to this file, whole or not at all"}, {"--json", "", "Write JSON"}};
}

std::filesystem::path resolved_path(const std::string& path) {
  std::error_code ignored;
  return std::filesystem::weakly_canonical(std::filesystem::absolute(path, ignored), ignored);
}

std::optional<std::string> output_path(const Arguments& arguments, const std::string& flag) {
  auto path = arguments.text(flag);
  if (!path || *path == "/dev/null") return path;
  // `Output` spares all that was read; these may not have been yet.
  for (const char* input : {"FILE", "--data", "--from"}) {
    std::error_code ignored;
    if (arguments.has(input) && std::filesystem::equivalent(*path, *arguments.text(input), ignored)) {
      fail(Code::usage, {}, fmt::format("{} would overwrite {}, which this command reads", flag, *path),
           "choose another name");
    }
  }
  for (const std::string other : {"--output", "--plot", "--save", "--draws"}) {
    const auto other_path = other == "--output" ? arguments.text(other).value_or("-") : arguments.text(other);
    if (other != flag && other_path && resolved_path(*other_path) == resolved_path(*path)) {
      fail(Code::usage, {},
           fmt::format("{} and {} would go to the same place", flag, other == "--output" ? "the results" : other),
           "give each a file of its own");
    }
  }
  return path;
}

TableWriter::Format table_format(const Arguments& arguments) {
  return arguments.has("--json") ? TableWriter::Format::json : TableWriter::Format::csv;
}

void write_text(const Arguments& arguments, std::string_view text) {
  Output output(output_path(arguments));
  output.write(text);
  output.commit();
}

void write_result(const Arguments& arguments, const std::function<Json()>& json, const std::function<Page()>& page) {
  const bool colour = !arguments.has("--output") && wants_colour(1);
  write_text(arguments, arguments.has("--json") ? json().text() : for_terminal(page(), terminal_width(), colour));
}

Options data_options() {
  return {{"--where", "COLUMN=VALUE", "Keep only the rows with this value", Kind::repeated},
          {"--time-column", "NAME", "The column of times or dates"},
          {"--date-order", "dmy|mdy", "Whether dates have the day or the month first"},
          {"--weeks", "iso|mmwr", "How weeks are numbered"},
          {"--decimal", "point|comma", "The decimal mark"}};
}

tables::Request data_request(const Arguments& arguments, const std::string& path) {
  tables::Request request{path};
  for (const Option& option : data_options()) {
    for (const std::string& value : arguments.all(option.names)) {
      if (const auto fault = tables::apply_option(request, option.names.substr(2), value))
        fail(Code::usage, {}, *fault);
    }
  }
  return request;
}

std::pair<std::string, std::string> split_at_equals(const std::string& flag, const std::string& text,
                                                    std::string_view form) {
  const std::size_t equals = text.rfind('=');
  if (equals == std::string::npos || equals == 0)
    fail(Code::usage, {}, fmt::format("{} takes {}, not `{}`", flag, form, text));
  return {text.substr(0, equals), text.substr(equals + 1)};
}

}  // namespace epic::cli
