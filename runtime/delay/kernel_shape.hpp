// A convolution kernel, as polynomials on as many pieces as its jumps, bends and tail need.
#pragma once

#include "runtime/events/time_event_locator.hpp"
#include "runtime/numerics/polynomials.hpp"

namespace epic::delay {

class KernelShape {
 public:
  KernelShape(const Model& model, const Memory& memory, const std::vector<double>& parameters);

  struct Piece {
    double from, to;
    GaussNodes::Numbers values;
    bool is_zero;
    [[nodiscard]] double at(double age) const;
  };

  /// The pieces, from age zero to at least `age`.
  const std::vector<Piece>& up_to(double age);
  /// The ages at which it jumps or bends, as far as the pieces go.
  [[nodiscard]] const std::vector<double>& breaks() const { return breaks_; }

  /// The integral of the kernel times exp(-rate*age), over all ages. Infinite if that does not converge.
  double transform(double rate);

 private:
  void extend_to(double age);
  void add_pieces(double from, double to);
  double value_at(double age);

  const Memory* memory_;
  passes::PiecewiseFunction function_;
  Values values_;
  std::size_t age_position_;
  Evaluator value_;
  events::TimeEventLocator locator_;
  std::vector<Piece> pieces_;
  std::vector<double> breaks_;
  /// The size of the kernel where it matters.
  double height_ = 0;
};

}  // namespace epic::delay
