// Inside the API: the fit that `fit` and `report` share.
#pragma once

#include "runtime/api/fit.hpp"
#include "runtime/api/job.hpp"

namespace epic::api {

/// `model` was built with `options.model`. The warnings are left with the job.
inference::Fit fit_built_model(Job& job, const Model& model, const FitOptions& options);

}  // namespace epic::api
