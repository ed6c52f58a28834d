// Explaining why several rows have one time.
#include <algorithm>
#include <tuple>
#include <unordered_set>

#include "compiler/support/wording.hpp"
#include "compiler/tables/header.hpp"
#include "compiler/tables/headings.hpp"
#include "compiler/tables/times.hpp"

namespace epic::tables {
namespace {

std::size_t distinct_cells(const Table& table, const std::vector<std::size_t>& rows, std::size_t column) {
  std::unordered_set<std::string_view> seen;
  for (const std::size_t row : rows) seen.insert(table.text(row, column));
  return seen.size();
}

/// The column that best tells these rows apart, to suggest for `where`. It prefers values that recur through the table,
/// as names and codes do and counts do not, and then text to numbers.
std::optional<std::size_t> telling_column(const Table& table, const TimeColumns& time,
                                          const std::vector<std::size_t>& rows,
                                          const std::vector<std::size_t>& value_columns) {
  std::optional<std::size_t> best;
  std::tuple<bool, bool, std::size_t> best_rank;
  for (std::size_t column = 0; column < table.width(); ++column) {
    if (time.uses(column) || std::ranges::count(value_columns, column) > 0) continue;
    const std::size_t here = distinct_cells(table, rows, column);
    if (here < 2) continue;
    const std::size_t overall = distinct_cells(table, table.kept, column);
    const bool named =
        std::ranges::any_of(rows, [&](std::size_t row) { return kind_of(table.text(row, column)) == CellKind::text; });
    const bool recurs = overall <= 2 * here || (named && 2 * overall <= table.kept.size());
    if (!named && !recurs && time_word(table.names[column]) == TimeWord::none) continue;
    const std::tuple rank(recurs, named, here);
    if (!best || rank > best_rank) {
      best = column;
      best_rank = rank;
    }
  }
  return best;
}

}  // namespace

void refuse_repeats(const Table& table, const TimeColumns& time, const std::vector<std::size_t>& rows,
                    const std::vector<std::size_t>& value_columns, const std::string& when) {
  const std::string count = fmt::format("{} rows have the time {}", rows.size(), when);
  const std::optional<std::size_t> column = telling_column(table, time, rows, value_columns);
  if (!column) {
    fail(Code::repeated_times, table.place(rows[1], time.main),
         fmt::format("{}, the first on {}, and no column tells them apart", count,
                     table.place(rows[0], table.width() - 1).line_name()),
         fmt::format("add them up with {}, or choose among them with {}; if each row is one case, use {}",
                     table.option("sum"), table.option("where", "COLUMN=VALUE"), table.option("tally", "day")));
  }
  const std::string& name = table.names[*column];
  std::vector<std::string> values;
  std::unordered_set<std::string_view> seen;
  std::size_t second = rows[1];
  for (const std::size_t row : rows) {
    if (!seen.insert(table.text(row, *column)).second) continue;
    values.push_back(table.label(table.at(row, *column)));
    if (values.size() == 2) second = row;
  }
  std::string help = fmt::format("keep one of {}, for example with {}", quoted_list(values),
                                 table.option("where", name + "=" + values[0]));
  help += time_word(name) != TimeWord::none || HeadingWords(name).mentions_date
              ? fmt::format("; or add {}", table.option("time-column", name))
              : fmt::format("; or add them up with {}", table.option("sum"));
  fail(Code::repeated_times, table.place(second, *column), fmt::format("{}; column `{}` tells them apart", count, name),
       std::move(help));
}

}  // namespace epic::tables
