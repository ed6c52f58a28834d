// What comes with epic: its models, and the explanations of its messages.
#pragma once

#include <optional>
#include <string>
#include <vector>

namespace epic::api {

struct LibraryEntry {
  std::string name, title;
};
std::vector<LibraryEntry> list_library();

/// A library model's text, as a starting point.
std::string library_text(const std::string& name);

/// What a code such as `E110` means, with an example. Without a code, a line for each.
std::string explain(const std::optional<std::string>& code = {});

}  // namespace epic::api
