// Dense output of some signals over the past: a polynomial for each step, held as its values at the Radau nodes.
#pragma once

#include <deque>
#include <vector>

#include "runtime/numerics/polynomials.hpp"

namespace epic::events {

struct PolynomialPiece {
  double from, to;
  /// The values of all the signals at the first node, then at the second, and so on.
  std::vector<double> values;

  [[nodiscard]] std::size_t width() const { return values.size() / StepNodes::count; }
  [[nodiscard]] double share(double t) const { return (t - from) / (to - from); }
  /// The weighted sum of one signal's values at the nodes.
  [[nodiscard]] double combine(const StepNodes::Numbers& weights, std::size_t signal) const;
  [[nodiscard]] double at(double t, std::size_t signal) const { return combine(radau_nodes().basis(share(t)), signal); }
  /// The same polynomials, ending earlier.
  void cut_at(double t);
};

class History {
 public:
  void append(PolynomialPiece piece) { pieces_.push_back(std::move(piece)); }
  void forget_before(double t);
  [[nodiscard]] const std::deque<PolynomialPiece>& pieces() const { return pieces_; }

  /// The first piece that ends at or after `t`, or the last one.
  [[nodiscard]] std::size_t piece_at(double t) const;
  /// Adds the integrals of `count` signals, from `first` on, to `sums`. Nothing cancels, so a tail keeps its digits.
  void add_integrals(double from, double to, std::size_t first, std::size_t count, double* sums) const;

 private:
  std::deque<PolynomialPiece> pieces_;
};

}  // namespace epic::events
