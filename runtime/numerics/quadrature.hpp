// Adaptive quadrature of several functions at once, by the Lobatto–Kronrod pair of Gander & Gautschi (2000). Boost's
// rules take one function, and leave out the ends of an interval, so they miss a jump that lies near one.
#pragma once

#include <functional>
#include <vector>

namespace epic::inline numerics {

/// Adds up integrals over one interval after another.
class RunningIntegrals {
 public:
  /// Writes the value of each function at `x`.
  using Functions = std::function<void(double x, double* values)>;

  /// The error allowed is `tolerance` times the integral of a function's absolute value, over the interval or, if that
  /// is larger, at its mean so far.
  RunningIntegrals(std::size_t count, double tolerance) : sums(count), masses_(count), tolerance_(tolerance) {}

  /// The functions are read just inside the ends, where they may jump.
  void add(double from, double to, const Functions& functions);

  std::vector<double> sums;

 private:
  struct Part {
    double from, to;
    std::vector<double> sums, masses, errors;
  };
  [[nodiscard]] Part estimate(double from, double to, const Functions& functions) const;

  std::vector<double> masses_;
  double tolerance_, length_ = 0;
};

}  // namespace epic::inline numerics
