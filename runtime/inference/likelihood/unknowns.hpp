// What a fit estimates. Each unknown is an expression in an unconstrained coordinate, so that no search can leave
// its range, and so that symbolic differentiation covers the transformation too.
#pragma once

#include "compiler/model/values.hpp"

namespace epic::inference {

/// The map between a range and the whole line: a logarithm, a logit, or none.
struct Range {
  double low = -infinity, high = infinity;

  [[nodiscard]] bool is_open() const { return low == -infinity && high == infinity; }
  [[nodiscard]] double coordinate(double value) const;
  [[nodiscard]] double value(double coordinate) const;
  /// The derivative of the coordinate by the value.
  [[nodiscard]] double stretch(double value) const;
};

/// One element of a parameter, or of an initial value.
struct Unknown {
  std::string name;
  ParameterRef ref;
  Expr place, coordinate;
  /// Infinite constants where it has none.
  Expr low, high;
  /// Null if it has none, or the fit uses none. The arguments are those of this element.
  const Prior* prior = nullptr;
  Exprs prior_arguments = {};
  /// The coordinate of the model's own value.
  double start = 0;

  [[nodiscard]] Range range(const Values& values) const { return {values.of(low), values.of(high)}; }
};

struct Unknowns {
  std::vector<Unknown> list;
  /// The part of the set-up that they reach, in an order in which it can be done. Each store replaces its target.
  Stores setup;
  /// The log of the Jacobian determinant of the map from coordinates to values.
  Expr log_jacobian;
};

/// The elements of the `names`, or else of the parameters that have a prior. Adds their coordinates to the model's
/// parameter bank. `with_priors` also keeps each within the values that its prior allows.
Unknowns find_unknowns(Model& model, const std::vector<std::string>& names, bool with_priors);

}  // namespace epic::inference
