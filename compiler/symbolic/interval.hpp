// Interval arithmetic (Moore, Kearfott & Cloud 2009): bounds on a value over a range of its inputs. It does not round
// outwards. Rounding is monotone, so the bounds hold for values computed by the same operations in the same order.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

#include "compiler/symbolic/expr.hpp"

namespace epic::inline symbolic {

constexpr double infinity = std::numeric_limits<double>::infinity();

struct Interval {
  double low = 0, high = 0;

  Interval() = default;
  Interval(double point) : Interval(point, point) {}
  /// An end that is NaN is unbounded.
  Interval(double from, double to) : low(std::isnan(from) ? -infinity : from), high(std::isnan(to) ? infinity : to) {}
  [[nodiscard]] bool holds(double x) const { return low <= x && x <= high; }
};

inline Interval hull(Interval a, Interval b) { return {std::min(a.low, b.low), std::max(a.high, b.high)}; }
inline Interval operator+(Interval a, Interval b) { return {a.low + b.low, a.high + b.high}; }
Interval operator*(Interval a, Interval b);
Interval operator/(Interval a, Interval b);
Interval raised(Interval base, Interval exponent);
Interval applied(Function function, Interval a, Interval b);
Interval compared(Op op, Interval a, Interval b);

}  // namespace epic::inline symbolic
