#pragma once

#include <cstdint>

#include "runtime/numerics/matrix.hpp"

namespace epic::inline numerics {

/// As many as Boost's table of direction numbers has (Joe & Kuo 2008).
constexpr std::size_t most_quasi_random_dimensions = 3667;

/// Points of the Sobol' sequence (Sobol' 1967), one after another, strictly inside the unit cube. The seed gives them a
/// random digital shift, which keeps their low discrepancy.
Vector quasi_random_points(std::size_t dimensions, std::size_t first, std::size_t count, std::uint64_t seed);

}  // namespace epic::inline numerics
