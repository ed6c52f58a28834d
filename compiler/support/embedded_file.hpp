#pragma once

#include <span>
#include <string_view>

namespace epic::inline support {

/// A file that the build put into the binary, named without its extension.
struct EmbeddedFile {
  std::string_view name, text;
};

}  // namespace epic::inline support
