// From the coordinates of a fit to the values that a run starts from, with their derivatives by each coordinate.
#pragma once

#include "compiler/model/initialiser.hpp"
#include "runtime/inference/likelihood/tangents.hpp"
#include "runtime/numerics/matrix.hpp"

namespace epic::inference {

/// Copies can serve different threads.
class Setup {
 public:
  Setup(const Model& model, const Unknowns& unknowns, Tangents& tangents);

  /// False where a value is not a number, or breaks one of the model's requirements.
  bool move_to(const Vector& coordinates);
  [[nodiscard]] const Values& values() const { return initialiser_.values(); }
  /// The value of an expression there.
  double operator()(Expr e) { return initialiser_.evaluate(e); }

 private:
  Initialiser initialiser_;
  /// How far each coordinate may go before its exponential overflows in the model's arithmetic.
  Vector limits_;
};

}  // namespace epic::inference
