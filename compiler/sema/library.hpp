#pragma once

#include "compiler/support/embedded_file.hpp"

namespace epic::embedded {

/// The models in `stdlib/`.
std::span<const EmbeddedFile> library_models();

}  // namespace epic::embedded
