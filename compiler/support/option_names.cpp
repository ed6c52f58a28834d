#include "compiler/support/option_names.hpp"

#include <fmt/format.h>

namespace epic::inline support {
namespace {

using namespace std::string_view_literals;

// Each marker starts with a zero byte, which no source, path, argument or C string holds, so users cannot write one.
constexpr std::string_view option_begins = "\0<"sv, value_begins = "\0="sv, option_ends = "\0>"sv;

}  // namespace

std::string option(std::string_view name, std::string_view value) {
  return fmt::format("{}{}{}{}{}", option_begins, name, value_begins, value, option_ends);
}

std::string spell_options(std::string_view text, const OptionSpelling& spell) {
  std::string spelt;
  while (true) {
    const std::size_t begin = text.find(option_begins), middle = text.find(value_begins, begin),
                      end = text.find(option_ends, middle);
    if (end == std::string_view::npos) return spelt.append(text);
    const std::size_t name = begin + option_begins.size(), value = middle + value_begins.size();
    spelt += text.substr(0, begin);
    spelt += spell(text.substr(name, middle - name), text.substr(value, end - value));
    text.remove_prefix(end + option_ends.size());
  }
}

Diagnostic spell_options(Diagnostic diagnostic, const OptionSpelling& spell) {
  diagnostic.message = spell_options(diagnostic.message, spell);
  diagnostic.help = spell_options(diagnostic.help, spell);
  if (SourcePtr& source = diagnostic.span.source; diagnostic.span.comes_from(Source::Origin::option))
    source = make_source(spell_options(source->name, spell), source->text, source->origin);
  return diagnostic;
}

std::string spell_plainly(std::string_view name, std::string_view value) {
  return value.empty() ? std::string(name) : fmt::format("{}={}", name, value);
}

}  // namespace epic::inline support
