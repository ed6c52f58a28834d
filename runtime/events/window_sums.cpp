#include "runtime/events/window_sums.hpp"

#include <algorithm>

namespace epic {

void WindowSums::add(double time, std::span<const double> amounts, std::size_t first) {
  if (std::ranges::all_of(amounts, [](double x) { return x == 0; })) return;
  const std::size_t width = newer_total_.size();
  if (first_newer_ == times_.size() || times_.back() != time) {
    times_.push_back(time);
    rows_.resize(rows_.size() + width);
  }
  double* row = &rows_[rows_.size() - width];
  for (std::size_t i = 0; i < amounts.size(); ++i) {
    row[first + i] += amounts[i];
    newer_total_[first + i] += amounts[i];
  }
}

std::size_t WindowSums::first_after(double time) {
  const std::size_t width = newer_total_.size();
  if (first_newer_ < times_.size() && times_[first_newer_] <= time) {
    for (std::size_t i = rows_.size() - width; i-- > first_newer_ * width;) rows_[i] += rows_[i + width];
    for (std::size_t i = forgotten_ * width; i < first_newer_ * width; ++i) rows_[i] += newer_total_[i % width];
    times_.erase(times_.begin(), times_.begin() + static_cast<std::ptrdiff_t>(forgotten_));
    rows_.erase(rows_.begin(), rows_.begin() + static_cast<std::ptrdiff_t>(forgotten_ * width));
    forgotten_ = 0;
    first_newer_ = times_.size();
    std::ranges::fill(newer_total_, 0.0);
  }
  const auto kept = times_.begin() + static_cast<std::ptrdiff_t>(forgotten_);
  return static_cast<std::size_t>(std::upper_bound(kept, times_.end(), time) - times_.begin());
}

void WindowSums::add_rows_after(double time, double* sums) {
  const std::size_t width = newer_total_.size(), first = first_after(time);
  for (std::size_t i = 0; i < width; ++i)
    sums[i] += newer_total_[i] + (first < first_newer_ ? rows_[first * width + i] : 0);
}

void WindowSums::clear() {
  times_.clear();
  rows_.clear();
  std::ranges::fill(newer_total_, 0.0);
  forgotten_ = first_newer_ = 0;
}

}  // namespace epic
