// Polynomials on [0, 1], in Lagrange form: held as their values at fixed nodes.
#pragma once

#include <array>
#include <cstddef>

namespace epic::inline numerics {

template <std::size_t Count>
struct Nodes {
  using Numbers = std::array<double, Count>;
  static constexpr std::size_t count = Count;

  explicit Nodes(const Numbers& at);

  /// What each node's value contributes to the polynomial at `x`, and to its integral between two points.
  [[nodiscard]] Numbers basis(double x) const;
  [[nodiscard]] Numbers integrals(double from, double to) const;

  Numbers points{};
  /// Of the quadrature over [0, 1].
  Numbers weights{};

 private:
  Numbers barycentric_{};
};

/// Radau nodes end at 1, which makes collocation on them stable for stiff equations.
using StepNodes = Nodes<8>;
const StepNodes& radau_nodes();

using GaussNodes = Nodes<12>;
const GaussNodes& gauss_nodes();

}  // namespace epic::inline numerics
