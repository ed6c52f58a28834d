// From coordinates to the values that a run starts from, with their derivatives. Only what an unknown reaches is
// worked out again, which is seldom more than a few nodes.
#pragma once

#include "runtime/inference/likelihood/tangents.hpp"
#include "runtime/numerics/matrix.hpp"

namespace epic::inference {

/// Copies can serve different threads.
class Setup {
 public:
  Setup(const Model& model, const Unknowns& unknowns, Tangents& tangents);

  /// False where a value is not a number, or breaks one of the model's requirements.
  bool move_to(const Vector& coordinates);
  [[nodiscard]] const Values& values() const { return values_; }
  /// The value of an expression there.
  double operator()(Expr e) { return value_(e); }

  /// The values of the unknowns there.
  [[nodiscard]] Vector estimates() const;

 private:
  std::vector<double>& bank_of(Expr place) { return place->has(trait::state) ? values_.state : values_.parameters; }

  const Unknowns& unknowns_;
  Stores steps_;
  Exprs conditions_;
  /// Of each unknown, in its bank.
  std::vector<std::size_t> positions_;
  /// How far each coordinate may go before its exponential overflows.
  Vector reach_;
  Values values_;
  Evaluator value_;
};

}  // namespace epic::inference
