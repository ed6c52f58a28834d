#include "compiler/tables/levels.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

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

/// The levels that are bands, by their first age. In `0-5, 5-15` each ends where the next starts.
std::map<double, std::pair<double, std::size_t>> bands_among(const std::vector<std::string>& levels) {
  std::map<double, std::pair<AgeBand, std::size_t>> parsed;
  bool has_range = false;
  for (std::size_t level = 0; level < levels.size(); ++level) {
    const std::optional<AgeBand> band = parse_age_band(levels[level]);
    if (!band) continue;
    has_range = has_range || band->until != band->from + 1;
    if (!parsed.emplace(band->from, std::pair(*band, level)).second) return {};
  }
  std::map<double, std::pair<double, std::size_t>> bands;
  double end_before = -1;
  for (const auto& [from, entry] : parsed) {
    const AgeBand other = entry.first.other_reading();
    const bool fits_better =
        std::isinf(other.until) ? other.from == end_before : parsed.contains(other.until) && other.until > from;
    const AgeBand& band = fits_better ? other : entry.first;
    bands[band.from] = {band.until, entry.second};
    end_before = band.until;
  }
  if (!has_range) bands.clear();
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

std::optional<std::size_t> LevelMatcher::level_of_band(const AgeBand& band) const {
  const auto found = bands_.find(band.from);
  if (found == bands_.end()) return std::nullopt;
  const auto [until, level] = found->second;
  return until == band.until || std::min(until, band.until) >= oldest_age ? std::optional(level) : std::nullopt;
}

std::optional<std::size_t> LevelMatcher::level_of(const Cell& label) const {
  const std::string text = table_.label(label);
  const std::optional<std::size_t> spelt = level_spelt(text);
  // A plain number may be anything, such as a cell of the matrix.
  const std::optional<AgeBand> band = spelt || bands_.empty() || is_number(text) ? std::nullopt : parse_age_band(text);
  if (!band) return spelt;
  const std::optional<std::size_t> level = level_of_band(*band);
  return level ? level : level_of_band(band->other_reading());
}

std::optional<std::size_t> LevelMatcher::level_holding(const Cell& label) const {
  if (const auto level = level_of(label)) return level;
  const std::optional<double> age = parse_number(table_.text(label), DecimalMark::point);
  const std::optional<AgeBand> band = age ? AgeBand{*age, std::floor(*age) + 1} : parse_age_band(table_.text(label));
  if (!band) return std::nullopt;
  const auto after = bands_.upper_bound(band->from);
  if (after == bands_.begin()) return std::nullopt;
  const auto [until, level] = std::prev(after)->second;
  return band->until <= until ? std::optional(level) : std::nullopt;
}

/// Bands that are only partly the model's, and in its order, are another division of ages, to be taken by position.
bool LevelMatcher::is_by_label(Row labels) const {
  bool in_place = true;
  for (std::size_t i = 0; i < labels.size(); ++i) {
    if (level_spelt(table_.label(labels[i]))) return true;
    in_place = in_place && level_of(labels[i]).value_or(i) == i;
  }
  return !in_place || (!labels.empty() && matches(labels) == labels.size());
}

void LevelMatcher::warn_of_position(Row labels, std::string_view noun) const {
  for (std::size_t i = 0; i < labels.size(); ++i) {
    const std::string label = table_.label(labels[i]);
    // R heads unnamed columns `V1` or `X1`.
    const bool is_numbering =
        label.size() > 1 && is_one_of(label.substr(0, 1), "V|X") && label.substr(1) == std::to_string(i + 1);
    if (is_missing(label) || is_number(label) || is_numbering || level_of(labels[i])) continue;
    table_.warn(
        table_.place(labels[i]),
        fmt::format("the labels of these {}s are not the levels of `{}`, so they are read by position: `{}` as `{}`",
                    noun, axis_.dimension, label, axis_.levels[i]),
        "if that is right, name the levels as the file does; if not, put the file in their order");
    return;
  }
}

std::size_t LevelMatcher::matches(Row labels) const {
  return std::ranges::count_if(labels, [&](const Cell& label) { return level_of(label).has_value(); });
}

std::size_t LevelMatcher::without_total(Row labels, std::size_t count) const {
  return !labels.empty() && is_total(table_.text(labels.back())) && !level_of(labels.back()) ? count - 1 : count;
}

std::vector<std::size_t> LevelMatcher::positions(Row labels, std::size_t count, std::string_view noun) const {
  count = without_total(labels, count);
  const std::size_t size = axis_.levels.size();
  labels = labels.first(std::min(count, labels.size()));
  const bool by_label = is_by_label(labels);
  std::vector<std::size_t> places(size, count);
  std::optional<Cell> odd;
  for (std::size_t i = 0; by_label && i < count; ++i) {
    const std::optional<std::size_t> level = level_of(labels[i]);
    if (level && places[*level] == count) {
      places[*level] = i;
    } else if (!odd) {
      odd = labels[i];
    }
  }
  std::vector<std::string> absent;
  for (std::size_t level = 0; by_label && level < size; ++level) {
    if (places[level] == count) absent.push_back(axis_.levels[level]);
  }
  const std::string lacking =
      absent.empty() ? "" : fmt::format("no {} is labelled {}", noun, quoted_list(absent, "or"));
  const std::string oddity =
      !odd             ? ""
      : level_of(*odd) ? fmt::format("the label `{}` is there twice", table_.label(*odd))
                       : fmt::format("the label `{}` is not a level of `{}`", table_.label(*odd), axis_.dimension);
  if (count != size) {
    fail(Code::table_size, odd ? table_.place(*odd) : table_.whole(),
         fmt::format("`{}` has {}, but `{}` has {}", table_.source->name, counted(count, noun), axis_.dimension,
                     counted(size, "level")),
         odd ? oddity : lacking);
  }
  if (odd) fail(Code::table_labels, table_.place(*odd), oddity, lacking);
  if (by_label) return places;
  warn_of_position(labels, noun);
  std::iota(places.begin(), places.end(), 0);
  return places;
}

LabelColumn read_label_column(Table& table, const LabelRequest& wanted, bool holding) {
  const std::size_t column = table.find_column(wanted.column);
  const LevelMatcher levels(table, wanted.axis);
  LabelColumn labels{table.names[column], wanted.axis};
  std::unordered_map<std::string_view, std::size_t> known;
  labels.codes.reserve(table.kept.size());
  for (const std::size_t row : table.kept) {
    table.context->check_stop();
    const Cell& cell = table.at(row, column);
    const auto [entry, is_new] = known.try_emplace(table.text(cell));
    if (is_new) {
      const std::optional<std::size_t> level = holding ? levels.level_holding(cell) : levels.level_of(cell);
      entry->second = level.value_or(wanted.axis.levels.size() + labels.strangers.size());
      if (!level) labels.strangers.emplace_back(table.label(cell), table.place(cell));
    }
    labels.codes.push_back(entry->second);
  }
  return labels;
}

std::size_t LabelColumn::level_at(std::size_t row, const Request& request) const {
  if (codes[row] < axis.levels.size()) return codes[row];
  const auto& [label, place] = strangers[codes[row] - axis.levels.size()];
  fail(Code::table_labels, place, fmt::format("`{}` is not a level of `{}`", label, axis.dimension),
       did_you_mean(label, axis.levels,
                    fmt::format("its levels are {}; to leave other rows out, give {} for each",
                                quoted_list(axis.levels), option_text(request, "where", name + "=LEVEL"))));
}

}  // namespace epic::tables
