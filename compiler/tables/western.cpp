#include "compiler/tables/western.hpp"

#include <algorithm>
#include <array>
#include <string>

namespace epic::tables {
namespace {

using Letters = std::u32string_view;

/// Bytes 0x80 to 0x9F, with `?` for the five that are unassigned. The others are their own code points.
constexpr Letters windows_block = U"€?‚ƒ„…†‡ˆ‰Š‹Œ?Ž??‘’“”•–—˜™š›œ?žŸ";

/// A word takes all its accented letters from one of these.
constexpr std::array<Letters, 7> alphabets = {
    U"àâæçéèêëîïôœùûüÿ",  // French
    U"áéíóúüñàèìòùïç",    // Spanish, Catalan, Italian
    U"áâãàçéêíóôõúü",     // Portuguese
    U"äöüßåæøéëïáó",      // German, Dutch, Scandinavian
    U"áðéíóúýþæöø",       // Icelandic, Faroese
    U"äöüõåšž",           // Finnish, Estonian
    U"šžáéíóúýäô",        // What Czech and Slovak share with Windows-1252
};

constexpr std::array<Letters, 7> words_without_ascii = {U"çà", U"þá", U"þó", U"þú", U"ää", U"åå", U"åååå"};

/// Marks that may stand anywhere, even between two words without a space.
constexpr Letters joiners = U"\u00A0\u00AD‘’“”«»…–—·´×";
constexpr Letters openers = U"‚„‹¿¡";
/// Marks of footnotes and the like, which may follow any letter.
constexpr Letters closers = U"›†‡™®©¹²³°ºª";
/// Signs that no one sets against a letter, but which are common first bytes in East Asian encodings.
constexpr Letters loners = U"ƒˆ˜¤¦¨¬¯¸¶";

bool is_among(char32_t c, Letters choices) { return choices.find(c) != Letters::npos; }
bool is_accented(char32_t c) { return (c >= U'À' && c <= U'ÿ' && c != U'×' && c != U'÷') || is_among(c, U"ŠŒŽŸšœž"); }
bool is_plain_letter(char32_t c) { return c < 0x80 && is_word_byte(static_cast<char>(c)); }
bool is_any_letter(char32_t c) { return is_plain_letter(c) || is_accented(c); }

char32_t in_lower_case(char32_t c) {
  if (const std::size_t at = Letters(U"ŠŒŽŸ").find(c); at != Letters::npos) return U"šœžÿ"[at];
  return (c >= U'A' && c <= U'Z') || (c >= U'À' && c <= U'Þ' && c != U'×') ? c + 0x20 : c;
}

bool is_small_letter(char32_t c) { return is_any_letter(c) && in_lower_case(c) == c; }

bool sign_fits(char32_t before, char32_t sign, char32_t after) {
  if (is_among(sign, loners)) return before == ' ' && after == ' ';
  if (is_among(sign, openers)) return !is_any_letter(before);
  // `Nºcasos`, `m²Fläche` and `enµg` lack only a space; Polish `ł` and Romanian `ş` fall on such signs too.
  if (is_among(sign, U"°ºª") && in_lower_case(before) == 'n') return true;
  if (is_among(sign, U"¥§¢") && is_small_letter(before)) return false;
  if (sign == U'µ') return !is_accented(before) && !is_accented(after);
  if (is_among(sign, closers)) return !is_small_letter(after) || (before == ' ' && sign == U'°');
  return !is_accented(before) && !is_accented(after) && !(is_any_letter(before) && is_small_letter(after));
}

/// These are where the commonest letters of Central European and of older Macintosh files fall.
bool letter_fits(char32_t before, char32_t letter, char32_t after) {
  if (is_among(letter, U"ŠŒŽŸ") && is_any_letter(before) && (is_small_letter(before) || is_small_letter(after))) {
    return false;
  }
  const bool before_vowel = is_among(in_lower_case(after), U"aeiouyáéíóúàèãêô");
  switch (in_lower_case(letter)) {
    case U'è': return (!before_vowel || after == 'i') && after != 'k';
    case U'ø': return !is_among(after, U"áéí") && !is_among(before, U"áéí");
    case U'æ': return after != ' ' || !is_among(in_lower_case(before), U"aeiouy");
    case U'ã': return is_among(after, U"aeioszm") || !is_small_letter(after);
    case U'þ': return before_vowel || is_among(in_lower_case(after), U"jrvæöý") || !is_any_letter(before);
    case U'ù':
    case U'ì': return before_vowel || !is_small_letter(after);
    case U'ñ': return before_vowel || !is_any_letter(before);
    case U'œ': return is_among(in_lower_case(after), U"uidnslbtr ");
    default: return true;
  }
}

/// For the letters and signs between two joiners.
bool piece_fits(Letters piece) {
  std::u32string lower(piece);
  std::ranges::transform(lower, lower.begin(), in_lower_case);
  if (std::ranges::count(words_without_ascii, lower) > 0) return true;
  std::u32string accents;
  // Icelandic has three in `þýða`.
  constexpr std::size_t most_in_a_row = 3;
  std::size_t in_a_row = 0;
  for (std::size_t i = 0; i < piece.size(); ++i) {
    const char32_t c = piece[i], before = i > 0 ? piece[i - 1] : U' ',
                   after = i + 1 < piece.size() ? piece[i + 1] : U' ';
    in_a_row = c < 0x80 ? 0 : in_a_row + 1;
    if (c == '?' || in_a_row > most_in_a_row) return false;
    if (c < 0x80) continue;
    if (!(is_accented(c) ? letter_fits(before, c, after) : sign_fits(before, c, after))) return false;
    if (is_accented(c)) accents += in_lower_case(c);
  }
  // Words in other scripts have no ASCII letter, and Western ones hardly ever lack one.
  if (piece.size() > 1 && std::ranges::none_of(piece, is_plain_letter)) {
    const bool signs = accents.empty() && piece.find_first_of(U"€†‡•‰±") != Letters::npos;
    const bool opened = is_among(piece[0], U"¿¡„") && piece.size() == 2 && is_among(lower[1], U"éàáó");
    if (!signs && !opened) return false;
  }
  return std::ranges::any_of(alphabets,
                             [&](Letters alphabet) { return accents.find_first_not_of(alphabet) == Letters::npos; });
}

}  // namespace

bool looks_western(std::string_view word) {
  std::u32string letters;
  std::size_t beyond_ascii = 0, marks = 0;
  for (const unsigned char byte : word) {
    letters += byte >= 0x80 && byte < 0xA0 ? windows_block[byte - 0x80] : byte;
    beyond_ascii += byte > 0xA0 && !is_among(byte, U"«»") ? 1 : 0;
    marks += is_among(byte, U"·´×\u00AD") ? 1 : 0;
  }
  if (marks > 0 && beyond_ascii > 1 && std::ranges::none_of(letters, is_plain_letter)) return false;
  for (Letters rest = letters; !rest.empty();) {
    const std::size_t end = std::min(rest.find_first_of(joiners), rest.size());
    if (!piece_fits(rest.substr(0, end))) return false;
    rest.remove_prefix(std::min(end + 1, rest.size()));
  }
  return true;
}

}  // namespace epic::tables
