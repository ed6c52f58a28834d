// What `fit` and `report --data` share: the options of a fit, and the fit that they ask for.
#pragma once

#include "runtime/cli/command.hpp"
#include "runtime/report/fit_report.hpp"

namespace epic::cli {

/// `--estimate`, `--bayes` and their settings, and the flags that say how to read the data.
Options fit_options();

/// Shows its progress, and prints its warnings, also if it fails. They are added to `warnings` if that is given.
/// `fit_page` and `fit_figure` show the result; the second needs `with_bands`.
inference::Fit fit_to_data(const Arguments& arguments, const Model& model, const std::string& data_path,
                           bool with_bands, Diagnostics* warnings = nullptr);

}  // namespace epic::cli
