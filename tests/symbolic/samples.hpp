// Random shaped expressions, each with a plain C++ function that computes it as written, with no simplification.
#pragma once

#include <random>

#include "compiler/symbolic/algebra.hpp"
#include "compiler/symbolic/evaluate.hpp"

namespace epic::test {

struct Point {
  double time = 0;
  std::vector<double> state, parameters, direction;
  std::array<std::int64_t, 3> indices{};

  [[nodiscard]] Banks banks() const;
};

struct Sample {
  Expr expr;
  /// NaN where rounding could decide the result, as beside a jump.
  std::function<double(const Point&)> value;
};

/// The indices `i` and `j` run over 1..4 and `k` over 0..2. The state holds `x`, `u[i]` and `M[i, k]`, and the
/// parameters `p` and `C[i, j]`.
class Samples {
 public:
  static constexpr std::size_t state_size = 17, parameter_size = 17;

  explicit Samples(unsigned seed);

  /// It varies with no index outside `free`.
  Sample expression(int depth, Shape free);
  Point point();
  int below(int count) { return static_cast<int>(engine_() % static_cast<unsigned>(count)); }

  /// Calls `use` with `at` set to each combination of the indices in `shape`, which the evaluator follows.
  void for_each(Shape shape, Point at, const std::function<void(const Point&, Evaluator&)>& use);

  Pool pool;
  const Index *i, *j, *k;
  const Symbol *x, *u, *matrix, *p, *contacts;

 private:
  Sample leaf(Shape free);
  Sample subscript(const Index* like, Shape free);
  Sample read(const Symbol* symbol, const std::vector<Sample>& subscripts);
  Sample condition(int depth, Shape free);
  Sample function_of(const Sample& a, const Sample& b);
  Sample fresh(int depth, Shape free);

  std::mt19937 engine_;
  /// Parts are used again, which gives the simplifier something to cancel.
  std::vector<Sample> made_;
  Shape made_for_ = 0;
};

/// Flows of every layout: to a scalar, to the same level, to a shifted one, and to a level of another index.
Stores random_stores(Samples& samples);

}  // namespace epic::test
