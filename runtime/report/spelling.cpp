#include "runtime/report/spelling.hpp"

#include <algorithm>

namespace epic {

std::string spell_as_flag(std::string_view name, std::string_view value) {
  std::string flag = fmt::format("--{}", name == "params" ? "set" : name);
  std::ranges::replace(flag, '_', '-');
  return value.empty() ? flag : fmt::format("{} {}", flag, value);
}

Diagnostic spelt(Diagnostic diagnostic, const OptionSpelling& spell) {
  diagnostic.message = spell_options(diagnostic.message, spell);
  diagnostic.help = spell_options(diagnostic.help, spell);
  return diagnostic;
}

}  // namespace epic
