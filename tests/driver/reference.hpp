// Plain numerical methods that share nothing with epic, for expected values that have no closed form.
#pragma once

#include <ctime>
#include <functional>
#include <random>
#include <vector>

namespace epic::test {

using Vector = std::vector<double>;
using Matrix = std::vector<Vector>;
using Function = std::function<double(double)>;
using Derivative = std::function<Vector(double t, const Vector& y)>;

// Seeded draws that are the same with every standard library.
class Random {
 public:
  explicit Random(unsigned seed) : engine_(std::mt19937_64(seed)) {}
  double uniform(double low, double high);
  double log_uniform(double low, double high);
  int integer(int low, int high);

 private:
  std::mt19937_64 engine_;
};

// The classical Runge-Kutta method, in equal steps of at most `step`.
Vector rk4(const Derivative& derivative, Vector y, double from, double to, double step = 0.02);

// The method of steps for one lag, with RK4 on a grid that divides it. `past` is the state one lag ago, and is null
// during the first lag. `jump` may change the state at the end of each step, given the number of steps taken.
// The result holds the state at every point of the grid.
using LaggedDerivative = std::function<Vector(double t, const Vector& y, const Vector* past)>;
using Jump = std::function<void(int steps, Vector& y)>;
Matrix method_of_steps(const LaggedDerivative& derivative, const Vector& start, double lag, int steps_per_lag,
                       int steps, const Jump& jump = {});

// The root of a function that changes sign between the ends.
double bisect(const Function& f, double low, double high);
// Simpson's rule.
double integral(const Function& f, double from, double to, int panels = 2000);
// Of a matrix with no negative entries.
double spectral_radius(const Matrix& matrix);

// A day since 1970-01-01, by the C library's calendar.
std::tm broken_down(int day);

// The susceptibles left after an outbreak in a closed population of n, with none immune at the start.
double escaped(double r0, double s0, double n);
// The height of an SIR outbreak that grows at first.
double sir_peak(double r0, double s0, double i0, double n);
// Of (S, I, R).
Derivative sir_equations(double beta, double gamma);

}  // namespace epic::test
