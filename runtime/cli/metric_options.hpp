// What `sweep` and `compare` measure, and how.
#pragma once

#include <span>

#include "runtime/cli/command.hpp"
#include "runtime/ensemble/ensemble.hpp"

namespace epic::cli {

/// `--metric` and `--runs`, with the options of the method and its tolerances.
Options metric_options();

/// Adds the metrics' expressions to the requests.
std::vector<Metric> metrics_of(const Arguments& arguments, BuildOptions& options);
/// Applies `--at`, as `plan_of` does.
void freeze_metrics(std::span<Metric> metrics, const Arguments& arguments, const Timeline& timeline);
EnsemblePlan plan_of(const Arguments& arguments, std::vector<Metric> metrics, const Timeline& timeline);

/// Each as it was typed.
std::vector<std::string> metric_names(const std::vector<Metric>& metrics);

}  // namespace epic::cli
