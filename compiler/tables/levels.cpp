#include "compiler/tables/levels.hpp"

#include <algorithm>
#include <numeric>
#include <set>

#include "compiler/support/wording.hpp"
#include "compiler/tables/numbers.hpp"
#include "compiler/tables/text.hpp"

namespace epic::tables {
namespace {

/// `01` and `1.0` are the level `1`, and `0 - 4` is `0-4`.
std::string loose_key(std::string_view label) {
  if (const std::optional<int> number = parse_whole(label)) return std::to_string(*number);
  std::string key = folded(label);
  std::erase(key, ' ');
  return key;
}

/// No one is much older, so a band that ends here or later has no end.
constexpr double oldest_age = 99;

/// The levels that are bands, by their first age. None, if two start together.
std::map<double, std::pair<double, std::size_t>> bands_among(const std::vector<std::string>& levels) {
  const std::vector<std::optional<AgeBand>> parsed = age_bands_of(levels);
  std::map<double, std::pair<double, std::size_t>> bands;
  for (std::size_t level = 0; level < parsed.size(); ++level) {
    const std::optional<AgeBand> band = parsed[level];
    if (band && !bands.emplace(band->from, std::pair(band->until, level)).second) return {};
  }
  return bands;
}

}  // namespace

LevelMatcher::LevelMatcher(Table& table, const Axis& axis)
    : table_(table), axis_(axis), bands_(bands_among(axis.levels)) {
  for (std::size_t level = 0; level < axis.levels.size(); ++level) {
    exact_.emplace(axis.levels[level], level);
    const auto [entry, added] = loose_.emplace(loose_key(axis.levels[level]), level);
    if (!added) entry->second.reset();
  }
}

std::optional<std::size_t> LevelMatcher::level_spelt(const std::string& label) const {
  if (const auto found = exact_.find(label); found != exact_.end()) return found->second;
  const auto found = loose_.find(loose_key(label));
  return found == loose_.end() ? std::nullopt : found->second;
}

std::optional<std::size_t> LevelMatcher::level_of_band(const AgeBand& written) const {
  for (const AgeBand& band : {written, written.other_reading()}) {
    const auto found = bands_.find(band.from);
    if (found == bands_.end()) continue;
    const auto [until, level] = found->second;
    if (until == band.until || std::min(until, band.until) >= oldest_age) return level;
  }
  return std::nullopt;
}

std::optional<std::size_t> LevelMatcher::level_of(const Cell& label) const { return levels_of(Row(&label, 1))[0]; }

std::optional<std::size_t> LevelMatcher::level_holding(const AgeBand& band) const {
  const auto after = bands_.upper_bound(band.from);
  if (after == bands_.begin()) return std::nullopt;
  const auto [until, level] = std::prev(after)->second;
  return band.until <= until ? std::optional(level) : std::nullopt;
}

LevelMatcher::Levels LevelMatcher::levels_of(Row labels, bool holding) const {
  Levels levels, by_first_age;
  std::vector<std::string> texts;
  for (const Cell& label : labels) {
    levels.push_back(level_spelt(table_.label(label)));
    if (!has_bands()) continue;
    texts.push_back(table_.label(label));
    const auto band = bands_.find(parse_whole(texts.back()).value_or(-1));
    if (band != bands_.end()) by_first_age.emplace_back(band->second.second);
  }
  const bool are_first_ages = labels.size() > 1 && by_first_age.size() == labels.size() &&
                              std::set(by_first_age.begin(), by_first_age.end()).size() == axis_.levels.size();
  if (are_first_ages) return by_first_age;
  const std::vector<std::optional<AgeBand>> bands = age_bands_of(texts);
  for (std::size_t i = 0; i < texts.size(); ++i) {
    // A plain number may be anything, such as a cell of the matrix.
    if (levels[i] || (!holding && is_number(texts[i]))) continue;
    const std::optional<AgeBand> band = bands.empty() || !bands[i] ? parse_age(texts[i]) : bands[i];
    if (band) levels[i] = level_of_band(*band);
    if (band && !levels[i] && holding) levels[i] = level_holding(*band);
  }
  return levels;
}

/// Bands that are only partly the model's, and in its order, are another division of ages, to be taken by position.
bool LevelMatcher::is_by_label(Row labels, const Levels& levels) const {
  bool in_place = true;
  for (std::size_t i = 0; i < labels.size(); ++i) {
    if (level_spelt(table_.label(labels[i]))) return true;
    in_place = in_place && levels[i].value_or(i) == i;
  }
  return !in_place || (!labels.empty() && std::ranges::all_of(levels, &std::optional<std::size_t>::has_value));
}

void LevelMatcher::warn_of_position(Row labels, const Levels& levels, std::string_view noun) const {
  const int first_number = !labels.empty() && parse_whole(table_.text(labels[0])) == 1 ? 1 : 0;
  for (std::size_t i = 0; i < labels.size(); ++i) {
    const std::string label = table_.label(labels[i]);
    // R heads unnamed columns `V1` or `X1`.
    const bool is_numbering =
        label.size() > 1 && is_one_of(label.substr(0, 1), "V|X") && label.substr(1) == std::to_string(i + 1);
    // Numbers beside bands of ages are likely to be ages, unless they just count the rows.
    const bool is_plain_number =
        is_number(label) && (!has_bands() || parse_whole(label).value_or(-1) - first_number == static_cast<int>(i));
    if (is_missing(label) || is_plain_number || is_numbering || levels[i]) continue;
    table_.warn(
        table_.place(labels[i]),
        fmt::format("the labels of these {}s are not the levels of `{}`, so they are read by position: `{}` as `{}`",
                    noun, axis_.dimension, label, axis_.levels[i]),
        "if that is right, name the levels as the file does; if not, put the file in their order");
    return;
  }
}

std::size_t LevelMatcher::matches(Row labels) const {
  return std::ranges::count_if(levels_of(labels), &std::optional<std::size_t>::has_value);
}

std::size_t LevelMatcher::without_total(Row labels, std::size_t count) const {
  return !labels.empty() && is_total(table_.text(labels.back())) && !level_of(labels.back()) ? count - 1 : count;
}

std::vector<std::size_t> LevelMatcher::positions(Row labels, std::size_t count, std::string_view noun) const {
  count = without_total(labels, count);
  const std::size_t size = axis_.levels.size();
  labels = labels.first(std::min(count, labels.size()));
  const Levels levels = levels_of(labels);
  const bool by_label = is_by_label(labels, levels);
  std::vector<std::size_t> places(size, count);
  std::optional<Cell> odd;
  bool is_twice = false;
  for (std::size_t i = 0; by_label && i < count; ++i) {
    const std::optional<std::size_t> level = levels[i];
    if (level && places[*level] == count) {
      places[*level] = i;
    } else if (!odd) {
      odd = labels[i];
      is_twice = level.has_value();
    }
  }
  std::vector<std::string> absent;
  for (std::size_t level = 0; by_label && level < size; ++level) {
    if (places[level] == count) absent.push_back(axis_.levels[level]);
  }
  const std::string lacking =
      absent.empty() ? "" : fmt::format("no {} is labelled {}", noun, quoted_list(absent, "or"));
  const std::string oddity =
      !odd       ? ""
      : is_twice ? fmt::format("the label `{}` is there twice", table_.label(*odd))
                 : fmt::format("the label `{}` is not a level of `{}`", table_.label(*odd), axis_.dimension);
  if (count != size) {
    fail(Code::table_size, odd ? table_.place(*odd) : table_.whole(),
         fmt::format("`{}` has {}, but `{}` has {}", table_.source->name, counted(count, noun), axis_.dimension,
                     counted(size, "level")),
         odd ? oddity : lacking);
  }
  if (odd) fail(Code::table_labels, table_.place(*odd), oddity, lacking);
  if (by_label) return places;
  warn_of_position(labels, levels, noun);
  std::iota(places.begin(), places.end(), 0);
  return places;
}

LabelColumn read_label_column(Table& table, const LabelRequest& wanted, bool holding) {
  const std::size_t column = table.find_column(wanted.column);
  const LevelMatcher levels(table, wanted.axis);
  LabelColumn labels{table.names[column], wanted.axis};
  std::unordered_map<std::string_view, std::size_t> known;
  std::vector<Cell> distinct;
  labels.codes.reserve(table.kept.size());
  for (const std::size_t row : table.kept) {
    table.context->check_stop();
    const auto [entry, is_new] = known.try_emplace(table.text(row, column), known.size());
    if (is_new) distinct.push_back(table.at(row, column));
    labels.codes.push_back(entry->second);
  }
  std::vector<std::size_t> codes;
  for (const std::optional<std::size_t> level : levels.levels_of(distinct, holding)) {
    const Cell& cell = distinct[codes.size()];
    codes.push_back(level.value_or(wanted.axis.levels.size() + labels.strangers.size()));
    if (!level) labels.strangers.emplace_back(table.label(cell), table.place(cell));
  }
  for (std::size_t& code : labels.codes) code = codes[code];
  return labels;
}

std::optional<std::size_t> element_of(const std::vector<const LabelColumn*>& labels, std::size_t row,
                                      const Request& request, Diagnostics& warnings) {
  std::size_t element = 0;
  for (const LabelColumn* column : labels) {
    const Axis& axis = column->axis;
    const std::size_t code = column->codes[row];
    element = element * axis.levels.size() + code;
    if (code < axis.levels.size()) continue;
    const auto& [label, place] = column->strangers[code - axis.levels.size()];
    if (is_unknown(label) || labels_a_total(label)) {
      const std::string message =
          fmt::format("rows with {} in column `{}` belong to no level of `{}`, and are left out",
                      label.empty() ? "nothing" : "`" + label + "`", column->name, axis.dimension);
      if (std::ranges::count(warnings, message, &Diagnostic::message) == 0)
        warnings.push_back({Code::doubtful_data, place, message});
      return std::nullopt;
    }
    fail(Code::table_labels, place, fmt::format("`{}` is not a level of `{}`", label, axis.dimension),
         did_you_mean(label, axis.levels,
                      fmt::format("its levels are {}; to leave other rows out, give {} for each",
                                  quoted_list(axis.levels), option_text(request, "where", column->name + "=LEVEL"))));
  }
  return element;
}

}  // namespace epic::tables
