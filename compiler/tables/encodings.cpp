#include "compiler/tables/encodings.hpp"

#include <algorithm>
#include <array>
#include <cctype>
#include <unordered_set>

#include "compiler/support/encoding.hpp"
#include "compiler/support/wording.hpp"
#include "compiler/tables/text.hpp"
#include "compiler/tables/western.hpp"

namespace epic::tables {
namespace {

struct EncodingName {
  /// In lower case, with only letters and digits.
  std::string_view spellings;
  const char* for_iconv;
};

/// Where Windows has a superset of a standard, files that are said to be in the standard are in the superset.
constexpr std::array<EncodingName, 12> encoding_names = {{
    {"shiftjis|sjis|ms932|windows31j|mskanji|xsjis", "CP932"},
    {"gb2312|euccn|gbk|ms936", "GBK"},
    {"big5|ms950", "CP950"},
    {"euckr|uhc|ksc5601|ksc56011987|ms949", "CP949"},
    {"eucjp|ujis", "EUC-JP-MS"},
    {"latin1|l1|iso88591|ansi", "CP1252"},
    {"latin5|l5|iso88599", "CP1254"},
    {"tis620|iso885911", "CP874"},
    {"latin9", "ISO-8859-15"},
    {"macroman|mac", "MACINTOSH"},
    {"utf8sig|utf8bom|cp65001", "UTF-8"},
    {"big5hkscs", "BIG5-HKSCS"},
}};

/// Those that a message tries out on the user's text.
constexpr std::array<std::string_view, 6> usual_encodings = {"shift-jis", "gbk",          "big5",
                                                             "euc-kr",    "windows-1251", "windows-1250"};

/// iconv's name for an encoding. Its suffixes, such as `//IGNORE`, would drop bytes in silence, so none gets through.
std::optional<std::string> iconv_name(std::string_view name) {
  std::string key;
  for (const unsigned char c : name) {
    if (c < 0x80 && std::isalnum(c) != 0) {
      key += static_cast<char>(std::tolower(c));
    } else if (std::string_view("-_ .").find(static_cast<char>(c)) == std::string_view::npos) {
      return std::nullopt;
    }
  }
  // To iconv, an empty name is the encoding of the locale.
  if (key.empty()) return std::nullopt;
  for (const auto& [spellings, for_iconv] : encoding_names) {
    if (is_one_of(key, spellings) && can_decode(for_iconv)) return for_iconv;
  }
  for (const std::string_view prefix : {"windows", "win", "codepage", ""}) {
    if (key.starts_with(prefix) && all_digits(key.substr(prefix.size()))) key = "cp" + key.substr(prefix.size());
  }
  for (const std::string& candidate : {key, std::string(name)}) {
    if (can_decode(candidate)) return candidate;
  }
  return std::nullopt;
}

/// Drops byte-order marks and normalises line ends. Refuses binary data.
SourcePtr text_source(const Request& request, std::string text) {
  if (text.find('\0') != std::string::npos) {
    fail(Code::unreadable_file, request.wanted_at, fmt::format("`{}` is not a text file", request.path.string()),
         "save it as UTF-8 text");
  }
  std::size_t marks = 0;
  while (std::string_view(text).substr(marks).starts_with(utf8_mark)) marks += utf8_mark.size();
  text.erase(0, marks);
  normalise_line_ends(text);
  return make_source(request.path.string(), std::move(text));
}

/// A place for a message: the end of the text that could be read, and then a sign for what could not.
Span place_after(const Request& request, std::string text, std::string_view unread) {
  SourcePtr source = text_source(request, std::move(text) + std::string(unread));
  const std::size_t end = source->text.size();
  return {std::move(source), end - std::min(unread.size(), end), end};
}

std::string decode_all(const Request& request, std::string_view bytes, const std::string& encoding,
                       std::string_view name) {
  Decoded decoded = to_utf8(bytes, encoding);
  // GB18030 extends GBK, but for the euro sign of Windows.
  if (!decoded.complete && encoding == "GBK") {
    if (Decoded extended = to_utf8(bytes, "GB18030"); extended.complete) decoded = std::move(extended);
  }
  if (const std::size_t stray = next_stray_byte(decoded.text, 0); stray < decoded.text.size()) {
    decoded = {decoded.text.substr(0, stray), false};
  }
  if (decoded.complete) return std::move(decoded.text);
  fail(Code::malformed_table, place_after(request, std::move(decoded.text), "\uFFFD"),
       fmt::format("the bytes here are not text in {}", name),
       request.encoding && is_utf8(bytes)
           ? fmt::format("the file is in UTF-8: leave out {}", option_text(request, "encoding", *request.encoding))
           : fmt::format("the file is damaged, or needs another name after {}", option_text(request, "encoding")));
}

DecodedFile decode_as_named(const Request& request, std::string_view bytes, const std::string& encoding) {
  const std::string& name = *request.encoding;
  DecodedFile file{text_source(request, decode_all(request, bytes, encoding, fmt::format("`{}`", name))),
                   fmt::format("The encoding is `{}`.", name)};
  const auto is_beyond_ascii = [](unsigned char c) { return c >= 0x80; };
  if (encoding != "utf8" && encoding != "UTF-8" && std::ranges::any_of(bytes, is_beyond_ascii) && is_utf8(bytes)) {
    const std::string& text = file.source->text;
    const std::size_t at = std::ranges::find_if(text, is_beyond_ascii) - text.begin();
    file.warnings.push_back(
        {Code::doubtful_data,
         {file.source, at, at},
         fmt::format("the file is read as `{}`, but it looks like UTF-8", name),
         fmt::format("if this text is garbled, leave out {}", option_text(request, "encoding", name))});
  }
  return file;
}

/// Longer runs of letters are judged, and quoted, by this many bytes.
constexpr std::size_t longest_word = 200;

/// Calls `visit` with each word that has a byte beyond ASCII.
template <class Visit>
void for_each_accented_word(std::string_view bytes, const Context& context, Visit visit) {
  for (std::size_t at = 0; at < bytes.size(); ++at) {
    if (static_cast<unsigned char>(bytes[at]) < 0x80) continue;
    context.check_stop();
    std::size_t begin = at;
    while (begin > 0 && is_word_byte(bytes[begin - 1])) --begin;
    while (at < bytes.size() && is_word_byte(bytes[at])) ++at;
    visit(bytes.substr(begin, at - begin));
  }
}

/// Offers the option, with what the cell at `at` would say in each usual encoding.
std::string offer_encodings(const Request& request, std::string_view bytes, std::size_t at) {
  constexpr std::string_view cell_ends = ",;\t\r\n\" ";
  const std::size_t begin = bytes.find_last_of(cell_ends, at) + 1;
  const std::string_view cell = bytes.substr(begin, bytes.find_first_of(cell_ends, at) - begin);
  std::vector<std::string> readings;
  for (const std::string_view name : usual_encodings) {
    const Decoded reading = to_utf8(cell.substr(0, longest_word), iconv_name(name).value_or("ASCII"));
    if (reading.complete) readings.push_back(fmt::format("`{}` in {}", printable(reading.text), name));
  }
  return fmt::format("name its encoding with {}, or save the file as UTF-8{}", option_text(request, "encoding", "NAME"),
                     readings.empty() ? "" : "; this is " + listed(readings));
}

/// Each byte of Windows-1252 in UTF-8. Those that it leaves unassigned are empty.
std::vector<std::string> windows_1252_letters() {
  std::vector<std::string> letters;
  for (int byte = 0; byte < 256; ++byte)
    letters.push_back(to_utf8(std::string(1, static_cast<char>(byte)), "CP1252").text);
  return letters;
}

/// Windows-1252, or a file that was put together from that and UTF-8.
DecodedFile decode_as_western(const Request& request, std::string_view bytes, const Context& context) {
  // Enough different words to judge by. Repeats would let one odd label outvote the rest.
  constexpr std::size_t most_words = 10'000;
  // Czech text has about one odd word in five, and Western text a stray foreign name at most.
  constexpr std::size_t words_for_one_stray = 5, words_per_odd_word = 20;
  std::unordered_set<std::string_view> seen;
  std::size_t in_utf8 = 0, odd = 0;
  const char* first_odd = nullptr;
  for_each_accented_word(bytes, context, [&](std::string_view word) {
    if (seen.size() == most_words || !seen.insert(word).second) return;
    if (is_utf8(word)) {
      ++in_utf8;
    } else if (!looks_western(word.substr(0, longest_word)) && odd++ == 0) {
      first_odd = word.data();
    }
  });
  const bool mostly_utf8 = 2 * in_utf8 >= seen.size();
  const bool foreign =
      odd > std::max<std::size_t>(seen.size() >= words_for_one_stray ? 1 : 0, seen.size() / words_per_odd_word);

  const std::vector<std::string> letters = windows_1252_letters();
  std::string text;
  std::size_t done = 0, odd_at = 0;
  for_each_accented_word(bytes, context, [&](std::string_view word) {
    const std::size_t at = word.data() - bytes.data();
    text += bytes.substr(done, at - done);
    done = at + word.size();
    if (is_utf8(word) && (mostly_utf8 || !looks_western(word.substr(0, longest_word)))) {
      text += word;
      return;
    }
    const bool unassigned = std::ranges::any_of(word, [&](unsigned char byte) { return letters[byte].empty(); });
    if (word.data() == first_odd) odd_at = text.size();
    if (unassigned || (foreign && word.data() == first_odd)) {
      fail(Code::malformed_table, place_after(request, std::move(text), "\uFFFD"),
           "this text is not Unicode, and does not look like Windows-1252", offer_encodings(request, bytes, at));
    }
    for (const unsigned char byte : word) text += letters[byte];
  });
  text += bytes.substr(done);
  DecodedFile file{.note = mostly_utf8 ? "The encoding is UTF-8, with some words in Windows-1252."
                                       : "The encoding is taken to be Windows-1252."};
  if (first_odd) odd_at = text_source(request, text.substr(0, odd_at))->text.size();
  file.source = text_source(request, std::move(text));
  if (first_odd) {
    file.warnings.push_back({Code::doubtful_data,
                             {file.source, odd_at, odd_at},
                             "this word is read as Windows-1252, but does not look like it",
                             offer_encodings(request, bytes, first_odd - bytes.data())});
  }
  return file;
}

}  // namespace

DecodedFile decode_table(const Request& request, std::string bytes, const Context& context) {
  const char* wide = wide_encoding(bytes);
  if (request.encoding) {
    const std::optional<std::string> encoding = iconv_name(*request.encoding);
    if (!encoding) {
      fail(request.wanted_at.source ? Code::malformed_table : Code::usage, request.wanted_at,
           fmt::format("{} names no encoding that this system knows",
                       option_text(request, "encoding", *request.encoding)),
           fmt::format("usual names are {}; `iconv -l` lists the rest",
                       quoted_list({usual_encodings.begin(), usual_encodings.end()})));
    }
    // A file that shows itself to be Unicode has been saved again since its encoding was looked up.
    if (!wide && !bytes.starts_with(utf8_mark)) return decode_as_named(request, bytes, *encoding);
    if (wide && folded(*encoding).starts_with("utf32")) return decode_as_named(request, bytes, *encoding);
  }
  if (wide) return {text_source(request, decode_all(request, bytes, wide, wide))};
  if (bytes.find('\0') != std::string::npos || is_utf8(bytes)) return {text_source(request, std::move(bytes))};
  return decode_as_western(request, std::string_view(bytes).substr(bytes.starts_with(utf8_mark) ? utf8_mark.size() : 0),
                           context);
}

}  // namespace epic::tables
