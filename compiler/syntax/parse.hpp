#pragma once

#include "compiler/support/context.hpp"
#include "compiler/support/diagnostic.hpp"
#include "compiler/syntax/tree.hpp"

namespace epic::syntax {

/// The statements that could be read. Each one that could not adds an error to `diagnostics`.
File parse_file(const SourcePtr& source, Diagnostics& diagnostics, const Context& context);

/// Expressions separated by commas, as the value of an option gives them.
std::vector<Term> parse_terms(const SourcePtr& source);

}  // namespace epic::syntax
