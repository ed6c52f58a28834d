#pragma once

#include "compiler/model/model.hpp"
#include "compiler/syntax/tree.hpp"

namespace epic {

/// What the command line changes about a model, and asks of it.
struct BuildOptions {
  std::string scenario = "baseline";
  /// `NAME=VALUE`.
  std::vector<std::string> settings = {};
  std::optional<std::string> until = {}, step = {};
  /// Expressions to compile with the model, into `Model::requested`.
  std::vector<syntax::Term> requests = {};
};

/// Checks the model and builds its flow graph. Fails with all its errors and warnings, if it has any error.
Model build_model(const SourcePtr& source, const BuildOptions& options, Diagnostics& warnings);

/// A time, duration or date given with `flag`.
double time_from_argument(const Timeline& timeline, const std::string& flag, const std::string& text);
/// Any constant expression given with `flag`, in the model's unit of time.
double number_from_argument(const Timeline& timeline, const std::string& flag, const std::string& text);

}  // namespace epic
