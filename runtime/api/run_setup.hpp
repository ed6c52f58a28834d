// Inside the API: the options of a run, checked against its model.
#pragma once

#include "runtime/api/job.hpp"
#include "runtime/api/run.hpp"
#include "runtime/ensemble/run_ensemble.hpp"

namespace epic::api {

struct RunSetup {
  RunSetup(Job& job, const LoadedModel& loaded, const RunOptions& options);

  std::shared_ptr<const Model> model;
  /// The two axes of a phase plot, or none. They are not among the model's requested columns.
  std::vector<Column> axes;
  ensemble::RunPlan plan;
  /// Each once.
  std::vector<double> percents;
  /// Whether runs or parameter sets were asked for, even if only one.
  bool is_ensemble;

  /// Whether there is one solution, which can be read at any time.
  [[nodiscard]] bool is_continuous() const { return plan.method.kind == Method::Kind::cvode && !is_ensemble; }
  [[nodiscard]] const std::vector<Column>& columns() const {
    return model->requested.empty() ? model->columns : model->requested;
  }
};

}  // namespace epic::api
