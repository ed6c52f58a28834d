// The options that commands share, and what they make of them.
#pragma once

#include "compiler/sema/build.hpp"
#include "compiler/tables/tables.hpp"
#include "runtime/cli/command.hpp"
#include "runtime/ode/stepper.hpp"
#include "runtime/report/json.hpp"
#include "runtime/report/page.hpp"
#include "runtime/report/table_writer.hpp"

namespace epic::cli {

/// MODEL, `--set`, `--scenario` and `--until`.
Options model_options();
BuildOptions build_options(const Arguments& arguments);
/// Builds MODEL and prints its warnings.
Model load_model(const Arguments& arguments, const BuildOptions& options);

/// `--at`.
Option moment_option();
std::optional<double> moment_of(const Arguments& arguments, const Timeline& timeline);

/// `--rtol` and `--atol`.
Options tolerance_options();
Tolerances tolerances_of(const Arguments& arguments);

/// `-o` and `--json`.
Options output_options();
/// An absolute path without links, whether or not the file exists.
std::filesystem::path resolved_path(const std::string& path);
/// The file that `flag` names, if any. Refuses one that the command reads, or that another flag names.
std::optional<std::string> output_path(const Arguments& arguments, const std::string& flag = "--output");
TableWriter::Format table_format(const Arguments& arguments);
void write_text(const Arguments& arguments, std::string_view text);
/// One or the other, as `--json` says.
void write_result(const Arguments& arguments, const std::function<Json()>& json, const std::function<Page()>& page);

/// The flags that say how to read a data file.
Options data_options();
tables::Request data_request(const Arguments& arguments, const std::string& path);

/// The two sides of `NAME=VALUE`.
std::pair<std::string, std::string> split_at_equals(const std::string& flag, const std::string& text,
                                                    std::string_view form);

}  // namespace epic::cli
