#include "runtime/report/html/source_text.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "runtime/report/markup.hpp"

namespace epic::report {
namespace {

bool is_name_byte(char c) { return std::isalnum(static_cast<unsigned char>(c)) || c == '_' || (c & 0x80) != 0; }

bool is_listed(std::string_view word, std::string_view list) {
  return list.find(fmt::format(" {} ", word)) != std::string_view::npos;
}

/// Most words are keywords only at the start of a statement, and not even there if they name a flow or its source.
bool reads_as_keyword(std::string_view word, std::string_view before, std::string_view after) {
  if (is_listed(word, " at after each where if then else and or not ")) return true;
  const std::size_t next = after.find_first_not_of(' ');
  if (next == 0 || next == std::string_view::npos || std::string_view(":-+*/,=<>)]\n#").find(after[next]) < 20)
    return false;
  if (before.find_first_not_of(" \t") != std::string_view::npos)
    return is_listed(word, " in to from step per calendar mean sd by split mixing exactly move ");
  return is_listed(
      word,
      " model param params parameter parameters compartment compartments state states let output unit time "
      "use infected susceptible dimension stratify every when scenario observe fitted ");
}

}  // namespace

std::string highlighted(std::string_view source) {
  std::string out;
  for (std::size_t start = 0, end = 0, line = 0; start < source.size(); start = end) {
    const char first = source[start];
    const char* kind = nullptr;
    end = start + 1;
    if (first == '#') {
      kind = "comment", end = std::min(source.find('\n', start), source.size());
    } else if (first == '"') {
      kind = "text", end = std::min(source.find_first_of("\"\n", end), source.size());
      end += end < source.size() && source[end] == '"';
    } else if (is_name_byte(first)) {
      const bool number = std::isdigit(static_cast<unsigned char>(first));
      while (end < source.size() && (is_name_byte(source[end]) || (number && source[end] == '.'))) ++end;
      if (number) kind = "number";
      if (reads_as_keyword(source.substr(start, end - start), source.substr(line, start - line), source.substr(end)))
        kind = "keyword";
    } else if (first == '\n') {
      line = end;
    }
    const std::string text = escaped(source.substr(start, end - start));
    out += kind ? fmt::format(R"(<span class="{}">{}</span>)", kind, text) : text;
  }
  return out;
}

std::string_view comment_beside(const Span& span) {
  if (!span.source) return {};
  std::string_view line = std::string_view(span.source->text).substr(span.begin);
  line = line.substr(0, line.find('\n'));
  bool quoted = false;
  for (std::size_t i = 0; i < line.size(); ++i) {
    quoted ^= line[i] == '"';
    if (line[i] == '#' && !quoted) return line.substr(std::min(line.find_first_not_of("# ", i), line.size()));
  }
  return {};
}

}  // namespace epic::report
