#pragma once

#include <cstdint>

#include "runtime/numerics/matrix.hpp"

namespace epic {

constexpr std::size_t most_quasi_random_dimensions = 3667;

/// Points of Sobol's sequence, one after another, strictly inside the unit cube. The seed gives them a digital shift,
/// which keeps their evenness.
Vector quasi_random_points(std::size_t dimensions, std::size_t first, std::size_t count, std::uint64_t seed);

}  // namespace epic
