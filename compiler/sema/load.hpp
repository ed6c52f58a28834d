// From a name on the command line to one file's worth of statements, with every `use` applied.
#pragma once

#include "compiler/support/diagnostic.hpp"
#include "compiler/syntax/tree.hpp"

namespace epic {

/// A file, or else the library model of that name.
SourcePtr open_model(const std::string& name);

SourcePtr open_library_model(const std::string& name, const Span& wanted_at = {});

/// The translation of an SBML file, or else the source itself.
SourcePtr as_epi(const SourcePtr& source, Diagnostics& warnings);

/// SBML is handled by a library that builds on this one. A program that reads it defines one of these.
struct SbmlReader {
  using Translate = std::string (*)(const SourcePtr& xml, Diagnostics& warnings);
  explicit SbmlReader(Translate translate) noexcept;
};

syntax::File load(const SourcePtr& source, Diagnostics& diagnostics);

/// Applies a scenario's statements as if they followed a `use` of the model.
void apply_scenario(syntax::File& file, const std::string& name, Diagnostics& diagnostics);

/// A path that a model gives, relative to that model's own file.
std::filesystem::path path_from(const syntax::Name& text);

}  // namespace epic
