// Building a model under each of its scenarios.
#pragma once

#include "compiler/sema/build.hpp"
#include "compiler/support/context.hpp"

namespace epic::ensemble {

struct BuiltScenario {
  std::string name;
  /// Null if it has errors.
  std::shared_ptr<const Model> model;
  /// Its errors and warnings.
  Diagnostics messages;
};

BuiltScenario build_scenario(const SourcePtr& source, const sema::BuildOptions& options, const Context& context);

/// Builds the scenario that `options` names, and then the others: the baseline, and the rest in the order of the file.
void for_each_scenario(const SourcePtr& source, sema::BuildOptions options, const Context& context,
                       const std::function<void(BuiltScenario)>& visit);

}  // namespace epic::ensemble
