// From the name of a model to one file's worth of statements, with every `use` applied.
#pragma once

#include "compiler/support/context.hpp"
#include "compiler/support/diagnostic.hpp"
#include "compiler/syntax/tree.hpp"

namespace epic::sema {

/// A file in memory or on disk, or else the library model of that name.
SourcePtr open_model(const std::string& name, const Context& context = background_context());

SourcePtr open_library_model(const std::string& name, const Span& wanted_at = {});

/// The translation of an SBML file, or else the source itself.
SourcePtr as_epi(const SourcePtr& source, Diagnostics& warnings, const Context& context = background_context());

syntax::File load(const SourcePtr& source, Diagnostics& diagnostics, const Context& context);

/// Applies a scenario's statements as if they followed a `use` of the model.
void apply_scenario(syntax::File& file, const std::string& name, Diagnostics& diagnostics, const Context& context);

}  // namespace epic::sema
