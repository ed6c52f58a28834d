#include "compiler/support/option_names.hpp"

#include <fmt/format.h>

namespace epic {
namespace {

// Unicode reserves these noncharacters for a program's own markers, so users' text does not hold them.
constexpr std::string_view option_begins = "\uFDD0", value_begins = "\uFDD1", option_ends = "\uFDD2";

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

}  // namespace epic
