#pragma once

#include "compiler/sbml/document.hpp"
#include "compiler/support/diagnostic.hpp"

namespace epic::sbml {

/// Fails unless the text is well-formed SBML that needs no package. Nothing that it refers to is ever opened.
Document read_document(const SourcePtr& xml);

/// The name of the tag that is open at a position.
Span tag_at(const SourcePtr& xml, const Position& position);

/// The message for a part of SBML that epic does not simulate. `what` is a plural: "algebraic rules".
Diagnostic unsupported(Span place, std::string_view what);

}  // namespace epic::sbml
