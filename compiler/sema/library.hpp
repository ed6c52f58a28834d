#pragma once

#include "compiler/support/embedded_file.hpp"

namespace epic {

/// The models in `stdlib/`.
std::span<const EmbeddedFile> library_models();

}  // namespace epic
