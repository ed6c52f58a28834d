#include "runtime/results/sweep_overview.hpp"

#include <cmath>

namespace epic::results {

SweepOverview::SweepOverview(std::vector<std::string> varied_names, std::vector<std::string> metric_names)
    : varied(std::move(varied_names)), metrics(std::move(metric_names)), extremes(metrics.size()) {}

void SweepOverview::add(std::span<const double> rows) {
  constexpr std::size_t most_kept = 4096;
  for (const std::size_t width = varied.size() + metrics.size(); !rows.empty(); rows = rows.subspan(width)) {
    last_row.assign(rows.data(), rows.data() + width);
    for (std::size_t i = 0; i < metrics.size(); ++i) {
      const double value = last_row[varied.size() + i];
      if (std::isnan(value)) continue;
      Extremes& seen = extremes[i];
      if (seen.count == 0 || value < seen.lowest) seen.lowest = value, seen.lowest_at = last_row;
      if (seen.count == 0 || value > seen.highest) seen.highest = value, seen.highest_at = last_row;
      seen.sum += value;
      ++seen.count;
    }
    if (row_count++ % stride_ == 0) kept_rows.push_back(last_row);
    if (kept_rows.size() < most_kept) continue;
    for (std::size_t i = 1; i < most_kept / 2; ++i) kept_rows[i] = kept_rows[2 * i];
    kept_rows.resize(most_kept / 2);
    stride_ *= 2;
  }
}

}  // namespace epic::results
