// Metrics for each of a model's scenarios.
#pragma once

#include "runtime/api/model.hpp"
#include "runtime/ensemble/number_columns.hpp"
#include "runtime/report/chart/chart.hpp"
#include "runtime/report/page.hpp"
#include "runtime/results/table.hpp"

namespace epic::api {

struct CompareOptions {
  /// With a `scenario`, only that one is compared with the baseline.
  ModelOptions model = {};
  MetricOptions measure = {};
  bool plot = false;
};

struct Comparison : Result {
  std::string title;
  /// The baseline first.
  std::vector<std::string> scenarios;
  /// Each has a value for each scenario.
  ensemble::NumberColumns metrics;
  /// Sentences on how to read it.
  std::vector<std::string> notes;
  std::optional<chart::Figure> figure;

  void write(results::TableSink& rows) const;
  [[nodiscard]] std::string text(const report::Terminal& terminal) const;
};

Comparison compare(const LoadedModel& model, const CompareOptions& options, const CallContext& context = {});

}  // namespace epic::api
