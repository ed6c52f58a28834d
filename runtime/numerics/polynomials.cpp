#include "runtime/numerics/polynomials.hpp"

#include <cmath>
#include <functional>

namespace epic::inline numerics {
namespace {

double legendre(unsigned degree, double x) { return std::legendre(degree, 2 * x - 1); }

/// The roots in (0, 1), which are simple and far enough apart for a scan. A last one that is not found is 1.
template <std::size_t Count>
std::array<double, Count> roots(const std::function<double(double)>& polynomial) {
  constexpr int cells = 199;
  std::array<double, Count> found{};
  found.back() = 1;
  std::size_t count = 0;
  for (int cell = 0; cell + 1 < cells; ++cell) {
    double low = static_cast<double>(cell) / cells, high = static_cast<double>(cell + 1) / cells;
    const bool starts_negative = polynomial(low) < 0;
    if (starts_negative == (polynomial(high) < 0)) continue;
    for (double middle = (low + high) / 2; middle > low && middle < high; middle = (low + high) / 2) {
      ((polynomial(middle) < 0) == starts_negative ? low : high) = middle;
    }
    found[count++] = low;
  }
  return found;
}

struct Quadrature {
  GaussNodes::Numbers points = roots<GaussNodes::count>([](double x) { return legendre(GaussNodes::count, x); });
  GaussNodes::Numbers weights{};

  Quadrature() {
    for (std::size_t i = 0; i < points.size(); ++i) {
      weights[i] =
          4 * points[i] * (1 - points[i]) / std::pow(GaussNodes::count * legendre(GaussNodes::count - 1, points[i]), 2);
    }
  }
};

const Quadrature& quadrature() {
  static const Quadrature rule;
  return rule;
}

}  // namespace

template <std::size_t Count>
Nodes<Count>::Nodes(const Numbers& at) : points(at) {
  for (std::size_t i = 0; i < Count; ++i) {
    barycentric_[i] = 1;
    for (std::size_t j = 0; j < Count; ++j) barycentric_[i] /= i == j ? 1 : points[i] - points[j];
  }
  weights = integrals(0, 1);
}

template <std::size_t Count>
typename Nodes<Count>::Numbers Nodes<Count>::basis(double x) const {
  Numbers result = barycentric_;
  double left = 1, right = 1;
  for (std::size_t i = 0; i < Count; ++i) {
    result[i] *= left;
    result[Count - 1 - i] *= right;
    left *= x - points[i];
    right *= x - points[Count - 1 - i];
  }
  return result;
}

template <std::size_t Count>
typename Nodes<Count>::Numbers Nodes<Count>::integrals(double from, double to) const {
  const Quadrature& rule = quadrature();
  Numbers result{};
  for (std::size_t k = 0; k < rule.points.size(); ++k) {
    const Numbers values = basis(from + (to - from) * rule.points[k]);
    for (std::size_t i = 0; i < Count; ++i) result[i] += (to - from) * rule.weights[k] * values[i];
  }
  return result;
}

template struct Nodes<8>;
template struct Nodes<12>;

const StepNodes& radau_nodes() {
  static const StepNodes nodes(roots<StepNodes::count>(
      [](double x) { return legendre(StepNodes::count, x) - legendre(StepNodes::count - 1, x); }));
  return nodes;
}

const GaussNodes& gauss_nodes() {
  static const GaussNodes nodes(quadrature().points);
  return nodes;
}

}  // namespace epic::inline numerics
