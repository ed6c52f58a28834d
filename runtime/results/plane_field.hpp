// A model's vector field, projected on the plane of two linear sums of its states. A point of the plane stands for one
// state: the conserved totals hold, infected states that are on neither axis are in quasi-steady state, and the rest
// change as little as they can from a reference.
#pragma once

#include "runtime/analysis/steady_system.hpp"
#include "runtime/numerics/roots.hpp"

namespace epic::results {

class PlaneField {
 public:
  /// Nothing if the axes are not linear in the state, are tied to each other, or say nothing of the infection.
  static std::optional<PlaneField> of(const analysis::SteadySystem& system, Expr x, Expr y, const Values& reference);

  /// The two derivatives, or NaN where no feasible state has that point.
  [[nodiscard]] Point operator()(Point at) const;

  /// Whether the direction at a point is the same, to the eye, for every state that has it.
  [[nodiscard]] bool is_exact(Point low, Point high) const;
  /// Where those in quasi-steady state are, among the system's.
  std::vector<std::size_t> balanced;

 private:
  explicit PlaneField(const analysis::SteadySystem& system) : system_(&system) {}
  /// The least weighted change of the state that moves each of `rows` by one, as columns.
  [[nodiscard]] std::optional<Matrix> least_changes(const Matrix& rows) const;
  [[nodiscard]] std::optional<Vector> state_at(Point at) const;
  /// Newton's method for the quasi-steady states. Returns whether it converged.
  bool balance(Vector& state) const;
  [[nodiscard]] Point derivatives(const Vector& state) const;

  const analysis::SteadySystem* system_;
  Vector reference_, weights_, x_gradient_, y_gradient_, along_x_, along_y_;
  Point origin_{};
  /// As columns: the axes and the conserved totals, and the directions that change none of them.
  Matrix held_, free_;
};

}  // namespace epic::results
