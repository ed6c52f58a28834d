// Cuts the tokens into logical lines, parses each by ALL(*) (Parr, Harwell & Fisher 2014), and gathers the statements.
#include "compiler/syntax/parse.hpp"

#include <algorithm>

#include "EpicLexer.h"
#include "compiler/support/limits.hpp"
#include "compiler/syntax/tokens.hpp"

namespace epic::syntax {
namespace {

using Type = grammar::EpicLexer;

bool is_any(const Token& token, std::initializer_list<std::size_t> types) {
  return std::ranges::find(types, token.type) != types.end();
}
bool opens(const Token& token) { return is_any(token, {Type::LROUND, Type::LSQUARE}); }
bool closes(const Token& token) { return is_any(token, {Type::RROUND, Type::RSQUARE}); }
bool awaits_more(const Token& token) {
  return is_any(token,
                {Type::PLUS,     Type::MINUS, Type::TIMES,   Type::OVER,   Type::POWER, Type::LESS, Type::AT_MOST,
                 Type::GREATER,  Type::EQUAL, Type::UNEQUAL, Type::ASSIGN, Type::TILDE, Type::AND,  Type::OR,
                 Type::AT_LEAST, Type::NOT,   Type::COMMA,   Type::COLON,  Type::ARROW, Type::AT,   Type::IF,
                 Type::THEN,     Type::ELSE,  Type::WHERE,   Type::DOTS});
}

/// The parser recurses, so depth is bounded before it sees the tokens.
void check_nesting(const Tokens& tokens) {
  struct Level {
    std::size_t signs = 0, nots = 0, ifs = 0;
  };
  std::vector<Level> levels(1);
  std::size_t depth = 0;
  const auto drop = [&](std::size_t& count) { depth -= std::exchange(count, 0); };
  for (std::size_t i = 0; i < tokens.size(); ++i) {
    const Token& token = tokens[i];
    Level& level = levels.back();
    const bool unary = is_any(token, {Type::PLUS, Type::MINUS}) && (i == 0 || awaits_more(tokens[i - 1]));
    if (opens(token)) {
      levels.emplace_back();
      ++depth;
    } else if (closes(token) && levels.size() > 1) {
      depth -= 1 + level.signs + level.nots + level.ifs;
      levels.pop_back();
    } else if (unary || is_any(token, {Type::POWER, Type::NOT, Type::IF})) {
      ++(token.type == Type::IF ? level.ifs : token.type == Type::NOT ? level.nots : level.signs);
      if (token.type == Type::IF) level.ifs += std::exchange(level.signs, 0) + std::exchange(level.nots, 0);
      ++depth;
    } else if (awaits_more(token)) {
      drop(level.signs);
      if (is_any(token, {Type::AND, Type::OR, Type::COMMA})) drop(level.nots);
      if (token.type == Type::COMMA) drop(level.ifs);
    }
    if (depth > limits::nesting) {
      fail(Code::limit, token.span, fmt::format("this is nested deeper than the limit of {} levels", limits::nesting),
           "name parts of it with `let`");
    }
  }
}

/// Splits at line ends, and also after `{` and around `}`, since the grammar takes one statement at a time.
std::vector<Tokens> physical_lines(const Tokens& tokens) {
  std::vector<Tokens> lines(1);
  const auto end_line = [&] {
    if (!lines.back().empty()) lines.emplace_back();
  };
  // Braces inside an expression are an error. Leaving that line whole gives one message for it, not several.
  bool in_expression = false;
  for (const Token& token : tokens) {
    if (token.type == Type::LCURLY && !lines.back().empty()) in_expression |= awaits_more(lines.back().back());
    if (token.type == Type::NEWLINE) in_expression = false;
    if (in_expression) {
      lines.back().push_back(is_any(token, {Type::LCURLY, Type::RCURLY}) ? Token{Type::STRAY, token.span} : token);
      continue;
    }
    if (is_any(token, {Type::NEWLINE, Type::RCURLY})) end_line();
    if (token.type != Type::NEWLINE) lines.back().push_back(token);
    if (is_any(token, {Type::LCURLY, Type::RCURLY})) end_line();
  }
  if (lines.back().empty()) lines.pop_back();
  return lines;
}

class FileReader {
 public:
  FileReader(const SourcePtr& source, Diagnostics& diagnostics, const Context& context)
      : diagnostics_(diagnostics), context_(context) {
    LexedText text = lex(source, context);
    lines_ = physical_lines(text.tokens);
    file_.comments = std::move(text.comments);
  }

  File read() {
    while (next_ < lines_.size() && diagnostics_.size() <= limits::messages) {
      context_.check_stop();
      const Tokens tokens = logical_line();
      try {
        add(tokens);
      } catch (const Failure& failure) {
        diagnostics_.push_back(failure.diagnostics().front());
        for (const Token& token : tokens) file_.doubtful_names.emplace_back(token.span.text());
      }
    }
    if (open_scenario_) {
      diagnostics_.push_back({Code::syntax, *open_scenario_, "this `{` is never closed", "end the scenario with `}`"});
    }
    return std::move(file_);
  }

 private:
  /// A line that can only be the start of a statement is never taken as the rest of the one before.
  [[nodiscard]] bool starts_statement(const Tokens& line) const {
    const bool declares = line.size() > 2 &&
                          is_any(line[0], {Type::PARAM, Type::COMPARTMENT, Type::STATE, Type::LET, Type::OUTPUT,
                                           Type::TIME, Type::DIMENSION, Type::SCENARIO}) &&
                          is_any(line[1], {Type::NAME, Type::NUMBER, Type::DATE});
    const bool has_arrow = std::ranges::any_of(line, [](const Token& token) { return token.type == Type::ARROW; });
    return declares || line[0].type == Type::RCURLY || (has_arrow && !listing_sources_);
  }

  Tokens logical_line() {
    Tokens tokens;
    unclosed_.clear();
    listing_sources_ = true;
    do {
      for (const Token& token : lines_[next_]) {
        if (opens(token)) unclosed_.push_back(token.span);
        if (closes(token) && !unclosed_.empty()) unclosed_.pop_back();
        if (is_any(token, {Type::ARROW, Type::ASSIGN, Type::COMPARTMENT, Type::STATE})) listing_sources_ = false;
        tokens.push_back(token);
      }
      ++next_;
    } while (next_ < lines_.size() && (!unclosed_.empty() || awaits_more(tokens.back())) &&
             !starts_statement(lines_[next_]));
    return tokens;
  }

  void add(const Tokens& tokens) {
    check_nesting(tokens);
    const Token& last = tokens.back();
    if (last.type == Type::RCURLY) {
      if (!open_scenario_) fail(Code::syntax, last.span, "this `}` closes nothing");
      open_scenario_.reset();
      return;
    }
    if (last.type == Type::LCURLY) {
      if (open_scenario_)
        fail(Code::syntax, tokens[0].span, "a scenario cannot hold another", "close the first with `}`");
      open_scenario_ = last.span;
      if (read_statement(tokens, file_)) return;
      file_.scenarios.emplace_back();
    } else if (read_statement(tokens, open_scenario_ ? file_.scenarios.back().changes : file_)) {
      return;
    }
    if (!unclosed_.empty() && first_rejected(tokens, StartRule::statement) >= tokens.size()) {
      fail(Code::syntax, unclosed_.back(), fmt::format("this `{}` is never closed", unclosed_.back().text()));
    }
    throw Failure({explain_syntax_error(tokens, StartRule::statement)});
  }

  std::vector<Tokens> lines_;
  Diagnostics& diagnostics_;
  const Context& context_;
  File file_;
  std::size_t next_ = 0;
  std::vector<Span> unclosed_;
  bool listing_sources_ = false;
  std::optional<Span> open_scenario_;
};

}  // namespace

File parse_file(const SourcePtr& source, Diagnostics& diagnostics, const Context& context) {
  trim_prediction_cache();
  return FileReader(source, diagnostics, context).read();
}

std::vector<Term> parse_terms(const SourcePtr& source) {
  trim_prediction_cache();
  Tokens tokens = lex(source, background_context()).tokens;
  std::erase_if(tokens, [](const Token& token) { return token.type == Type::NEWLINE; });
  if (tokens.empty()) fail(Code::syntax, {source}, "expected an expression, found nothing");
  check_nesting(tokens);
  if (auto terms = read_terms(tokens)) return *std::move(terms);
  throw Failure({explain_syntax_error(tokens, StartRule::expressions)});
}

}  // namespace epic::syntax
