#include "runtime/events/window_sums.hpp"

#include <algorithm>

namespace epic {

void WindowSums::add(double time, std::span<const double> row) {
  if (std::ranges::all_of(row, [](double x) { return x == 0; })) return;
  newer_times_.push_back(time);
  newer_.insert(newer_.end(), row.begin(), row.end());
  for (std::size_t i = 0; i < row.size(); ++i) newer_total_[i] += row[i];
}

void WindowSums::sum_after(double time, double* sums) {
  const std::size_t width = newer_total_.size();
  while (!older_times_.empty() && older_times_.back() <= time) older_times_.pop_back();
  older_.resize(older_times_.size() * width);
  if (!newer_times_.empty() && newer_times_.front() <= time) {
    for (std::size_t row = newer_times_.size(); newer_times_[--row] > time;) {
      older_times_.push_back(newer_times_[row]);
      for (std::size_t i = 0; i < width; ++i)
        older_.push_back(newer_[row * width + i] + (older_times_.size() > 1 ? older_[older_.size() - width] : 0));
    }
    newer_times_.clear();
    newer_.clear();
    std::ranges::fill(newer_total_, 0.0);
  }
  for (std::size_t i = 0; i < width; ++i)
    sums[i] = newer_total_[i] + (older_.empty() ? 0 : older_[older_.size() - width + i]);
}

}  // namespace epic
