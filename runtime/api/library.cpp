#include "runtime/api/library.hpp"

#include <algorithm>

#include "compiler/sema/library.hpp"
#include "compiler/sema/load.hpp"

namespace epic::embedded {

/// The pages in `docs/errors/`, so that the manual and `explain` cannot drift apart.
std::span<const EmbeddedFile> error_pages();

}  // namespace epic::embedded

namespace epic::api {
namespace {

/// Each starts with a code and a title: `E110: …`.
std::vector<std::string_view> error_sections() {
  constexpr std::string_view mark = "\n## ";
  std::vector<std::string_view> sections;
  for (const auto& [name, text] : embedded::error_pages()) {
    for (std::size_t start = text.find(mark), end = 0; start != std::string_view::npos; start = end) {
      end = text.find(mark, start + 1);
      sections.push_back(text.substr(0, end).substr(start + mark.size()));
    }
  }
  std::ranges::sort(sections);
  return sections;
}

std::string without_markup(std::string_view section) {
  std::string out;
  bool in_example = false;
  for (std::size_t start = 0, end = 0; start < section.size(); start = end + 1) {
    end = std::min(section.find('\n', start), section.size());
    const std::string_view line = section.substr(start, end - start);
    if (!line.starts_with("```")) {
      out += fmt::format("{}{}\n", in_example ? "    " : "", line);
    } else if (!std::exchange(in_example, !in_example) &&
               (line == "```epi" || line.find('.') != std::string_view::npos)) {
      out += fmt::format("    # {}\n", line == "```epi" ? "model.epi" : line.substr(line.find(' ') + 1));
    }
  }
  return out;
}

}  // namespace

std::vector<LibraryEntry> list_library() {
  std::vector<LibraryEntry> entries;
  for (const auto& [name, text] : embedded::library_models()) {
    // Every library model starts with its `model` statement.
    const std::size_t open = text.find('"') + 1;
    entries.push_back({std::string(name), std::string(text.substr(open, text.find('"', open) - open))});
  }
  return entries;
}

std::string library_text(const std::string& name) { return sema::open_library_model(name)->text; }

std::string explain(const std::optional<std::string>& code) {
  std::string text;
  for (const std::string_view section : error_sections()) {
    if (!code) text += fmt::format("{}\n", section.substr(0, section.find('\n')));
    if (code && code->size() <= 4 && code->ends_with(section.substr(1, 3))) text = without_markup(section);
  }
  if (text.empty())
    fail(Code::usage, {}, fmt::format("there is no message with the code `{}`", *code),
         "`epic explain` lists them all");
  return text;
}

}  // namespace epic::api
