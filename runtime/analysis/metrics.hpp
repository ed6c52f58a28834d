// The single numbers that `solve`, `sweep` and `compare` ask of a model: expressions of its measures and parameters.
#pragma once

#include "compiler/model/values.hpp"
#include "compiler/sema/options.hpp"

namespace epic::analysis {

/// Reads a metric given as the option `name`, and adds it to those that the model will be built with.
void read_metric(std::string_view name, const std::string& text, sema::BuildOptions& options);

/// One column of results. A metric with an index gives one for each level.
struct Metric {
  std::string text;
  /// Of the measures in it.
  std::vector<Measure::Kind> kinds;

  [[nodiscard]] bool has(Measure::Kind kind) const { return std::ranges::count(kinds, kind) > 0; }
};

/// Fails if two have the same heading.
std::vector<Metric> metrics_of(const Model& model);

/// Works out a model's metrics from its measures. Each thread has its own.
class MetricFormulas {
 public:
  explicit MetricFormulas(const Model& model);
  MetricFormulas(const MetricFormulas&) = delete;
  MetricFormulas& operator=(const MetricFormulas&) = delete;

  /// Whether a metric reads a parameter outside its measures.
  [[nodiscard]] bool needs_start() const { return needs_start_; }

  /// `measured` has the elements of `Model::measures`, one after another. `start` may be null if it is not needed.
  void operator()(const double* measured, const Values* start, double* results);

 private:
  const Model& model_;
  bool needs_start_ = false;
  /// Where each measure's elements begin.
  std::unordered_map<const Symbol*, std::size_t> firsts_;
  /// For each metric, its place among the measured, if it is just a measure.
  std::vector<std::optional<std::size_t>> plain_;
  const double* measured_ = nullptr;
  Evaluator value_;
};

}  // namespace epic::analysis
