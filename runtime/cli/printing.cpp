#include "runtime/cli/printing.hpp"

#include "compiler/support/files.hpp"
#include "compiler/support/links.hpp"
#include "runtime/api/model.hpp"

namespace epic::cli {
namespace {

/// By any names: through links, even to a file that is yet to be made, or as the file that a stream leads to.
bool are_one_place(const std::string& a, const std::string& b) {
  const auto place = [](const std::string& name) { return follow_links(name == "-" ? "/dev/stdout" : name); };
  const std::filesystem::path first = place(a), second = place(b);
  std::error_code ignored;
  return first == second ||
         (std::filesystem::is_regular_file(first, ignored) && std::filesystem::equivalent(first, second, ignored));
}

std::optional<std::string> output_path(const Arguments& arguments, const std::string& flag) {
  auto path = arguments.text(flag);
  if (!path || *path == "/dev/null") return path;
  // `Output` refuses to overwrite a file that has been read, but these may not have been read yet.
  for (const char* input : {"FILE", "--data", "--from"}) {
    std::error_code ignored;
    if (arguments.has(input) && std::filesystem::equivalent(*path, *arguments.text(input), ignored)) {
      fail(Code::usage, {}, fmt::format("{} would overwrite {}, which this command reads", flag, *path),
           "choose another name");
    }
  }
  for (const std::string other : output_flags) {
    const auto other_path = other == "--output" ? arguments.text(other).value_or("-") : arguments.text(other);
    if (other != flag && other_path && are_one_place(*other_path, *path)) {
      fail(Code::usage, {},
           fmt::format("{} and {} would go to the same place", flag, other == "--output" ? "the results" : other),
           "give each a file of its own");
    }
  }
  return path;
}

}  // namespace

Options output_options() {
  return {{"-o,--output", "FILE", "Write to this file, whole or not at all"}, {"--json", "", "Write JSON"}};
}

Option plot_option(const std::string& what) { return {"--plot", "FILE.svg", "Draw " + what}; }

Destination::Destination(const Arguments& arguments, const std::string& flag)
    : Output(output_path(arguments, flag), *arguments.context.files),
      json_(flag == "--output" && arguments.has("--json")),
      table_(*this, json_ ? report::TableWriter::Format::json : report::TableWriter::Format::csv) {}

void Destination::put(std::string_view text) {
  write(text);
  commit();
}

Destination::Rows::Rows(Output& output, Format format)
    : report::TableWriter(format, std::bind_front(&Output::write, &output)), output_(output) {}

void Destination::Rows::finish() {
  report::TableWriter::finish();
  output_.commit();
}

PlotFile::PlotFile(const Arguments& arguments) {
  const auto path = output_path(arguments, "--plot");
  if (!path) return;
  std::filesystem::path name(*path);
  std::string extension = name.extension().string();
  std::ranges::transform(extension, extension.begin(), [](unsigned char c) { return std::tolower(c); });
  if (!extension.empty() && extension != ".svg") {
    fail(Code::usage, {}, fmt::format("--plot writes SVG, so its file cannot be called `{}`", *path),
         fmt::format("call it `{}`; `rsvg-convert` and Inkscape turn that into PNG or PDF",
                     name.replace_extension(".svg").string()));
  }
  file_.emplace(arguments, "--plot");
}

void PlotFile::save(const std::optional<chart::Figure>& figure) {
  if (file_) file_->put(chart::svg(*figure));
}

void write_text(const Arguments& arguments, const api::TextResult& result) {
  print_diagnostics(result.warnings);
  Destination(arguments).put(result.text);
}

}  // namespace epic::cli
