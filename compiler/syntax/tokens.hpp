// Tokens as plain values, and one attempt to parse a run of them.
#pragma once

#include <functional>

#include "compiler/support/context.hpp"
#include "compiler/support/diagnostic.hpp"
#include "compiler/syntax/tree.hpp"

namespace epic::syntax {

struct Token {
  /// A token type of the grammar.
  std::size_t type;
  Span span;
};
using Tokens = std::vector<Token>;

struct LexedText {
  Tokens tokens;
  std::vector<Span> comments;
};
LexedText lex(const SourcePtr& source, const Context& context);

/// ANTLR caches its predictions for the life of the process, and each new way of nesting brackets adds to them. This
/// empties the cache if it has grown large.
void trim_prediction_cache();

/// The type of the one token that `text` spells.
std::size_t token_type(std::string_view text);

enum class StartRule { statement, expressions };

/// The position of the first token that cannot continue `rule`; `tokens.size()` if they end too early.
std::optional<std::size_t> first_rejected(const Tokens& tokens, StartRule rule);

/// Adds the statement to `file`; the start of a scenario adds an empty one. False if the tokens are no statement.
bool read_statement(const Tokens& tokens, File& file);

std::optional<std::vector<Term>> read_terms(const Tokens& tokens);

/// Says what is wrong with tokens that do not fit `rule`, by finding a small change that would make them fit.
Diagnostic explain_syntax_error(const Tokens& tokens, StartRule rule);

}  // namespace epic::syntax
