#include "runtime/events/window_sums.hpp"

#include <algorithm>

namespace epic::events {

void WindowSums::add(double time, std::span<const double> amounts, std::size_t first) {
  const std::size_t width = newer_total_.size();
  if (first_newer_ == times_.size() || times_.back() != time) {
    times_.push_back(time);
    for (std::size_t i = 0; i < width; ++i) rows_.push_back(0);
  }
  double* row = &rows_[rows_.size() - width];
  for (std::size_t i = 0; i < amounts.size(); ++i) {
    row[first + i] += amounts[i];
    newer_total_[first + i] += amounts[i];
  }
}

void WindowSums::turn_over() {
  const std::size_t width = newer_total_.size();
  for (std::size_t i = rows_.size() - width; i-- > first_newer_ * width;) rows_[i] += rows_[i + width];
  for (std::size_t row = forgotten_; row < first_newer_; ++row) {
    for (std::size_t i = 0; i < width; ++i) rows_[row * width + i] += newer_total_[i];
  }
  times_.erase(times_.begin(), times_.begin() + static_cast<std::ptrdiff_t>(forgotten_));
  rows_.erase(rows_.begin(), rows_.begin() + static_cast<std::ptrdiff_t>(forgotten_ * width));
  first_in_window_ = forgotten_ = 0;
  first_newer_ = times_.size();
  std::ranges::fill(newer_total_, 0.0);
}

void WindowSums::forget_until(double time) {
  if (!times_.empty() && times_.back() <= time) return clear();
  turn_over_by(time);
  while (forgotten_ < first_newer_ && times_[forgotten_] <= time) ++forgotten_;
}

void WindowSums::add_rows_after(double time, double* sums) {
  turn_over_by(time);
  std::size_t& first = first_in_window_ = std::max(first_in_window_, forgotten_);
  while (first > forgotten_ && times_[first - 1] > time) --first;
  while (first < first_newer_ && times_[first] <= time) ++first;
  const std::size_t width = newer_total_.size();
  for (std::size_t i = 0; i < width; ++i)
    sums[i] += newer_total_[i] + (first < first_newer_ ? rows_[first * width + i] : 0);
}

void WindowSums::clear() {
  times_.clear();
  rows_.clear();
  std::ranges::fill(newer_total_, 0.0);
  first_in_window_ = forgotten_ = first_newer_ = 0;
}

}  // namespace epic::events
