#pragma once

#include "compiler/model/initialiser.hpp"

namespace epic {
using Variation = Initialiser;
}  // namespace epic
