#include "tests/driver/reference.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <stdexcept>

namespace epic::test {
namespace {

using Stages = std::array<Vector, 4>;

// One step of RK4. `slope` is also told which stage it is at.
template <typename Slope>
void rk4_step(const Slope& slope, double t, double h, Vector& y) {
  constexpr std::array<double, 4> nodes = {0, 0.5, 0.5, 1}, weights = {1.0 / 6, 1.0 / 3, 1.0 / 3, 1.0 / 6};
  const Vector start = y;
  Vector point = y;
  for (size_t stage = 0; stage < 4; ++stage) {
    const Vector k = slope(stage, t + nodes[stage] * h, point);
    for (size_t i = 0; i < y.size(); ++i) {
      y[i] += h * weights[stage] * k[i];
      if (stage < 3) point[i] = start[i] + h * nodes[stage + 1] * k[i];
    }
  }
}

}  // namespace

double Random::uniform(double low, double high) { return low + (high - low) * std::ldexp(engine_() >> 11, -53); }

double Random::log_uniform(double low, double high) { return std::exp(uniform(std::log(low), std::log(high))); }

int Random::integer(int low, int high) { return low + static_cast<int>(engine_() % (high - low + 1)); }

Vector rk4(const Derivative& derivative, Vector y, double from, double to, double step) {
  const int steps = static_cast<int>(std::ceil((to - from) / step));
  for (int n = 0; n < steps; ++n) {
    const double h = (to - from) / steps;
    rk4_step([&](size_t, double t, const Vector& point) { return derivative(t, point); }, from + n * h, h, y);
  }
  return y;
}

// Each stage reads the same stage of the step one lag earlier, which is RK4 on the stacked system of all the lags.
Matrix method_of_steps(const LaggedDerivative& derivative, const Vector& start, double lag, int steps_per_lag,
                       int steps, const Jump& jump) {
  const double h = lag / steps_per_lag;
  std::vector<Stages> history(steps);
  Matrix states = {start};
  Vector y = start;
  for (int n = 0; n < steps; ++n) {
    const auto slope = [&](size_t stage, double t, const Vector& point) {
      history[n][stage] = point;
      return derivative(t, point, n < steps_per_lag ? nullptr : &history[n - steps_per_lag][stage]);
    };
    rk4_step(slope, n * h, h, y);
    if (jump) jump(n + 1, y);
    states.push_back(y);
  }
  return states;
}

double bisect(const Function& f, double low, double high) {
  const bool negative_below = f(low) < 0;
  if (negative_below == (f(high) < 0)) throw std::invalid_argument("the function does not change sign");
  for (int i = 0; i < 60; ++i) {
    const double middle = (low + high) / 2;
    ((f(middle) < 0) == negative_below ? low : high) = middle;
  }
  return (low + high) / 2;
}

double integral(const Function& f, double from, double to, int panels) {
  const double h = (to - from) / panels;
  double sum = 0;
  for (int i = 0; i < panels; ++i) sum += f(from + i * h) + 4 * f(from + (i + 0.5) * h) + f(from + (i + 1) * h);
  return sum * h / 6;
}

// Power iteration on the matrix plus the identity, which also converges when generations alternate.
double spectral_radius(const Matrix& matrix) {
  Vector x(matrix.size(), 1);
  double radius = 0;
  for (int iteration = 0; iteration < 100000; ++iteration) {
    Vector next = x;
    for (size_t i = 0; i < x.size(); ++i) next[i] += std::inner_product(x.begin(), x.end(), matrix[i].begin(), 0.0);
    radius = *std::max_element(next.begin(), next.end());
    double change = 0;
    for (size_t i = 0; i < x.size(); ++i) {
      change = std::max(change, std::abs(next[i] / radius - x[i]));
      x[i] = next[i] / radius;
    }
    if (change < 1e-12) break;
  }
  return radius - 1;
}

std::tm broken_down(int day) {
  const std::time_t seconds = std::time_t{day} * 86400;
  std::tm parts{};
  gmtime_r(&seconds, &parts);
  return parts;
}

double escaped(double r0, double s0, double n) {
  const auto excess = [&](double log_z) { return log_z + r0 * (1 - std::exp(log_z) * s0 / n); };
  return s0 * std::exp(bisect(excess, -r0 - 1, 0));
}

double sir_peak(double r0, double s0, double i0, double n) { return s0 + i0 - n / r0 * (1 + std::log(r0 * s0 / n)); }

Derivative sir_equations(double beta, double gamma) {
  return [=](double, const Vector& y) {
    const double incidence = beta * y[0] * y[1] / (y[0] + y[1] + y[2]);
    return Vector{-incidence, incidence - gamma * y[1], gamma * y[1]};
  };
}

}  // namespace epic::test
