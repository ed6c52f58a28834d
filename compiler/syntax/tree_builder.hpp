// From ANTLR's parse tree to the syntax tree.
#pragma once

#include "EpicParser.h"
#include "compiler/syntax/tokens.hpp"

namespace epic::syntax {

using Parser = grammar::EpicParser;

void build_statement(const Tokens& tokens, Parser::StatementContext* statement, File& file);

std::vector<Term> build_terms(const Tokens& tokens, const std::vector<Parser::ExpressionContext*>& expressions);

}  // namespace epic::syntax
