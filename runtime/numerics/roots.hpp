// Roots and maxima in one variable, through Boost.Math.
#pragma once

#include <functional>

namespace epic {

using RealFunction = std::function<double(double)>;

struct Point {
  double x, y;
};

/// Where `f` changes sign between two points. Infinite values count by their sign.
double find_root(const RealFunction& f, Point a, Point b, double relative_tolerance = 1e-13);

Point find_maximum(const RealFunction& f, double from, double to);

}  // namespace epic
