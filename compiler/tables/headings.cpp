#include "compiler/tables/headings.hpp"

#include <algorithm>
#include <array>
#include <unordered_map>
#include <vector>

#include "compiler/tables/text.hpp"

namespace epic::tables {
namespace {

constexpr std::array<std::pair<TimeWord, std::string_view>, 7> vocabulary = {{
    {TimeWord::date, "date|dates|datum|data|fecha|datetime|timestamp|дата|日期|日付"},
    {TimeWord::time, "t|time|times|zeit|temps|tiempo|tempo|tijd"},
    {TimeWord::year, "year|years|yr|jahr|annee|ano|anno|jaar|weekyear|年|年份"},
    {TimeWord::month, "month|months|monat|mois|mes|mese|maand|月|月份"},
    {TimeWord::week,
     "week|weeks|wk|woche|kw|kalenderwoche|semaine|semana|settimana|yearweek|yrwk|yrweek|yearwk|週|周|週別|周次"},
    {TimeWord::day, "day|days|tag|jour|dia|giorno|dag"},
    {TimeWord::hour, "hour|hours"},
}};

constexpr std::array<std::string_view, 7> qualifiers_before = {"mmwr",     "iso",   "epidemiological", "epi",
                                                               "calendar", "melde", "report"};
constexpr std::array<std::string_view, 8> qualifiers_after = {"number",         "num", "no",  "nr", "index",
                                                              "epidemiologica", "iso", "mmwr"};

constexpr std::string_view start_words =
    "start|starts|starting|started|begin|begins|beginning|commencing|commence|from|wc|debut|du|inicio|inicial|ini|"
    "inizio|dal|"
    "desde|anfang|beginn|von|vanaf";
constexpr std::string_view end_words =
    "end|ends|ending|ended|to|until|through|thru|we|fin|fim|final|fine|au|al|hasta|ate|ende|bis|eind|einde|tot";
constexpr std::string_view period_words =
    "period|periode|periodo|zeitraum|interval|window|quarter|qtr|quartal|trimestre|kwartaal|fortnight|biweek|se|wochen|"
    "monats";
/// They may stand in a heading that is only about a period.
constexpr std::string_view neutral_words =
    "iso|mmwr|cdc|epi|epidemiological|epidemiologica|calendar|report|reporting|target|melde|dt|of|the|on|de|da|do|del|"
    "della|la|first|last|number|num|no|nr";

/// Every word above, with its meaning if it has one by itself. A wide table has very many headings to look up.
const std::unordered_map<std::string_view, TimeWord>& known_words() {
  static const auto known = [] {
    std::unordered_map<std::string_view, TimeWord> meanings;
    for (const auto& [meaning, words] : vocabulary) {
      for (const std::string_view word : pieces_of(words, '|')) meanings.emplace(word, meaning);
    }
    for (const std::string_view words : {start_words, end_words, period_words, neutral_words}) {
      for (const std::string_view word : pieces_of(words, '|')) meanings.emplace(word, TimeWord::none);
    }
    return meanings;
  }();
  return known;
}

bool is_known_word(std::string_view word) { return known_words().contains(word); }

TimeWord meaning_of(std::string_view word) { return is_known_word(word) ? known_words().at(word) : TimeWord::none; }

/// Cuts `weekstartdate` into known words, if that can be done. Shorter pieces would be found in any word by chance.
bool cut_into_known_words(std::string_view word, std::vector<std::string>& words) {
  constexpr std::size_t shortest_piece = 3, longest_compound = 32;
  if (word.empty()) return true;
  for (std::size_t size = word.size(); size >= shortest_piece && size <= longest_compound; --size) {
    if (!is_known_word(word.substr(0, size))) continue;
    words.emplace_back(word.substr(0, size));
    if (cut_into_known_words(word.substr(size), words)) return true;
    words.pop_back();
  }
  return false;
}

std::vector<std::string> words_of_heading(std::string_view heading) {
  const auto is_upper = [](char c) { return c >= 'A' && c <= 'Z'; };
  const auto is_lower = [](char c) { return c >= 'a' && c <= 'z'; };
  std::string spaced;
  for (std::size_t i = 0; i < heading.size(); ++i) {
    const bool starts_word =
        i > 0 && is_upper(heading[i]) &&
        (is_lower(heading[i - 1]) || (is_upper(heading[i - 1]) && i + 1 < heading.size() && is_lower(heading[i + 1])));
    if (starts_word) spaced += ' ';
    spaced += std::string_view("()[]:'").find(heading[i]) == std::string_view::npos ? heading[i] : ' ';
  }
  std::string lower = folded(spaced);
  if (lower.starts_with("w/c") || lower.starts_with("w/e")) lower.erase(1, 1);
  std::vector<std::string> words;
  for (const std::string_view token : tokens_of(lower)) {
    if (is_one_of(token, "wc|we|yrwk|yearweek|yrweek|yearwk|weekyear")) words.emplace_back("week");
    if (is_one_of(token, "isoyw|mmwryw")) {
      words.insert(words.end(), {std::string(token.substr(0, token.size() - 2)), "week"});
    } else if (token == "inise") {
      words.insert(words.end(), {"ini", "se"});
    } else if (!cut_into_known_words(token, words)) {
      words.emplace_back(token);
    }
  }
  // A week that is known by its Monday alone starts then.
  const auto is_monday = [](const std::string& word) {
    return is_one_of(word, "monday|montag|lundi|lunes|lunedi|maandag");
  };
  if (std::ranges::any_of(words, is_monday) && std::ranges::all_of(words, [&](const std::string& word) {
        return is_monday(word) || meaning_of(word) != TimeWord::none;
      }))
    return {"week", "start"};
  return words;
}

std::optional<Side> side_in(const std::vector<std::string>& words) {
  const auto has = [&](std::string_view choices) {
    return std::ranges::any_of(words, [&](const std::string& word) { return is_one_of(word, choices); });
  };
  if (words == std::vector<std::string>{"week", "of"}) return Side::start;
  // Within a longer heading, `to` and the like are mere prepositions.
  const bool is_short = words.size() <= 2;
  const auto says = [&](std::string_view choices, std::string_view ordinal) {
    return (has(ordinal) && has("day")) || std::ranges::any_of(words, [&](const std::string& word) {
             return is_one_of(word, choices) && (is_short || !is_one_of(word, "du|au|al|to|tot"));
           });
  };
  const bool starts = says(start_words, "first"), ends = says(end_words, "last");
  if (starts == ends) return std::nullopt;
  return starts ? Side::start : Side::end;
}

}  // namespace

TimeWord time_word(std::string_view heading) {
  const std::string words = folded(heading.substr(0, heading.find_first_of("([")));
  if (words.starts_with("days since ") || words.starts_with("time in ") || words.starts_with("time since ")) {
    return TimeWord::time;
  }
  std::string joined = words;
  std::erase_if(joined, [](char c) { return c == ' ' || c == '.' || c == '-'; });
  std::string_view core = joined;
  for (const std::string_view qualifier : qualifiers_before) {
    if (core.starts_with(qualifier)) core.remove_prefix(qualifier.size());
  }
  for (const std::string_view qualifier : qualifiers_after) {
    if (core.size() > qualifier.size() + 2 && core.ends_with(qualifier)) core.remove_suffix(qualifier.size());
  }
  return meaning_of(core);
}

HeadingWords::HeadingWords(std::string_view heading) {
  const std::vector<std::string> words = words_of_heading(heading);
  const auto has = [&](std::string_view choices) {
    return std::ranges::any_of(words, [&](const std::string& word) { return is_one_of(word, choices); });
  };
  const auto means = [&](TimeWord meaning) { return std::ranges::count(words, meaning, meaning_of) > 0; };
  const bool only_time = std::ranges::all_of(words, is_known_word);
  const bool names_week = means(TimeWord::week) || has("wochen") || time_word(heading) == TimeWord::week;
  is_se = only_time && !names_week && has("se");
  const std::string lower = folded(heading);
  mentions_week = names_week || is_se || lower.ends_with("week") || lower.find("週") != std::string::npos ||
                  lower.find("周") != std::string::npos;
  mentions_month = means(TimeWord::month) || has("monats");
  mentions_quarter = has("quarter|qtr|quartal|trimestre|kwartaal");
  mentions_year = means(TimeWord::year) || lower.find("年") != std::string::npos;
  is_epidemiological = is_se || has("epi|epidemiological|epidemiologica");
  if (has("iso") != has("mmwr|cdc")) weeks = has("iso") ? Weeks::iso : Weeks::mmwr;
  side = std::ranges::any_of(words, is_known_word) ? side_in(words) : std::nullopt;
  is_side_of_period = side && (only_time || mentions_week || mentions_month || has(period_words));
  mentions_date = time_word(heading) == TimeWord::date || lower.starts_with("date") || lower.starts_with("fecha") ||
                  lower.ends_with(" date") || lower.ends_with("datum") || heading.ends_with("Date") ||
                  (side && only_time && lower != "weekend" &&
                   (means(TimeWord::date) || mentions_week || mentions_month || has(period_words)));
  for (const std::string& word : words) {
    if (!is_known_word(word) || (meaning_of(word) == TimeWord::none && !is_one_of(word, start_words) &&
                                 !is_one_of(word, end_words) && !is_one_of(word, "first|last|number|num|no|nr")))
      subject += word;
  }
}

}  // namespace epic::tables
