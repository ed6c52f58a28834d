// Rows of counts that cover another length of time than their reader would think.
#pragma once

#include "compiler/model/model.hpp"
#include "compiler/support/diagnostic.hpp"

namespace epic::results {

/// Warns if the columns count a flow over another window than a saved fit did.
void warn_of_unfitted_windows(const Model& model, const std::vector<Column>& columns, Diagnostics& warnings);

/// Warns if the columns hold counts, and the run ends within a step.
void warn_of_short_last_row(const Model& model, const std::vector<Column>& columns, Diagnostics& warnings);

}  // namespace epic::results
