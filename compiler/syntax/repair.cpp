// Syntax-error repair: tries inserting or replacing one token, and suggests the edit with which the line parses.
#include <algorithm>
#include <span>

#include "compiler/support/wording.hpp"
#include "compiler/syntax/fix_its.hpp"

namespace epic::syntax {
namespace {

/// Past this many tokens, trying every repair would be slow.
constexpr std::size_t longest_repaired = 2000;

const std::vector<std::string> statement_words{
    "model",   "param",     "compartment", "state",      "let",          "output",   "unit",        "time",
    "use",     "dimension", "every",       "when",       "at",           "infected", "susceptible", "scenario",
    "observe", "fitted",    "parameter",   "parameters", "compartments", "stratify"};
const std::vector<std::string> joining_words{"at",     "->",   "=",  ":", ")",    "]", "then", "else", "to", "mean",
                                             "stages", "from", "in", "{", "each", "*", ",",    "(",    "["};
const std::vector<std::string> reserved_words{"at", "after", "each", "where", "if", "then", "else", "and", "or", "not"};

bool is_one_of(std::string_view word, const std::vector<std::string>& words) {
  return std::ranges::find(words, word) != words.end();
}

class Repairs {
 public:
  Repairs(const Tokens& tokens, StartRule rule) : tokens_(tokens), rule_(rule), at_(*first_rejected(tokens, rule)) {
    at_ = std::min(at_, tokens_.size());
    if (at_ < tokens_.size()) {
      place_ = tokens_[at_].span;
      word_ = place_.text();
    } else {
      place_ = tokens_.back().span;
      place_.begin = place_.end;
    }
    if (at_ > 0) before_ = tokens_[at_ - 1].span.text();
  }

  [[nodiscard]] Diagnostic explain() const {
    Diagnostic diagnostic = diagnose();
    if (diagnostic.help.empty() && rule_ == StartRule::statement) diagnostic.help = example_like(tokens_, at_);
    return diagnostic;
  }

 private:
  [[nodiscard]] Diagnostic diagnose() const {
    if (!word_.empty() && tokens_[at_].type == token_type("$")) return explain_stray(place_);
    if (auto known = find_fix_it(tokens_, at_)) return *known;
    if (tokens_.size() <= longest_repaired) {
      if (auto known = misused_word()) return *known;
      if (auto known = missing_token()) return *known;
    }
    return error(word_.empty() ? "the line ends too early" : fmt::format("`{}` does not belong here", word_));
  }

  [[nodiscard]] Diagnostic error(std::string message, std::string help = {}) const {
    return {Code::syntax, place_, std::move(message), std::move(help)};
  }

  /// Where parsing stops once `removed` tokens at `position` give way to `text`.
  [[nodiscard]] std::optional<std::size_t> rejected_with(std::size_t position, std::size_t removed,
                                                         std::string_view text) const {
    Tokens changed = tokens_;
    const auto where = changed.begin() + static_cast<std::ptrdiff_t>(position);
    changed.insert(changed.erase(where, where + static_cast<std::ptrdiff_t>(removed)), {token_type(text), place_});
    return first_rejected(changed, rule_);
  }
  [[nodiscard]] bool fits_here(std::string_view text) const {
    return rejected_with(at_, 0, text).value_or(at_ + 1) > at_;
  }

  /// Whether the line parses once every missing `*` is put in, as in `beta S I`.
  [[nodiscard]] bool lacks_only_times() const {
    constexpr int most_missing = 8;
    Tokens changed = tokens_;
    std::optional<std::size_t> rejected = at_;
    for (int added = 0; added < most_missing && rejected && *rejected < changed.size(); ++added) {
      changed.insert(changed.begin() + static_cast<std::ptrdiff_t>(*rejected), {token_type("*"), place_});
      rejected = first_rejected(changed, rule_);
    }
    return !rejected;
  }
  [[nodiscard]] std::ptrdiff_t count_before(std::string_view text) const {
    return std::ranges::count(std::span(tokens_).first(at_), token_type(text), &Token::type);
  }

  [[nodiscard]] std::string found() const { return word_.empty() ? "the end of the line" : fmt::format("`{}`", word_); }

  [[nodiscard]] std::optional<Diagnostic> misused_word() const {
    const std::string first(tokens_.front().span.text());
    if (rule_ == StartRule::statement && at_ <= 2 && tokens_.front().type == token_type("x")) {
      const std::string hint = did_you_mean(first, statement_words);
      const bool assigns = word_ == "=" && at_ == 1;
      const bool is_flow = std::ranges::count(tokens_, token_type("->"), &Token::type) > 0;
      if (assigns || (!is_flow && !hint.empty())) {
        return Diagnostic{Code::syntax, tokens_.front().span, fmt::format("a statement cannot start with `{}`", first),
                          assigns ? fmt::format("write `param {0} = …` for a constant, `let {0} = …` for an "
                                                "expression, or `compartment {0} = …`",
                                                first)
                                  : hint};
      }
    }
    if (word_.empty()) return std::nullopt;
    if ((word_ == ")" || word_ == "]") && count_before(word_ == ")" ? "(" : "[") <= count_before(word_))
      return error(fmt::format("this `{}` closes nothing", word_), "count the brackets before it");
    if (is_one_of(word_, reserved_words) && !rejected_with(at_, 1, "x")) {
      return error(fmt::format("`{}` is a reserved word, and cannot be a name", word_), "choose another name");
    }
    if (word_ == "=" && !rejected_with(at_, 1, "==")) return error("`=` does not compare", "write `==`");
    if (unit_in_days(word_) && !rejected_with(at_, 0, "*")) {
      return error("a time unit can follow only a plain number", fmt::format("multiply instead: `… * 1 {}`", word_));
    }
    for (const char* word :
         {"at",    "after", "each", "where", "mean", "exactly", "stages", "days", "weeks", "months", "years",
          "hours", "step",  "once", "then",  "else", "from",    "to",     "per",  "split", "mixing"}) {
      const std::string hint = word_.size() > 2 ? did_you_mean(word_, {word}) : "";
      if (!hint.empty() && !rejected_with(at_, 1, word))
        return error(fmt::format("`{}` does not belong here", word_), hint);
    }
    return std::nullopt;
  }

  [[nodiscard]] std::optional<Diagnostic> missing_token() const {
    if (at_ == 0 && rule_ == StartRule::statement) {
      return error(fmt::format("a statement cannot start with {}", found()),
                   "to continue a line, end the line before with the operator or comma");
    }
    const std::string after = at_ > 0 ? fmt::format(" after `{}`", before_) : "";
    if (fits_here("(") && fits_here("1"))
      return error(fmt::format("expected an expression{}, found {}", after, found()));
    std::vector<std::string> expected;
    for (const std::string& word : joining_words) {
      // Most keywords are names too, and fit wherever one does.
      if (word[0] >= 'a' && word[0] <= 'z' && fits_here("x")) continue;
      const auto rejected = rejected_with(at_, 0, word);
      if (!rejected || (word == "*" && lacks_only_times())) {
        return error(fmt::format("expected `{}`{}, found {}", word, after, found()),
                     word == "*" ? "multiplication is always written out: `a*b`"
                                 : fmt::format("write `{} {}{}{}`", before_, word, word_.empty() ? "" : " ", word_));
      }
      if (*rejected > at_ && word != "(" && word != "[" && word != "*") expected.push_back("`" + word + "`");
    }
    if (fits_here("after")) {
      return error(fmt::format("expected `at` or `after`{}, found {}", after, found()),
                   "a flow needs a rate (`at gamma each`) or a stay (`after mean 5 days`)");
    }
    if (fits_here("mean") && !fits_here("x")) expected = {"`mean`", "`exactly`"};
    if (fits_here("days") && !fits_here("x") && !fits_here("*"))
      expected = {"hours", "days", "weeks", "months", "years"};
    if (fits_here("x")) expected = {"a name"};
    if (fits_here("\"x\"")) expected.emplace_back("text in double quotes");
    if (expected.empty() || (!word_.empty() && fits_here("*"))) return std::nullopt;
    return error(fmt::format("expected {}{}, found {}", listed(expected, "or"), after, found()));
  }

  const Tokens& tokens_;
  StartRule rule_;
  std::size_t at_;
  Span place_;
  std::string word_, before_;
};

}  // namespace

Diagnostic explain_syntax_error(const Tokens& tokens, StartRule rule) { return Repairs(tokens, rule).explain(); }

}  // namespace epic::syntax
