#include "runtime/numerics/quasi_random.hpp"

#include <boost/random/sobol.hpp>
#include "runtime/numerics/random.hpp"

namespace epic::inline numerics {

Vector quasi_random_points(std::size_t dimensions, std::size_t first, std::size_t count, std::uint64_t seed) {
  std::vector<std::uint64_t> shifts(dimensions);
  // The runs of a sweep have the streams numbered from zero.
  RandomStream random(seed, UINT64_MAX);
  for (std::uint64_t& shift : shifts) shift = random.bits();
  // Boost leaves out the origin, without which the first 2^k points are not balanced.
  boost::random::sobol sequence(dimensions);
  if (first > 0) sequence.seed(first - 1);
  Vector points;
  points.reserve(count * dimensions);
  for (std::size_t point = first; point < first + count; ++point) {
    for (const std::uint64_t shift : shifts) {
      const std::uint64_t bits = (point == 0 ? 0 : sequence()) ^ shift;
      points.push_back((static_cast<double>(bits >> 12) + 0.5) * 0x1p-52);
    }
  }
  return points;
}

}  // namespace epic::inline numerics
