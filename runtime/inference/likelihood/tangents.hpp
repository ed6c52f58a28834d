// Derivatives by the coordinates of a fit, a direction for each. A direction has room only for what it can reach: one
// that moves nothing but an observation, such as a dispersion, adds no equation.
#pragma once

#include <set>

#include "compiler/symbolic/differentiate.hpp"
#include "runtime/inference/likelihood/unknowns.hpp"

namespace epic::inference {

/// The state is made of blocks. The first is the model's own, followed by a running total for each of its counts; the
/// others are the derivatives of the first.
class Tangents {
 public:
  /// Adds the derivatives of parameters to the model's parameter bank.
  Tangents(Model& model, const Unknowns& unknowns);

  std::size_t block_size;
  /// The directions that reach the solution, in the order of their blocks.
  std::vector<std::size_t> dynamic;
  /// For each count, the place of its running total.
  Exprs running_totals;
  /// For each dynamic direction, the position in the parameter bank of the derivative of the time of a break.
  std::vector<std::size_t> shifts;

  [[nodiscard]] std::size_t size() const { return directions_.size(); }
  [[nodiscard]] std::size_t state_size() const { return block_size * (1 + dynamic.size()); }

  /// Where the derivative of an array, or of an element, is kept. Null if it is always zero.
  [[nodiscard]] const Symbol* array(std::size_t direction, const Symbol* original) const;
  [[nodiscard]] Expr place(std::size_t direction, Expr original) const;
  /// The derivative at a fixed time, and at the time of a break, which itself moves.
  Expr slope(std::size_t direction, Expr e) { return directions_[direction].at_fixed_time(e); }
  Expr slope_at_break(std::size_t direction, Expr e) { return directions_[direction].at_break(e); }
  /// Whether any direction moves it.
  bool moves(Expr e);

 private:
  struct Direction {
    std::shared_ptr<std::unordered_map<const Symbol*, const Symbol*>> arrays;
    Rewriter at_fixed_time, at_break;
  };
  void add_direction(Model& model, Expr coordinate, const Stores& setup, const std::set<const Symbol*>& solved_from);

  std::vector<Direction> directions_;
};

}  // namespace epic::inference
