#include "compiler/sbml/identifiers.hpp"

#include <algorithm>
#include <array>
#include <cctype>

namespace epic::sbml {
namespace {

using namespace std::string_view_literals;

/// The letters from α to ω, which take two bytes each.
std::string_view greek_letter(std::string_view text) {
  constexpr std::array names{"alpha"sv,   "beta"sv, "gamma"sv, "delta"sv,  "epsilon"sv, "zeta"sv, "eta"sv,
                             "theta"sv,   "iota"sv, "kappa"sv, "lambda"sv, "mu"sv,      "nu"sv,   "xi"sv,
                             "omicron"sv, "pi"sv,   "rho"sv,   "sigma"sv,  "sigma"sv,   "tau"sv,  "upsilon"sv,
                             "phi"sv,     "chi"sv,  "psi"sv,   "omega"sv};
  if (text.size() < 2 || (text[0] != '\xCE' && text[0] != '\xCF')) return {};
  const std::size_t code = (text[0] & 0x1FU) << 6U | (text[1] & 0x3FU);
  return code - U'α' < names.size() ? names[code - U'α'] : ""sv;
}

std::string plain_spelling(std::string_view text) {
  std::string name;
  bool has_gap = false;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const bool is_plain = std::isalnum(static_cast<unsigned char>(text[i])) != 0 || text[i] == '_';
    const std::string_view piece = is_plain ? text.substr(i, 1) : greek_letter(text.substr(i));
    if (!piece.empty() && has_gap && !name.empty()) name += '_';
    name += piece;
    has_gap = piece.empty();
    if (piece.size() > 1) ++i;
  }
  if (name.empty() || std::isdigit(static_cast<unsigned char>(name[0])) != 0) name.insert(0, "x");
  constexpr std::array reserved{"t"sv,    "at"sv,   "after"sv, "each"sv, "where"sv, "if"sv,
                                "then"sv, "else"sv, "and"sv,   "or"sv,   "not"sv};
  return std::ranges::count(reserved, name) ? name + "_" : name;
}

}  // namespace

bool is_plain_name(std::string_view text) { return plain_spelling(text) == text; }

std::string Identifiers::fresh(std::string_view wanted) {
  const std::string stem = plain_spelling(wanted);
  std::string name = stem;
  while (!uses_.try_emplace(name, 1).second) name = stem + "_" + std::to_string(++uses_[stem]);
  return name;
}

}  // namespace epic::sbml
