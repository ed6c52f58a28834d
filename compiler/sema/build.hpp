#pragma once

#include "compiler/model/model.hpp"
#include "compiler/sema/options.hpp"
#include "compiler/support/context.hpp"

namespace epic::sema {

/// Checks the model and builds its flow graph. Fails with all its errors and warnings, if it has any error. Text at
/// the limits of depth needs `run_on_large_stack`.
Model build_model(const SourcePtr& source, const BuildOptions& options, Diagnostics& warnings,
                  const Context& context = background_context());

}  // namespace epic::sema
