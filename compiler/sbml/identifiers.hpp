#pragma once

#include <string>
#include <unordered_map>

namespace epic::sbml {

/// Hands out names that are valid in both SBML and .epi, each once.
class Identifiers {
 public:
  /// A reserved word gets a trailing `_`, other characters become `_`, and a name that is taken gets a number.
  std::string fresh(std::string_view wanted);
  [[nodiscard]] bool has(const std::string& name) const { return uses_.contains(name); }

 private:
  std::unordered_map<std::string, std::size_t> uses_;
};

/// Whether the text can be an id in SBML and a name in .epi as it is.
bool is_plain_name(std::string_view text);

}  // namespace epic::sbml
