#include "compiler/syntax/fix_its.hpp"

#include <algorithm>
#include <cctype>
#include <sstream>

namespace epic::syntax {
namespace {

struct FixIt {
  /// Spellings, separated by `|`, of tokens separated by spaces. `NAME` and `NUMBER` stand for any, `^` for the start,
  /// and a pattern that starts with `TIGHT` has no spaces inside.
  std::string_view patterns, message, help;
};

constexpr FixIt fix_its[] = {
    {"^ NAME / dt|^ d NAME / dt|^ d / dt|^ deriv (", "a derivative is written with a prime",
     "write flows (`S -> I at beta*S*I/N`), or declare `state X` and write `X' = …`"},
    {"NAME ( NUMBER ) =|^ initial (", "an initial value belongs in the declaration", "write `compartment S = 990`"},
    {"^ NAME < -|param NAME < -|let NAME < -|: =", "a value is given with `=`", "write `param beta = 0.3`"},
    {"< ->", "a flow goes one way", "write one flow each way, each with its own rate"},
    {"-> NAME ->", "a flow has one arrow", "write each step on a line of its own, with its own rate"},
    {"- ->|- >", "this is not an arrow", "write `->`"},
    {"= >", "`=>` has no meaning here", "an arrow is `->`, and \"at least\" is `>=`"},
    {"= <", "`=<` has no meaning here", "write `<=`"},
    {"< >|~ =", "this is not a comparison", "write `!=`"},
    {"* =|+ =|- =|/ =", "an assignment is written in full", "write `beta = 0.5*beta`"},
    {"/ /|/ *", "this does not start a comment", "comments start with `#`"},
    {"TIGHT NUMBER , NUMBER|NUMBER NUMBER|NUMBER _000|NUMBER _000_000", "this is not a number",
     "the decimal mark is a point, and thousands have no mark: `0.3`, `1000000` or `1e6`; a date is `2020-03-09`"},
    {"-> 0 at|-> 0 after|^ 0 ->|: 0 ->", "an end with no compartment is left empty",
     "write `-> S at …` for births and `I -> at …` for deaths"},
    {"^ stratify NAME|stratify by NAME ,", "`stratify by` takes one index",
     "write `stratify by a`, and a line for each further dimension"},
    {"* ( NUMBER - NAME ) at|* ( NUMBER - NAME ) after", "a share goes before its target",
     "write `I -> p*D + (1 - p)*R`"},
    {"stages sd|sd NUMBER in|sd NAME in", "a stay has either a number of stages or a standard deviation",
     "keep one of them"},
    {"^ NAME = NAME ->", "a flow is named with a colon", "write `infection: S -> I at …`"},
    {"at rate NAME|at rate NUMBER", "the rate follows `at` directly", "write `S -> I at beta*S*I/N`"},
    {"after NUMBER|after NAME", "a stay is either `mean` or `exactly`",
     "write `after mean 5 days`, `after mean 5 days in 3 stages` or `after exactly 5 days`"},
    {"^ time from|by NUMBER", "this is not how a run is given", "write `time 0 to 160 step 2`"},
    {"^ model '|^ use '|( '|, '|= '", "text goes in double quotes", ""},
    {"each at", "`each` follows the rate", "write `at gamma each`"},
    {"at t =|at day NUMBER|at time NUMBER", "the time of an event stands alone", "write `at 30: …`"},
    {"and NAME =", "`=` does not compare", "write `==` to compare, or a comma between two actions"},
    {"^ if", "a statement cannot start with `if`",
     "write `when I > 100: beta = 0.1` for an event, or `let beta = if I > 100 then 0.1 else 0.3`"},
    {"param NAME (", "a parameter takes no arguments", "declare a function with `let`"},
    {"param NAME -|let NAME -|compartment NAME -|param NUMBER NAME",
     "a name holds only letters, digits and `_`, and starts with a letter", "write `birth_rate` or `beta2`"},
    {"param NAME ~", "a parameter needs a value before its prior", "write `param beta = 1.5 ~ normal(2, 1)`"},
    {"NUMBER minute|NUMBER minutes|NUMBER seconds|NUMBER hrs|NUMBER yr|NUMBER yrs|NUMBER wk",
     "this is not a unit of time", "the units are hours, days, weeks, months and years; to multiply, write `*`"},
    {"^ import|^ include|^ source", "another model is brought in with `use`", "write `use seir` or `use \"base.epi\"`"},
    {"^ const|^ constant|^ var|^ variable|^ def|^ function", "this does not start a declaration",
     "write `param` for a constant, `let` for an expression or function, and `compartment` for people"},
};

bool is_spelled(const Token& token, const std::string& word) {
  if (word == "NAME" || word == "NUMBER") return token.type == token_type(word == "NAME" ? "x" : "1");
  // Keywords and signs have several spellings.
  const std::size_t type = token_type(word);
  const bool is_open_kind = type == token_type("x") || type == token_type("1") || type == token_type("day");
  return is_open_kind ? token.span.text() == word : token.type == type;
}

/// Where the pattern ends, if it is found at `start`.
std::optional<std::size_t> match_at(const Tokens& tokens, std::size_t start, const std::string& pattern) {
  std::istringstream words(pattern);
  std::size_t at = start;
  for (std::string word; words >> word;) {
    if (word == "TIGHT") continue;
    if (word == "^" ? start != 0 : at == tokens.size() || !is_spelled(tokens[at], word)) return std::nullopt;
    if (word != "^") ++at;
  }
  const bool has_space = tokens[start].span.to(tokens[at - 1].span).text().find(' ') != std::string_view::npos;
  return pattern.starts_with("TIGHT") && has_space ? std::nullopt : std::optional(at);
}

char32_t code_point(std::string_view character) {
  char32_t code =
      static_cast<unsigned char>(character[0]) & (character.size() == 1 ? 0x7FU : 0x7FU >> character.size());
  for (const char byte : character.substr(1)) code = code << 6U | (static_cast<unsigned char>(byte) & 0x3FU);
  return code;
}

}  // namespace

std::optional<Diagnostic> find_fix_it(const Tokens& tokens, std::size_t rejected) {
  constexpr std::size_t longest_pattern = 6;
  for (const FixIt& fix_it : fix_its) {
    std::istringstream patterns{std::string(fix_it.patterns)};
    for (std::string pattern; std::getline(patterns, pattern, '|');) {
      for (std::size_t start = rejected - std::min(rejected, longest_pattern); start <= rejected; ++start) {
        const auto end = match_at(tokens, start, pattern);
        if (!end || *end + (pattern.starts_with('^') ? 1 : 0) <= rejected) continue;
        return Diagnostic{Code::syntax, tokens[start].span.to(tokens[*end - 1].span), std::string(fix_it.message),
                          std::string(fix_it.help)};
      }
    }
  }
  return std::nullopt;
}

Diagnostic explain_stray(const Span& character) {
  constexpr std::pair<std::string_view, std::string_view> advice[] = {
      {"&∧", "write `and`"},
      {"|∨", "write `or`; an absolute value is `abs(x)`"},
      {"!¬", "write `not`"},
      {"?", "write `if C then A else B`"},
      {"%", "write a share as a fraction (`0.6`), and a remainder as `mod(a, b)`"},
      {";", "write one statement a line, with nothing at its end"},
      {"@", "write `at`"},
      {"⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "write a power with `^`: `x^2`, `10^-3`"},
      {"{}", "round brackets group, and a list goes in square ones"},
      {"√", "write `sqrt(x)`"},
      {"∞", "write `inf`"},
      {"∑", "write `sum(a, …)`"},
      {"∏", "write `prod(a, …)`"},
      {"∅", "leave that end of the flow empty: `I -> at alpha each`"},
      {"←↔⇌⇄", "a flow goes one way, from left to right: `S -> I`"},
      {"\"“”„‘", "close the quotes on the same line"},
      {".", "a name holds only letters, digits and `_`; a file name goes in double quotes"},
      {"\\", "a line continues by itself after a trailing operator or comma"}};
  const std::string_view text = character.text();
  for (const auto& [characters, help] : advice) {
    if (characters.find(text) != std::string_view::npos)
      return {Code::syntax, character, fmt::format("`{}` has no meaning here", text), std::string(help)};
  }
  // It may be invisible, or look like another.
  const bool is_plain = text.size() == 1 && std::isgraph(static_cast<unsigned char>(text[0])) != 0;
  const std::string code = fmt::format(" (U+{:04X})", static_cast<unsigned>(code_point(text)));
  return {Code::syntax, character, fmt::format("`{}`{} has no meaning here", text, is_plain ? "" : code)};
}

std::string example_like(const Tokens& tokens, std::size_t rejected) {
  const auto count = [&](const char* word, std::size_t before) {
    return std::count_if(tokens.begin(), tokens.begin() + static_cast<std::ptrdiff_t>(before),
                         [type = token_type(word)](const Token& token) { return token.type == type; });
  };
  if (count("if", rejected) > count("else", rejected)) return "a choice has all three parts: `if C then A else B`";
  constexpr std::pair<const char*, std::string_view> examples[] = {
      {"param", "`param beta = 0.3, rho = 0.5 in [0, 1] ~ beta(2, 2)`"},
      {"compartment", "`compartment S = 990, I = 10, R`"},
      {"state", "`state D, W = 5`"},
      {"let", "`let foi = beta*I/N` or `let c(n) = c0*n^a`"},
      {"output", "`output cases = count(infection)`; compartments are columns already"},
      {"model", "`model \"Measles\"`"},
      {"unit", "`unit years`"},
      {"time", "`time 0 to 160 days step 1` or `time 2020-02-24 to 2020-06-22`"},
      {"use", "`use seir` or `use \"base.epi\"`"},
      {"infected", "`infected E, I`"},
      {"susceptible", "`susceptible S`"},
      {"stratify", "`stratify by a split pop[a] mixing C[a, b]`"},
      {"dimension", R"(`dimension age(a, b) = child, "15-64", "65+"` or `dimension patch(p) = 1..200`)"},
      {"at", "`at 30: beta = 0.1, move 0.6*S from S to V`"},
      {"every", "`every 365 from 100 to 2000: move 0.6*S from S to V` or `every calendar year from 2020-09-01: …`"},
      {"when", "`when I > 5000: beta = 0.1` or `when I > 5000 once: beta = 0.1`"},
      {"scenario", "`scenario lockdown {`, then its statements, then `}`"},
      {"fitted", "`fitted count(infection, 7 days)`"},
      {"observe", R"(`observe "new cases" ~ poisson(count(infection))` or `observe deaths = D`)"}};
  for (const auto& [word, example] : examples) {
    if (tokens[0].type == token_type(word)) return fmt::format("the form is {}", example);
  }
  if (count("after", tokens.size()) > 0)
    return "a stay is `after mean 5 days`, which `in 3 stages` or `sd 2 days` may follow, or `after exactly 5 days`";
  if (count("->", tokens.size()) + count("at", tokens.size()) == 0) return "";
  return "the form is `infection: S -> I at beta*S*I/N` or `I[a] -> R[a] at gamma each where a > 1`";
}

}  // namespace epic::syntax
