#pragma once

#include "compiler/model/values.hpp"

namespace epic::inline model {

/// Gives the pool a `Sparsity` for each large parameter that is mostly zeros at `start`, and that no event sets.
/// Only while the model is being built.
void note_sparse_tables(Model& model, const Values& start);

}  // namespace epic::inline model
