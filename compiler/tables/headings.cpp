#include "compiler/tables/headings.hpp"

#include <algorithm>
#include <array>
#include <string>

#include "compiler/tables/text.hpp"

namespace epic::tables {
namespace {

constexpr std::array<std::pair<TimeWord, std::string_view>, 7> vocabulary = {{
    {TimeWord::date, "date|dates|datum|data|fecha|datetime|timestamp|дата|日期|日付"},
    {TimeWord::time, "t|time|times|zeit|temps|tiempo|tempo|tijd"},
    {TimeWord::year, "year|years|yr|jahr|annee|ano|anno|jaar"},
    {TimeWord::month, "month|months|monat|mois|mes|mese|maand"},
    {TimeWord::week, "week|weeks|wk|woche|kw|kalenderwoche|semaine|semana|settimana|yearweek"},
    {TimeWord::day, "day|days|tag|jour|dia|giorno|dag"},
    {TimeWord::hour, "hour|hours"},
}};

constexpr std::array<std::string_view, 7> qualifiers_before = {"mmwr",     "iso",   "epidemiological", "epi",
                                                               "calendar", "melde", "report"};
constexpr std::array<std::string_view, 6> qualifiers_after = {"number", "num", "no", "nr", "index", "epidemiologica"};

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
  const auto* found =
      std::ranges::find_if(vocabulary, [&](const auto& entry) { return is_one_of(core, entry.second); });
  return found == vocabulary.end() ? TimeWord::none : found->first;
}

bool mentions_date(std::string_view heading) {
  const std::string words = folded(heading);
  return time_word(heading) == TimeWord::date || words.starts_with("date") || words.starts_with("fecha") ||
         words.ends_with(" date") || words.ends_with("datum") || heading.ends_with("Date");
}

bool mentions_week(std::string_view heading) {
  const std::string words = folded(heading);
  return time_word(heading) == TimeWord::week || words.ends_with("week") || words.starts_with("week ");
}

}  // namespace epic::tables
