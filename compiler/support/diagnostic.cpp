#include "compiler/support/diagnostic.hpp"

#include <algorithm>

#include "compiler/support/option_names.hpp"
#include "compiler/support/wording.hpp"

namespace epic::inline support {
namespace {

/// How much of a very long line is shown on each side of the mark, and of a very long message.
constexpr std::size_t shown_bytes = 100;
constexpr std::size_t message_bytes = 600;

std::size_t character_start(std::string_view text, std::size_t at) {
  while (at > 0 && at < text.size() && (static_cast<unsigned char>(text[at]) & 0xC0U) == 0x80U) --at;
  return at;
}

std::string shortened(std::string_view text) {
  if (text.size() <= message_bytes) return printable(text);
  return printable(text.substr(0, character_start(text, message_bytes / 2))) + "…" +
         printable(text.substr(character_start(text, text.size() - message_bytes / 2)));
}

/// `model.epi:3:7`, or ``cases, row 3, column `I` `` in a data frame.
std::string place_name(const Span& span, std::string_view start_of_line) {
  const std::string name = printable(span.source->name);
  if (!span.comes_from(Source::Origin::frame))
    return fmt::format("{}:{}:{}", name, span.line(), 1 + text_width(start_of_line));
  const auto column = std::ranges::count(start_of_line, '\t');
  std::string_view heading = span.source->text;
  for (auto skipped = column; skipped > 0; --skipped) heading.remove_prefix(heading.find('\t') + 1);
  heading = heading.substr(0, heading.find_first_of("\t\n"));
  return fmt::format("{}, {}column {}", name, span.line() == 0 ? "" : span.line_name() + ", ",
                     heading.empty() ? std::to_string(column + 1) : fmt::format("`{}`", shortened(heading)));
}

}  // namespace

Failure::Failure(Diagnostics diagnostics)
    : diagnostics_(std::move(diagnostics)),
      summary_(diagnostics_.empty() ? "failure" : spell_options(diagnostics_.front().message, spell_plainly)) {}

void fail(Code code, Span span, std::string message, std::string help) {
  throw Failure({{code, std::move(span), std::move(message), std::move(help)}});
}

bool has_errors(const Diagnostics& diagnostics) {
  return std::ranges::any_of(diagnostics, [](const Diagnostic& d) { return !is_warning(d.code); });
}

std::string code_name(Code code) { return fmt::format("{}{}", is_warning(code) ? 'W' : 'E', static_cast<int>(code)); }

std::string render(const Diagnostic& unspelt, bool colour) {
  const Diagnostic diagnostic = spell_options(unspelt, spell_plainly);
  const bool warning = is_warning(diagnostic.code);
  const auto paint = [&](std::string_view style, const std::string& text) {
    return colour ? fmt::format("\x1b[{}m{}\x1b[0m", style, text) : text;
  };
  const std::string_view accent = warning ? "1;33" : "1;31";
  const std::string headline =
      paint(accent, fmt::format("{}[{}]", warning ? "warning" : "error", code_name(diagnostic.code))) + ": " +
      paint("1", shortened(diagnostic.message)) + "\n";

  const Span& span = diagnostic.span;
  std::string out = "epic: " + headline;
  std::string margin = " ";
  if (span.source) {
    const std::string_view text = span.source->text;
    const std::size_t begin = std::min(span.begin, text.size());
    const std::size_t line_begin = begin == 0 ? 0 : text.rfind('\n', begin - 1) + 1;
    const std::size_t line_end = std::min(text.find('\n', begin), text.size());
    const std::size_t end = character_start(text, std::clamp(span.end, begin, std::min(line_end, begin + shown_bytes)));
    const std::size_t from = character_start(text, begin - std::min(begin - line_begin, shown_bytes));
    const std::size_t to = character_start(text, std::min(line_end, end + shown_bytes));
    const std::string before = (from > line_begin ? "…" : "") + printable(text.substr(from, begin - from));
    const std::string number = std::to_string(span.line());
    margin = std::string(number.size() + 1, ' ');
    out = place_name(span, text.substr(line_begin, begin - line_begin)) + ": " + headline;
    out += fmt::format(" {} {}{}{}\n", paint("34", number + " |"), before, printable(text.substr(begin, to - begin)),
                       to < line_end ? "…" : "");
    out += fmt::format(
        "{} {} {}{}\n", margin, paint("34", "|"), std::string(text_width(before), ' '),
        paint(accent, std::string(std::max<std::size_t>(1, text_width(text.substr(begin, end - begin))), '^')));
  }
  if (!diagnostic.help.empty())
    out += fmt::format("{} = {}: {}\n", margin, paint("1", "help"), shortened(diagnostic.help));
  return out;
}

}  // namespace epic::inline support
