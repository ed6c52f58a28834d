#include "compiler/tables/levels.hpp"

#include <algorithm>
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

}  // namespace

LevelMatcher::LevelMatcher(const Table& table, const Axis& axis) : table_(table), axis_(axis) {
  for (std::size_t level = 0; level < axis.levels.size(); ++level) {
    exact_.emplace(axis.levels[level], level);
    const auto [entry, added] = loose_.emplace(loose_key(axis.levels[level]), level);
    if (!added) entry->second.reset();
  }
}

std::optional<std::size_t> LevelMatcher::level_of(const Cell& label) const {
  const std::string text = table_.label(label);
  if (const auto found = exact_.find(text); found != exact_.end()) return found->second;
  const auto found = loose_.find(loose_key(text));
  return found == loose_.end() ? std::nullopt : found->second;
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
  const bool by_label = matches(labels) > 0;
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
  if (!by_label) std::iota(places.begin(), places.end(), 0);
  return places;
}

}  // namespace epic::tables
