// Parameter values from their priors, or evenly from their ranges.
#pragma once

#include "runtime/inference/likelihood/priors.hpp"

namespace epic::inference {

class RangeSampler {
 public:
  struct Axis {
    /// As `find_parameter` reads it.
    std::string name;
    /// In place of what the model declares.
    std::optional<Interval> range = {};
  };

  /// An axis for each element of a parameter that has a prior or a finite range; none for any other.
  static std::vector<Axis> declared_axes(const Model& model, const Quantity& parameter);

  RangeSampler(const Model& model, std::vector<Axis> axes);

  /// Inverse transform sampling: replaces a number in (0, 1) for each axis by that quantile of the axis.
  void operator()(double* shares) const;

 private:
  using Quantile = std::function<double(double share)>;
  [[nodiscard]] Quantile quantile_of(std::size_t axis, const Values& values) const;

  const Model& model_;
  std::vector<Axis> axes_;
  std::vector<ParameterRef> refs_;
  /// Empty for an axis whose range or prior reads another's value.
  std::vector<Quantile> fixed_;
  /// The axes, each after those that it may read.
  std::vector<std::size_t> order_;
};

}  // namespace epic::inference
