// Keeping the rows that `where` asks for.
#include <algorithm>
#include <map>
#include <set>
#include <unordered_set>

#include "compiler/support/wording.hpp"
#include "compiler/tables/age_bands.hpp"
#include "compiler/tables/numbers.hpp"
#include "compiler/tables/table.hpp"
#include "compiler/tables/text.hpp"

namespace epic::tables {
namespace {

[[noreturn]] void refuse_value(const Table& table, std::size_t column, const std::string& value) {
  std::vector<std::string> values;
  std::unordered_set<std::string_view> seen;
  for (const std::size_t row : table.kept) {
    if (seen.insert(table.text(row, column)).second) values.push_back(table.label(table.at(row, column)));
  }
  fail(Code::no_rows, table.heading(column),
       fmt::format("no row{} has `{}` in column `{}`", table.kept.size() < table.height() ? " that is left" : "", value,
                   table.names[column]),
       did_you_mean(value, values, "the column holds " + quoted_list(values)));
}

/// The ages and bands of a column that lie within `band`. One that lies partly within it cannot be divided.
std::set<std::string> labels_within(const Table& table, std::size_t column, const std::string& value,
                                    const AgeBand& band) {
  std::map<std::string, std::size_t> first_rows;
  for (const std::size_t row : table.kept) first_rows.emplace(table.label(table.at(row, column)), row);
  std::vector<std::string> labels;
  labels.reserve(first_rows.size());
  for (const auto& [label, row] : first_rows) labels.push_back(label);
  const std::vector<std::optional<AgeBand>> bands = age_bands_of(labels);
  std::set<std::string> within;
  for (std::size_t i = 0; i < labels.size(); ++i) {
    const std::optional<AgeBand> own = is_number(labels[i]) ? parse_age(labels[i])
                                       : bands.empty()      ? std::nullopt
                                                            : bands[i];
    if (!own || own->until <= band.from || own->from >= band.until) continue;
    if (!band.holds(*own)) {
      fail(Code::table_labels, table.place(first_rows[labels[i]], column),
           fmt::format("the band `{}` lies only partly within `{}`", labels[i], value),
           fmt::format("give {} for each band to keep", table.option("where", table.names[column] + "=BAND")));
    }
    within.insert(labels[i]);
  }
  return within;
}

/// The exact text if any row has it; otherwise the same words, or the same whole number (`1` for `01`);
/// otherwise the ages within a band.
std::vector<std::size_t> rows_with(const Table& table, std::size_t column, const std::string& value) {
  std::vector<std::size_t> rows;
  const auto collect = [&](auto matches) {
    for (const std::size_t row : table.kept) {
      table.context->check_stop();
      if (matches(table.label(table.at(row, column)))) rows.push_back(row);
    }
  };
  const std::string words = folded(value);
  const std::optional<int> number = parse_whole(value);
  collect([&](const std::string& text) { return text == value; });
  if (rows.empty()) {
    collect([&](const std::string& text) { return number ? parse_whole(text) == number : folded(text) == words; });
  }
  if (const auto band = rows.empty() ? parse_age_band(value) : std::nullopt; band && band->until != band->from + 1) {
    const std::set<std::string> within = labels_within(table, column, value, *band);
    collect([&](const std::string& text) { return within.contains(text); });
  }
  if (rows.empty()) refuse_value(table, column, value);
  return rows;
}

}  // namespace

void filter_rows(Table& table) {
  table.keep_all_rows();
  if (table.request.where.empty()) return;
  std::map<std::size_t, std::vector<std::string>> alternatives;
  for (const auto& [name, value] : table.request.where) alternatives[table.find_column(name)].push_back(value);
  for (const auto& [column, values] : alternatives) {
    std::vector<bool> matched(table.height());
    for (const std::string& value : values) {
      for (const std::size_t row : rows_with(table, column, value)) matched[row] = true;
    }
    std::erase_if(table.kept, [&](std::size_t row) { return !matched[row]; });
  }
  table.notes.push_back(fmt::format("Kept: {} of {}.", table.kept.size(), counted(table.height(), "row")));
}

}  // namespace epic::tables
