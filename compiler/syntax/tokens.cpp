#include "compiler/syntax/tokens.hpp"

#include <map>

#include "EpicLexer.h"
#include "compiler/support/library_lock.hpp"
#include "compiler/syntax/tree_builder.hpp"

namespace epic::syntax {
namespace {

/// One parse of a list of tokens, which stops at the first error. All parsers share ANTLR's prediction cache (its DFA),
/// which version 4.9 does not fully guard, so this holds the library's lock while it lives.
class Attempt {
 public:
  explicit Attempt(const Tokens& tokens) : list_(copied(tokens)), stream_(&list_), parser_(&stream_) {
    parser_.removeErrorListeners();
    parser_.setErrorHandler(std::make_shared<antlr4::BailErrorStrategy>());
    predictor().setPredictionMode(antlr4::atn::PredictionMode::SLL);
  }

  antlr4::atn::ParserATNSimulator& predictor() { return *parser_.getInterpreter<antlr4::atn::ParserATNSimulator>(); }

  std::optional<std::size_t> run(StartRule rule) {
    try {
      if (rule == StartRule::statement) {
        statement = parser_.statement();
      } else {
        expressions = parser_.expressions();
      }
      return std::nullopt;
    } catch (const antlr4::ParseCancellationException& cancelled) {
      try {
        std::rethrow_if_nested(cancelled);
      } catch (const antlr4::RecognitionException& cause) {
        return cause.getOffendingToken()->getTokenIndex();
      }
      return parser_.getCurrentToken()->getTokenIndex();
    }
  }

  Parser::StatementContext* statement = nullptr;
  Parser::ExpressionsContext* expressions = nullptr;

 private:
  static std::vector<std::unique_ptr<antlr4::Token>> copied(const Tokens& tokens) {
    std::vector<std::unique_ptr<antlr4::Token>> list;
    list.reserve(tokens.size() + 1);
    for (const Token& token : tokens) list.push_back(std::make_unique<antlr4::CommonToken>(token.type, "?"));
    list.push_back(std::make_unique<antlr4::CommonToken>(antlr4::Token::EOF, "?"));
    return list;
  }

  std::unique_lock<std::mutex> lock_ = lock_library(UnsafeLibrary::antlr);
  antlr4::ListTokenSource list_;
  antlr4::CommonTokenStream stream_;
  Parser parser_;
};

/// Replaces typographic dashes by `-` and invisible marks by spaces, one character for one, so that positions hold.
std::string without_typography(std::string_view text) {
  constexpr std::string_view dashes = "\u2010\u2011\u2012\u2013\u2212", marks = "\u200E\u200F\u2060";
  std::string plain;
  plain.reserve(text.size());
  for (std::size_t at = 0; at < text.size(); ++at) {
    const auto is_among = [&](std::string_view all) { return all.find(text.substr(at, 3)) != std::string_view::npos; };
    const bool is_odd = text[at] == '\xE2' && (is_among(dashes) || is_among(marks));
    plain += !is_odd ? text[at] : is_among(dashes) ? '-' : ' ';
    if (is_odd) at += 2;
  }
  return plain;
}

}  // namespace

LexedText lex(const SourcePtr& source, const Context& context) {
  const auto lock = lock_library(UnsafeLibrary::antlr);
  const std::string& text = source->text;
  antlr4::ANTLRInputStream input(without_typography(text));
  grammar::EpicLexer lexer(&input);
  lexer.removeErrorListeners();

  // ANTLR counts characters, spans count bytes. It also drops a leading byte-order mark.
  std::size_t character = 0;
  std::size_t byte = text.starts_with("\xEF\xBB\xBF") ? 3 : 0;
  const auto byte_of = [&](std::size_t wanted) {
    for (; character < wanted && byte < text.size(); ++character) {
      ++byte;
      while (byte < text.size() && (static_cast<unsigned char>(text[byte]) & 0xC0U) == 0x80U) ++byte;
    }
    return byte;
  };
  LexedText lexed;
  for (auto token = lexer.nextToken(); token->getType() != antlr4::Token::EOF; token = lexer.nextToken()) {
    context.check_stop();
    const Span span{source, byte_of(token->getStartIndex()), byte_of(token->getStopIndex() + 1)};
    if (token->getType() == grammar::EpicLexer::COMMENT) {
      lexed.comments.push_back(span);
    } else {
      lexed.tokens.push_back({token->getType(), span});
    }
  }
  return lexed;
}

void trim_prediction_cache() {
  // Many times what ordinary models need, so that they keep the benefit of the cache.
  constexpr std::size_t most_states = 2000;
  Attempt idle(Tokens{});
  antlr4::atn::ParserATNSimulator& predictor = idle.predictor();
  std::size_t states = 0;
  for (const antlr4::dfa::DFA& decision : predictor.decisionToDFA) states += decision.states.size();
  if (states <= most_states) return;
  predictor.clearDFA();
  predictor.getSharedContextCache().clear();
}

std::size_t token_type(std::string_view text) {
  thread_local std::map<std::string, std::size_t, std::less<>> known;
  if (const auto found = known.find(text); found != known.end()) return found->second;
  return known[std::string(text)] = lex(make_source("", std::string(text)), background_context()).tokens.front().type;
}

std::optional<std::size_t> first_rejected(const Tokens& tokens, StartRule rule) { return Attempt(tokens).run(rule); }

bool read_statement(const Tokens& tokens, File& file) {
  Attempt attempt(tokens);
  if (attempt.run(StartRule::statement)) return false;
  build_statement(tokens, attempt.statement, file);
  return true;
}

std::optional<std::vector<Term>> read_terms(const Tokens& tokens) {
  Attempt attempt(tokens);
  if (attempt.run(StartRule::expressions)) return std::nullopt;
  return build_terms(tokens, attempt.expressions->expression());
}

}  // namespace epic::syntax
