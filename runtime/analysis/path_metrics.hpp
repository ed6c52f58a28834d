#pragma once

#include "runtime/analysis/metrics.hpp"

namespace epic {

/// Goes once its callers use `Measurer`, which serves every method.
struct PathMeasurer : Measurer {
  PathMeasurer(const Model& model, std::vector<Metric> metrics, const Method& method)
      : Measurer(model, std::move(metrics), {}, method) {}
};

}  // namespace epic
