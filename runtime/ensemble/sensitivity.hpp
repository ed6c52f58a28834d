// Which parameters a metric's spread is owed to: Sobol indices and partial rank correlations.
#pragma once

#include "runtime/numerics/matrix.hpp"

namespace epic {

/// NaN where there is none, as for a metric that does not vary.
struct Sensitivity {
  double first, total, prcc;
};

/// Saltelli's design takes two samples A and B at a time, and then A with each parameter in turn taken from B.
constexpr std::size_t sets_in_group(std::size_t parameters) { return parameters + 2; }

class SensitivityStudy {
 public:
  SensitivityStudy(std::size_t parameters, std::size_t metrics) : parameters_(parameters), results_(metrics) {}

  /// Whole groups, set after set.
  void add(const Vector& sets, const Vector& results);

  /// For each parameter. Groups in which the metric lacks a value are left out.
  [[nodiscard]] std::vector<Sensitivity> of(std::size_t metric) const;

 private:
  std::size_t parameters_;
  /// A and B of each group.
  Vector samples_;
  std::vector<Vector> results_;
};

}  // namespace epic
