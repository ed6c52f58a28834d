// Global sensitivity analysis: first-order and total Sobol indices, and partial rank correlation coefficients.
#pragma once

#include <span>
#include <string>
#include "runtime/numerics/matrix.hpp"

namespace epic::ensemble {

/// NaN where there is none, as for a metric that does not vary.
struct Sensitivity {
  double first, total, prcc;
};

struct SensitivityIndices {
  std::vector<std::string> metrics, parameters;
  /// For each metric, for each parameter.
  std::vector<std::vector<Sensitivity>> values = {};
};

/// A group is two samples A and B, and then A with each parameter in turn taken from B (Saltelli et al. 2010).
constexpr std::size_t sets_in_group(std::size_t parameters) { return parameters + 2; }

class SensitivityStudy {
 public:
  SensitivityStudy(std::size_t parameters, std::size_t metrics) : parameters_(parameters), results_(metrics) {}

  /// Whole groups of a sweep's rows.
  void add(std::span<const double> rows);

  /// For each parameter. Groups in which the metric lacks a value are left out.
  [[nodiscard]] std::vector<Sensitivity> of(std::size_t metric) const;

 private:
  std::size_t parameters_;
  /// A and B of each group.
  Vector samples_;
  std::vector<Vector> results_;
};

}  // namespace epic::ensemble
