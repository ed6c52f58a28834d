#include "compiler/model/meanings.hpp"

#include <algorithm>
#include <cctype>

#include "compiler/tables/text.hpp"

namespace epic::inline model {
namespace {

using Words = std::vector<std::string>;
using tables::is_one_of;

constexpr std::string_view immune_stems = "vac|vax|dose|immun|protect|boost|jab|recover|matern|remov|resist",
                           naive_stems = "unvac|unvax|nonvac|novac|novax|unprotect|naive|nonimmun",
                           structure_stems =
                               "child|infant|young|youth|juvenil|adult|elder|senior|female|urban|rural|north|south|"
                               "region|district|locat|village|household|communit|provinc|countr|activit|larva|pupa|"
                               "aquatic",
                           structure_words =
                               "age|ages|risk|patch|patches|town|city|cities|site|place|county|zone|area|sex|gender|"
                               "farm|herd|school|kid|kids|old|high|low|hi|lo|core|male|males|men|women|east|west|egg|"
                               "eggs";

/// In lower case. A word ends at an underscore, where digits begin or end, and where a capital follows a small letter.
Words words_in(std::string_view name) {
  // What is left of a total goes by its formula, whose words are the names of others.
  if (name.find(" - ") != std::string_view::npos) return {""};
  Words words;
  unsigned char before = '_';
  for (const unsigned char c : name) {
    const bool is_letter = std::isalnum(c) || c > 127;
    const bool starts = !(std::isalnum(before) || before > 127) || (std::islower(before) && std::isupper(c)) ||
                        !std::isdigit(before) != !std::isdigit(c);
    if (is_letter && starts) words.emplace_back();
    if (is_letter) words.back() += static_cast<char>(std::tolower(c));
    before = c;
  }
  return words.empty() ? Words{""} : words;
}

bool has_stem(std::string_view word, std::string_view stems) {
  for (std::size_t length = 3; length <= word.size(); ++length) {
    if (is_one_of(word.substr(0, length), stems)) return true;
  }
  return false;
}

Meaning meaning_of_words(const Words& words) {
  const auto any = [&](std::string_view stems) {
    return std::ranges::any_of(words, [&](const std::string& word) { return has_stem(word, stems); });
  };
  if (any(naive_stems)) return Meaning::no_immunity;
  if (any(immune_stems)) return is_one_of(words[0], "no|non|not|un") ? Meaning::no_immunity : Meaning::immunity;
  const auto is_structure = [](const std::string& word) { return is_one_of(word, structure_words); };
  return any(structure_stems) || std::ranges::any_of(words, is_structure) ? Meaning::structure : Meaning::nothing;
}

/// Whether the name is one of these letters, alone or with a subscript such as `h`, `2` or `_child`.
bool is_letter_among(std::string_view name, std::string_view letters) {
  const std::string first = words_in(name)[0];
  return !first.empty() && first.size() <= 2 && letters.find(first[0]) != std::string_view::npos;
}

}  // namespace

Meaning meaning_of_state(std::string_view name) {
  Words words = words_in(name);
  // As in `Svac` and `Schild`.
  if (words[0].size() > 3 && meaning_of_words({words[0]}) == Meaning::nothing) words.push_back(words[0].substr(1));
  const Meaning meaning = meaning_of_words(words);
  return meaning != Meaning::no_immunity && is_letter_among(name, "vr") ? Meaning::immunity : meaning;
}

Meaning meaning_of(const Dimension& dimension) {
  const auto plain = [](Meaning meaning) { return meaning == Meaning::no_immunity ? Meaning::immunity : meaning; };
  if (const Meaning own = meaning_of_words(words_in(dimension.name)); own != Meaning::nothing) return plain(own);
  for (const std::string& level : dimension.levels) {
    const bool is_age_band =
        std::isdigit(static_cast<unsigned char>(level[0])) && level.find_first_of("-+") != std::string::npos;
    if (is_age_band) return Meaning::structure;
    const Words words = words_in(level);
    // `recovered` is a stage of disease, as `infectious` is.
    const Meaning meaning = has_stem(words[0], "recover|remov") ? Meaning::nothing : meaning_of_words(words);
    if (meaning != Meaning::nothing) return plain(meaning);
  }
  return Meaning::nothing;
}

bool names_no_immunity(std::string_view level) {
  const Words words = words_in(level);
  return meaning_of_words(words) == Meaning::no_immunity || words.back() == "0" ||
         (words.size() == 1 && is_one_of(words[0], "no|none|not|never|false|zero|u|n"));
}

std::string stratum_in(std::string_view name) {
  const Words words = words_in(name);
  const bool is_joined = words[0].size() <= 2 || meaning_of_words({words[0].substr(1)}) == Meaning::structure;
  std::string stratum = is_joined && !words[0].empty() ? words[0].substr(1) : "";
  for (std::size_t i = 1; i < words.size(); ++i) stratum += words[i];
  return stratum;
}

bool names_a_tally(std::string_view name) {
  const std::string words = tables::folded(name), first = words.substr(0, words.find(' '));
  return name == "D" || first.starts_with("cum") ||
         tables::is_one_of(first, "dead|death|deaths|deceased|died|extinct|fatalities|total");
}

bool names_a_population(std::string_view name) {
  const std::string first = words_in(name)[0];
  return (is_letter_among(name, "n") && first != "nu") || has_stem(first, "pop|ntot|npop");
}

bool names_a_reservoir(std::string_view name) {
  return is_letter_among(name, "bw") || has_stem(words_in(name)[0], "bact|water|env|reserv|vir|pathog|spore");
}

bool names_susceptibles(std::string_view name) {
  // With two strains, `SI` is susceptible to the first and infected with the second.
  const std::string stratum = stratum_in(name);
  return (is_letter_among(name, "s") && !stratum.starts_with('i') && !stratum.starts_with('e')) ||
         has_stem(words_in(name)[0], "sus");
}

bool names_quarantine(std::string_view name) {
  return is_letter_among(name, "q") || stratum_in(name) == "q" || has_stem(words_in(name)[0], "quar|trac|contact");
}

bool names_maternal_immunity(std::string_view name) { return is_letter_among(name, "m"); }

}  // namespace epic::inline model
