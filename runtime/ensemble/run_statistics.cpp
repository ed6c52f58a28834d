#include "runtime/ensemble/run_statistics.hpp"

#include <algorithm>
#include <cmath>

#include "compiler/support/diagnostic.hpp"
#include "compiler/support/limits.hpp"
#include "compiler/support/option_names.hpp"

namespace epic::ensemble {
namespace {

constexpr std::size_t fewest_sorted_at_once = std::size_t{1} << 20;

/// A counting sort, ten times as fast for counts of people. Returns false unless the values are whole steps apart, in
/// a narrow range.
bool sort_by_tally(std::vector<double>& values) {
  const auto [low, high] = std::ranges::minmax(values);
  if (!(high - low < 8 * static_cast<double>(values.size()))) return false;
  std::vector<std::uint32_t> tally(static_cast<std::size_t>(high - low) + 1);
  for (const double value : values) {
    const auto step = static_cast<std::size_t>(value - low);
    if (low + static_cast<double>(step) != value) return false;
    ++tally[step];
  }
  double* next = values.data();
  for (std::size_t step = 0; step < tally.size(); ++step)
    next = std::fill_n(next, tally[step], low + static_cast<double>(step));
  return true;
}

}  // namespace

std::string advice_on_fewer_cells() {
  return fmt::format("ask for fewer columns with {}, or fewer rows with {}", option("columns"), option("step"));
}

RunStatistics::RunStatistics(std::size_t cells) : levels_(cells) {}

void RunStatistics::add(std::span<const double> run) {
  unsorted_.insert(unsorted_.end(), run.begin(), run.end());
  ++runs_;
  if (unsorted_.size() >= std::max(fewest_sorted_at_once, level_count_ / 2)) finish();
}

void RunStatistics::finish() {
  std::vector<double> fresh;
  level_count_ = 0;
  for (std::size_t cell = 0; cell < levels_.size(); ++cell) {
    fresh.clear();
    for (std::size_t i = cell; i < unsorted_.size(); i += levels_.size()) {
      if (!std::isnan(unsorted_[i])) fresh.push_back(unsorted_[i]);
    }
    if (!fresh.empty()) merge(fresh, levels_[cell]);
    level_count_ += levels_[cell].size();
  }
  unsorted_.clear();
  if (level_count_ > limits::values) {
    fail(Code::limit, {},
         fmt::format("after {} runs, the quantiles have more than the limit of {} distinct values to keep", runs_,
                     limits::values),
         advice_on_fewer_cells());
  }
}

void RunStatistics::merge(std::vector<double>& fresh, std::vector<Level>& levels) {
  if (!sort_by_tally(fresh)) std::sort(fresh.data(), fresh.data() + fresh.size());
  merged_.clear();
  auto old = levels.begin();
  for (const double value : fresh) {
    while (old != levels.end() && old->value <= value) merged_.push_back(*old++);
    if (merged_.empty() || merged_.back().value != value) merged_.push_back({value, 0});
    ++merged_.back().runs;
  }
  merged_.insert(merged_.end(), old, levels.end());
  levels = merged_;
}

std::size_t RunStatistics::runs_in(std::size_t cell) const {
  std::size_t runs = 0;
  for (const Level& level : levels_[cell]) runs += level.runs;
  return runs;
}

double RunStatistics::mean(std::size_t cell) const {
  if (levels_[cell].size() == 1) return levels_[cell][0].value;
  long double sum = 0;
  for (const auto& [value, runs] : levels_[cell]) sum += value * static_cast<long double>(runs);
  return static_cast<double>(sum / static_cast<long double>(runs_in(cell)));
}

double RunStatistics::sd(std::size_t cell) const {
  const std::size_t count = runs_in(cell);
  if (count < 2) return std::nan("");
  const long double centre = mean(cell);
  long double sum = 0;
  for (const auto& [value, runs] : levels_[cell]) sum += (value - centre) * (value - centre) * runs;
  return static_cast<double>(std::sqrt(sum / static_cast<long double>(count - 1)));
}

double RunStatistics::quantile(std::size_t cell, double share) const {
  if (levels_[cell].empty()) return std::nan("");
  const double place = share * static_cast<double>(runs_in(cell) - 1), part = place - std::floor(place);
  const auto rank = static_cast<std::size_t>(place);
  auto level = levels_[cell].begin();
  std::size_t passed = level->runs;
  while (passed <= rank) passed += (++level)->runs;
  if (part == 0 || rank + 1 < passed || std::isinf(level->value)) return level->value;
  return level->value + part * (level[1].value - level->value);
}

}  // namespace epic::ensemble
