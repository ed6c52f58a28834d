#include "compiler/tables/summands.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <unordered_map>

#include "compiler/support/wording.hpp"
#include "compiler/tables/age_bands.hpp"
#include "compiler/tables/numbers.hpp"
#include "compiler/tables/shapes.hpp"
#include "compiler/tables/text.hpp"

namespace epic::tables {
namespace {

std::size_t distinct_among(const std::vector<std::size_t>& codes, const std::vector<std::size_t>& rows) {
  std::set<std::size_t> seen;
  for (const std::size_t row : rows) seen.insert(codes[row]);
  return seen.size();
}

}  // namespace

void leave_out_totals(Table& table, const std::vector<LabelRequest>& by) {
  std::set<std::size_t> with_such_a_level;
  for (const LabelRequest& label : by) {
    if (std::ranges::any_of(label.axis.levels, labels_a_total))
      with_such_a_level.insert(table.find_column(label.column));
  }
  std::vector<std::pair<std::size_t, std::size_t>> found;
  for (std::size_t column = 0; column < table.width(); ++column) {
    table.context->check_stop();
    const auto is_of_total = [&](std::size_t row) { return labels_a_total(table.text(row, column)); };
    if (with_such_a_level.contains(column)) continue;
    const auto first = std::ranges::find_if(table.kept, is_of_total);
    if (first != table.kept.end() && !std::ranges::all_of(table.kept, is_of_total)) found.emplace_back(*first, column);
  }
  if (found.empty()) return;
  const auto [row, column] = found.back();
  const std::string label = table.label(table.at(row, column));
  const std::string choice = table.option("where", table.names[column] + "=" + label);
  if (found.size() > 1) {
    fail(Code::repeated_times, table.place(row, column),
         fmt::format("columns `{}` and `{}` both have rows of totals, which would be counted again",
                     table.names[found[0].second], table.names[column]),
         "keep only the totals of one, with " + choice);
  }
  table.warn(table.place(row, column),
             fmt::format("the rows with `{}` in column `{}` are left out of the sum", label, table.names[column]),
             "to use them in place of their parts, add " + choice);
  std::erase_if(table.kept, [&, of = column](std::size_t other) { return labels_a_total(table.text(other, of)); });
}

Summands::Summands(Table& table, const Sums& sums, const std::vector<std::size_t>& used) : table_(table), sums_(sums) {
  const std::vector<std::size_t>& largest = *std::ranges::max_element(sums, {}, &std::vector<std::size_t>::size);
  for (std::size_t column = 0; column < table.width(); ++column) {
    if (std::ranges::count(used, column) > 0) continue;
    Labels labels{column};
    std::unordered_map<std::string_view, std::size_t> known;
    for (std::size_t row = 0; row < table.kept.size(); ++row) {
      table.context->check_stop();
      const std::string_view text = table.text(table.kept[row], column);
      const auto [entry, is_new] = known.try_emplace(text, known.size());
      labels.codes.push_back(entry->second);
      if (!is_new) continue;
      labels.examples.push_back(row);
      labels.has_text = labels.has_text || (!is_number(text) && !is_missing(text));
    }
    // Labels come back in every sum, and counts and remarks do not.
    const std::size_t within = distinct_among(labels.codes, largest);
    labels.recurs = within > 1 && known.size() <= 2 * within;
    if (labels.recurs || (labels.has_text && known.size() > 1)) columns_.push_back(std::move(labels));
  }
  std::ranges::stable_sort(columns_, {}, [](const Labels& labels) {
    return std::tuple(!labels.recurs, !labels.has_text, labels.examples.size());
  });
}

const Cell& Summands::cell_of(const Labels& labels, std::size_t code) const {
  return table_.at(table_.kept[labels.examples[code]], labels.column);
}

std::vector<std::size_t> Summands::parts() const {
  std::vector<std::size_t> parts(table_.kept.size());
  std::size_t told_apart = sums_.size();
  for (auto labels = columns_.begin(); labels != columns_.end() && labels->recurs && told_apart < parts.size();
       ++labels) {
    table_.context->check_stop();
    std::vector<std::size_t> finer = parts;
    refine_groups(finer, labels->codes);
    std::size_t distinct = 0;
    for (const std::vector<std::size_t>& rows : sums_) distinct += distinct_among(finer, rows);
    if (std::exchange(told_apart, distinct) < distinct) parts = std::move(finer);
  }
  if (told_apart < parts.size()) parts.clear();
  return parts;
}

bool Summands::is_total_of_others(const Labels& labels, std::size_t code, const std::vector<double>& values) const {
  // A total may also hold a few cases of no known sex or age.
  constexpr double smallest_telling = 10, least_share = 0.95;
  std::size_t tried = 0, agreeing = 0, exact = 0;
  for (const std::vector<std::size_t>& rows : sums_) {
    double own = 0, others = 0;
    for (const std::size_t row : rows)
      (labels.codes[row] == code ? own : others) += std::isnan(values[row]) ? 0 : values[row];
    if (own + others < 2 * smallest_telling) continue;
    ++tried;
    agreeing += others <= own && others >= least_share * own ? 1 : 0;
    exact += others == own ? 1 : 0;
  }
  constexpr std::size_t enough_to_be_inexact = 5;
  return 2 * exact > tried || (tried >= enough_to_be_inexact && 10 * agreeing >= 9 * tried);
}

bool Summands::warn_of_hidden_totals(const std::vector<double>& values, const std::string& name) {
  for (const Labels& labels : columns_) {
    table_.context->check_stop();
    if (labels.examples.size() < 3) continue;
    std::vector<double> by_label(labels.examples.size());
    for (std::size_t row = 0; row < values.size(); ++row)
      by_label[labels.codes[row]] += std::isnan(values[row]) ? 0 : values[row];
    const auto largest = static_cast<std::size_t>(std::ranges::max_element(by_label) - by_label.begin());
    if (!is_total_of_others(labels, largest, values)) continue;
    const std::string label = table_.label(cell_of(labels, largest)), &heading = table_.names[labels.column];
    table_.warn(
        table_.place(cell_of(labels, largest)),
        fmt::format(
            "where `{}` is `{}`, `{}` looks like the total of the other rows, so the sums count everything twice",
            heading, label, name),
        "to keep only the totals, add " + table_.option("where", fmt::format("{}={}", heading, label)));
    return true;
  }
  return false;
}

void Summands::warn_of_overlapping_bands() {
  for (const Labels& labels : columns_) {
    std::vector<std::string> texts;
    for (std::size_t code = 0; code < labels.examples.size() && labels.has_text; ++code)
      texts.push_back(table_.label(cell_of(labels, code)));
    const std::vector<std::optional<AgeBand>> bands = age_bands_of(texts);
    for (const std::vector<std::size_t>& rows : sums_) {
      table_.context->check_stop();
      std::set<std::pair<double, std::size_t>> by_start;
      for (const std::size_t row : rows) {
        if (const auto band = bands.empty() ? std::nullopt : bands[labels.codes[row]])
          by_start.emplace(band->from, labels.codes[row]);
      }
      const auto overlap = std::ranges::adjacent_find(by_start, [&](const auto& earlier, const auto& later) {
        return later.first < bands[earlier.second].value_or(AgeBand{}).until;
      });
      if (overlap == by_start.end()) continue;
      const std::size_t later = std::next(overlap)->second;
      table_.warn(table_.place(cell_of(labels, later)),
                  fmt::format("the bands `{}` and `{}` overlap, so their sum counts some ages twice",
                              texts[overlap->second], texts[later]),
                  fmt::format("keep bands that do not, with {} for each",
                              table_.option("where", table_.names[labels.column] + "=BAND")));
      return;
    }
  }
}

}  // namespace epic::tables
