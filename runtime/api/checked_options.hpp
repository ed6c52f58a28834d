// Inside the API: a caller's options, checked and turned into what the libraries take.
#pragma once

#include <span>

#include "runtime/api/model.hpp"
#include "runtime/ensemble/ensemble.hpp"

namespace epic::api {

/// Fails if nothing was loaded into it.
const SourcePtr& source_of(const LoadedModel& model);

sema::BuildOptions build_options(const ModelOptions& options);
/// The names that `params` sets.
std::vector<std::string> fixed_names(const ModelOptions& options);

Tolerances checked_tolerances(const ToleranceOptions& options);
/// Refuses the options that the method would ignore. The timeline gives `dt` its unit.
Method checked_method(const MethodOptions& options, const ToleranceOptions& tolerances, const Timeline& timeline);
std::optional<double> checked_moment(const std::optional<sema::OptionValue>& at, const Timeline& timeline);
/// Fails unless the count is left out, or is from 1 to `most`.
void check_count(std::string_view name, std::optional<std::size_t> count, std::size_t most);

/// Adds the metrics to what the model is built with.
void read_metrics(const MetricOptions& options, sema::BuildOptions& build);
/// As `checked_moment`. Fails unless one of the model's metrics takes a moment.
std::optional<double> moment_of_metrics(const std::optional<sema::OptionValue>& at, const Model& model);
ensemble::EnsemblePlan checked_plan(const MetricOptions& options, const Model& model);

}  // namespace epic::api
