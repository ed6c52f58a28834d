#include "compiler/symbolic/interval.hpp"

#include <numbers>

#include "compiler/symbolic/calendar.hpp"
#include "compiler/symbolic/functions.hpp"

namespace epic::inline symbolic {
namespace {

constexpr double pi = std::numbers::pi;
const Interval anything{-infinity, infinity};

template <class Operation>
Interval corners(Interval a, Interval b, Operation operation) {
  return hull(hull(operation(a.low, b.low), operation(a.low, b.high)),
              hull(operation(a.high, b.low), operation(a.high, b.high)));
}

/// Whether `a` holds `phase` plus some multiple of `period`.
bool passes(Interval a, double phase, double period) {
  return std::ceil((a.low - phase) / period) <= (a.high - phase) / period;
}

Interval magnitude(Interval a) {
  const Interval ends = hull(std::abs(a.low), std::abs(a.high));
  return {a.holds(0) ? 0 : ends.low, ends.high};
}

}  // namespace

Interval operator*(Interval a, Interval b) {
  return corners(a, b, [](double x, double y) { return x == 0 || y == 0 ? 0 : x * y; });
}

Interval operator/(Interval a, Interval b) {
  if (b.low == 0 && b.high > 0) return a * Interval(1 / b.high, infinity);
  if (b.holds(0)) return anything;
  return corners(a, b, [](double x, double y) { return std::isinf(y) ? 0 : x / y; });
}

Interval raised(Interval base, Interval exponent) {
  const double n = exponent.low;
  if (n == exponent.high && n == std::floor(n)) {
    if (n < 0) return Interval(1) / raised(base, -n);
    if (std::fmod(n, 2) == 0) base = magnitude(base);
  } else if (base.low < 0) {
    return anything;
  }
  return corners(base, exponent, [](double x, double y) { return std::pow(x, y); });
}

Interval applied(Function function, Interval a, Interval b) {
  const FunctionFacts& facts = describe(function);
  if (function == Function::abs || function == Function::cosh) a = magnitude(a);
  const double left = facts.value(a.low, b.low), right = facts.value(a.high, b.high);
  if (facts.trend == FunctionFacts::Trend::rising) return {left, right};
  if (facts.trend == FunctionFacts::Trend::falling) return {right, left};
  const Interval ends = hull(left, right);
  switch (function) {
    case Function::abs:
    case Function::cosh: return ends;
    case Function::sin:
    case Function::cos: {
      const double crest = function == Function::sin ? pi / 2 : 0;
      return {passes(a, crest + pi, 2 * pi) ? -1 : ends.low, passes(a, crest, 2 * pi) ? 1 : ends.high};
    }
    case Function::tan: return passes(a, pi / 2, pi) ? anything : ends;
    case Function::mod:
      if (b.low == b.high && std::floor(a.low / b.low) == std::floor(a.high / b.low)) return ends;
      return hull(0, b);
    case Function::weekday:
    case Function::month:
    case Function::day_of_year: return calendar_bounds(function, a, Calendar::unpacked(b.low));
    case Function::lgamma: {
      // The minimum of lgamma over the positive numbers.
      constexpr double lowest_at = 1.4616321449683623, lowest = -0.1214862905358497;
      return a.low <= 0 ? anything : a.holds(lowest_at) ? hull(ends, lowest) : ends;
    }
    default: return a.low <= 0 ? anything : ends;
  }
}

Interval compared(Op op, Interval a, Interval b) {
  if (op == Op::less) return {a.high < b.low ? 1.0 : 0.0, a.low < b.high ? 1.0 : 0.0};
  if (op == Op::at_most) return {a.high <= b.low ? 1.0 : 0.0, a.low <= b.high ? 1.0 : 0.0};
  return {a.high <= b.low && b.high <= a.low ? 1.0 : 0.0, a.low <= b.high && b.low <= a.high ? 1.0 : 0.0};
}

}  // namespace epic::inline symbolic
