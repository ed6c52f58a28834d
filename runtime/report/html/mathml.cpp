#include "runtime/report/html/mathml.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "compiler/support/wording.hpp"
#include "runtime/report/markup.hpp"

namespace epic::report {
namespace {

using Elements = std::vector<std::string>;
constexpr std::string_view plus_element = "<mo>+</mo>", minus_element = "<mo>−</mo>";

std::string tagged(std::string_view tag, std::string_view inside) { return fmt::format("<{0}>{1}</{0}>", tag, inside); }
std::string as_row(const Elements& elements) {
  return elements.size() == 1 ? elements[0] : tagged("mrow", join(elements, ""));
}
std::string as_math(const std::string& inside) { return R"(<math displaystyle="true">)" + inside + "</math>"; }

class LatexReader {
 public:
  explicit LatexReader(std::string_view latex) : rest_(latex) {}

  /// Up to whatever ends the group that it is in.
  Elements sequence() {
    Elements elements;
    while (true) {
      while (take(" ")) {
      }
      if (rest_.empty() || rest_[0] == '}' || rest_[0] == '&' || rest_.starts_with("\\\\") ||
          rest_.starts_with("\\right") || rest_.starts_with("\\end"))
        return elements;
      std::string element = atom();
      while (rest_.starts_with('_') || rest_.starts_with('^')) {
        const bool is_large = element == "<mo>∑</mo>" || element == "<mo>∏</mo>";
        const char* tag = take("^") ? "msup" : take("_") && is_large ? "munder" : "msub";
        element = tagged(tag, element.append(atom()));
      }
      elements.push_back(std::move(element));
    }
  }

 private:
  bool take(std::string_view text) {
    if (!rest_.starts_with(text)) return false;
    rest_.remove_prefix(text.size());
    return true;
  }

  std::string_view take_first(std::size_t count) {
    const std::string_view taken = rest_.substr(0, count);
    rest_.remove_prefix(taken.size());
    return taken;
  }

  /// The plain text of a group whose brace has been taken.
  std::string text() {
    std::string plain;
    while (!rest_.empty() && !take("}")) {
      if (take("\\textbackslash{}")) {
        plain += '\\';
      } else if (take("\\textasciicircum{}")) {
        plain += '^';
      } else if (take("\\textasciitilde{}")) {
        plain += '~';
      } else {
        take("\\");
        plain += take_first(1);
      }
    }
    return plain;
  }

  std::string atom() {
    if (take("{")) {
      const Elements inside = sequence();
      take("}");
      return as_row(inside);
    }
    if (take("\\")) return command();
    if (const auto digits = take_first(rest_.find_first_not_of("0123456789.")); !digits.empty())
      return tagged("mn", without_long_decimals(digits));
    if (take("-")) return std::string(minus_element);
    if (take("'")) return R"(<mo lspace="0" rspace="0">′</mo>)";
    const std::string_view character = take_first(1);
    return tagged(!character.empty() && std::isalpha(static_cast<unsigned char>(character[0])) ? "mi" : "mo",
                  escaped(character));
  }

  std::string command() {
    static const std::map<std::string_view, std::string_view> signs{
        {"times", "×"}, {"ge", "≥"},  {"le", "≤"},  {"ne", "≠"},   {"lnot", "¬"},
        {"land", "∧"},  {"lor", "∨"}, {"sum", "∑"}, {"cdot", "⋅"}, {"prod", "∏"}};
    if (take(",")) return R"(<mspace width="0.17em"></mspace>)";
    const std::string_view word =
        take_first(std::ranges::find_if_not(rest_, [](unsigned char c) { return std::isalpha(c); }) - rest_.begin());
    if (word == "frac") {
      const std::string above = atom();
      return tagged("mfrac", above + atom());
    }
    if (word == "sqrt") return tagged("msqrt", atom());
    if (word == "left") return fenced();
    if (word == "begin") return cases();
    if (word == "infty") return R"(<mi mathvariant="normal">∞</mi>)";
    if (signs.contains(word)) return tagged("mo", signs.at(word));
    if (!greek_letter(word).empty()) return tagged("mi", greek_letter(word));
    const std::string plain = take("{") ? text() : std::string(word);
    // A space at the end of a text would be dropped.
    return tagged("mtext", escaped(plain) + (plain.ends_with(' ') ? "&#160;" : ""));
  }

  std::string fenced() {
    const std::string open = tagged("mo", escaped(take_first(1))), inside = as_row(sequence());
    take("\\right");
    return tagged("mrow", open + inside + tagged("mo", escaped(take_first(1))));
  }

  std::string cases() {
    take("{cases}");
    std::string rows;
    do {
      std::string cells;
      do cells += tagged("mtd", as_row(sequence()));
      while (take("&"));
      rows += tagged("mtr", cells);
    } while (take("\\\\"));
    take("\\end{cases}");
    return tagged("mrow", "<mo>{</mo>" + tagged("mtable", rows));
  }

  std::string_view rest_;
};

}  // namespace

std::string_view greek_letter(std::string_view name) {
  static const std::map<std::string_view, std::string_view> letters{
      {"alpha", "α"}, {"beta", "β"},  {"gamma", "γ"}, {"delta", "δ"},  {"epsilon", "ε"}, {"zeta", "ζ"},   {"eta", "η"},
      {"theta", "θ"}, {"iota", "ι"},  {"kappa", "κ"}, {"lambda", "λ"}, {"mu", "μ"},      {"nu", "ν"},     {"xi", "ξ"},
      {"pi", "π"},    {"rho", "ρ"},   {"sigma", "σ"}, {"tau", "τ"},    {"upsilon", "υ"}, {"phi", "φ"},    {"chi", "χ"},
      {"psi", "ψ"},   {"omega", "ω"}, {"Gamma", "Γ"}, {"Delta", "Δ"},  {"Theta", "Θ"},   {"Lambda", "Λ"}, {"Pi", "Π"},
      {"Sigma", "Σ"}, {"Phi", "Φ"},   {"Psi", "Ψ"},   {"Omega", "Ω"}};
  const auto found = letters.find(name);
  return found == letters.end() ? "" : found->second;
}

std::string mathml(std::string_view latex) { return as_math(join(LatexReader(latex).sequence(), "")); }

std::vector<std::string> mathml_terms(std::string_view latex) {
  Elements terms{""};
  for (const std::string& element : LatexReader(latex).sequence()) {
    const bool starts_term = !terms.back().empty() && (element == plus_element || element == minus_element);
    // An empty `<mrow>` in front makes MathML space a leading sign as a binary operator.
    if (starts_term) terms.emplace_back("<mrow></mrow>");
    terms.back() += element;
  }
  std::ranges::transform(terms, terms.begin(), as_math);
  return terms;
}

}  // namespace epic::report
