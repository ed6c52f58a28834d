#pragma once

#include "compiler/support/diagnostic.hpp"
#include "compiler/syntax/tree.hpp"

namespace epic::syntax {

/// The statements that could be read. Each one that could not adds an error to `diagnostics`.
File parse_file(const SourcePtr& source, Diagnostics& diagnostics);

/// Expressions separated by commas, as the command line gives them.
std::vector<Term> parse_terms(const SourcePtr& source);

}  // namespace epic::syntax
