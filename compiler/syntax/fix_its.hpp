// Fix-it hints: notation from other languages or from papers, and what this language has in its place.
#pragma once

#include "compiler/syntax/tokens.hpp"

namespace epic::syntax {

/// The message for a known mistake at or beside the token `rejected`, where parsing stopped.
std::optional<Diagnostic> find_fix_it(const Tokens& tokens, std::size_t rejected);

/// The message for a character that is no part of the language.
Diagnostic explain_stray(const Span& character);

/// An example of the statement that the tokens seem meant to be. Empty if that is not clear.
std::string example_like(const Tokens& tokens, std::size_t rejected);

}  // namespace epic::syntax
