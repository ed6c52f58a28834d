// The options that commands share: how each group is described, and how it is read for the API.
#pragma once

#include "runtime/api/fit.hpp"
#include "runtime/cli/command.hpp"

namespace epic::cli {

/// MODEL, `--set`, `--scenario` and `--until`.
Options model_options();
api::LoadedModel model_of(const Arguments& arguments);
api::ModelOptions model_options_of(const Arguments& arguments);

/// `--at`.
Option moment_option();

/// `--rtol` and `--atol`.
Options tolerance_options();
api::ToleranceOptions tolerances_of(const Arguments& arguments);

/// `--method`, `--dt`, `--seed` and `--threads`.
Options method_options();
api::MethodOptions method_of(const Arguments& arguments);

/// `--metric`, `--at` and `--runs`, with the method and its tolerances.
Options metric_options();
api::MetricOptions metrics_of(const Arguments& arguments);

/// The flags that say how to read a data file.
Options data_options();
tables::Request data_request(const Arguments& arguments, const std::string& path);

/// `--estimate`, `--bayes` and their settings, with the flags of the data.
Options fit_options();
api::FitRequest fit_request(const Arguments& arguments, const std::string& path);

/// Separators inside brackets belong to a piece, as in `C[child,adult]` or `min(1,2)`.
std::vector<std::string> split_outside_brackets(const std::string& text, char separator);
/// The two sides of `NAME=VALUE`.
std::pair<std::string, std::string> split_at_equals(const std::string& flag, const std::string& text,
                                                    std::string_view form);

}  // namespace epic::cli
