// Roots and maxima in one variable, through Boost.Math.
#pragma once

#include <functional>

namespace epic::inline numerics {

using RealFunction = std::function<double(double)>;

struct Point {
  double x, y;
};

/// Where `f` changes sign between two points, by TOMS 748 (Alefeld, Potra & Shi 1995). Infinite values count by their
/// sign. The default tolerance leaves room for the rounding error of `f`.
double find_root(const RealFunction& f, Point a, Point b, double relative_tolerance = 1e-13);

/// A local maximum, by golden sections and parabolas (Brent 1973).
Point find_maximum(const RealFunction& f, double from, double to);

}  // namespace epic::inline numerics
