#include "runtime/numerics/roots.hpp"

#include <boost/math/tools/minima.hpp>
#include <boost/math/tools/toms748_solve.hpp>

namespace epic::inline numerics {

double find_root(const RealFunction& f, Point a, Point b, double relative_tolerance) {
  if (a.x > b.x) std::swap(a, b);
  // A root at zero has no relative accuracy, so a share of the bracket sets an absolute one.
  constexpr double floor_share = 1e-3;
  // The solver subtracts values of `f`, which must not overflow.
  constexpr double largest_value = 1e300;
  const double floor = floor_share * relative_tolerance * (b.x - a.x);
  const auto close = [&](double low, double high) { return high - low <= relative_tolerance * std::abs(low) + floor; };
  while (!(std::isfinite(a.y) && std::isfinite(b.y)) && !close(a.x, b.x)) {
    const double x = a.x + (b.x - a.x) / 2, y = f(x);
    ((y > 0) == (a.y > 0) ? a : b) = {x, y};
  }
  if (a.y == 0 || b.y == 0 || close(a.x, b.x)) return std::abs(a.y) < std::abs(b.y) ? a.x : b.x;
  std::uintmax_t evaluations = 200;
  const auto bounded = [&](double x) {
    const double y = f(x);
    return std::isnan(y) ? 0 : std::clamp(y, -largest_value, largest_value);
  };
  const auto [low, high] = boost::math::tools::toms748_solve(bounded, a.x, b.x, a.y, b.y, close, evaluations);
  return low + (high - low) / 2;
}

Point find_maximum(const RealFunction& f, double from, double to) {
  // A function is flat at its maximum, so only half the digits of the place can be found.
  constexpr int bits = std::numeric_limits<double>::digits / 2;
  std::uintmax_t evaluations = 100;
  const auto [share, lowest] = boost::math::tools::brent_find_minima(
      [&](double s) { return -f(from + s * (to - from)); }, 0.0, 1.0, bits, evaluations);
  return {from + share * (to - from), -lowest};
}

}  // namespace epic::inline numerics
