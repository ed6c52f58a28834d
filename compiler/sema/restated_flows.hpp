#pragma once

#include "compiler/support/diagnostic.hpp"
#include "compiler/syntax/tree.hpp"

namespace epic::sema {

/// Warns of each flow of `top` that joins one of `base` which it was probably meant to replace. Both have the same
/// ends, and either its name is nearly the other's, or it has none and its rate reads all that the other's does.
void warn_of_restated_flows(const syntax::File& base, const syntax::File& top, Diagnostics& diagnostics);

}  // namespace epic::sema
