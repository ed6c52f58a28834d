#include "compiler/syntax/tree.hpp"

#include <array>

namespace epic::syntax {
namespace {

constexpr std::array<std::pair<std::string_view, double>, 5> units{
    {{"hour", 1.0 / 24}, {"day", 1}, {"week", 7}, {"month", 365.25 / 12}, {"year", 365.25}}};

}  // namespace

std::optional<double> unit_in_days(std::string_view word) {
  if (word.ends_with('s')) word.remove_suffix(1);
  for (const auto& [name, days] : units) {
    if (name == word) return days;
  }
  return std::nullopt;
}

std::string unit_name(double days) {
  for (const auto& [name, length] : units) {
    if (length == days) return std::string(name);
  }
  return "day";
}

}  // namespace epic::syntax
