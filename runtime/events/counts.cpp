#include "runtime/events/counts.hpp"

#include <stdexcept>

#include "runtime/events/row_times.hpp"

namespace epic::events {

Counts::Counts(const Model& model, const Values& start, double slack) : model_(&model), slack_(slack) {
  // The times of rows are rounded, so a window can be a little longer than the step.
  constexpr double margin = 1.01;
  for (const Tally& count : model.counts) {
    windows_.push_back(count.window ? start.of(count.window) : 0);
    reaches_.push_back(margin * (count.window ? windows_.back() : model.timeline.step) + slack);
    longest_reach_ = std::max(longest_reach_, reaches_.back());
    jumps_.emplace_back(count.place->symbol->size());
  }
}

void Counts::record_rates(double from, double to, const codegen::Kernel& rates, const Latches::Sampler& sample) {
  if (rates.size() == 0 || to <= from) return;
  rates_.forget_before(from - longest_reach_);
  PolynomialPiece piece{from, to, std::vector<double>(StepNodes::count * rates.size())};
  for (std::size_t node = 0; node < StepNodes::count; ++node) {
    rates(sample(from + (to - from) * radau_nodes().points[node]).banks(), &piece.values[node * rates.size()]);
  }
  rates_.append(std::move(piece));
}

void Counts::record_jumps(double t, std::size_t count, std::span<const double> amounts, std::size_t first) {
  jumps_[count].forget_until(t - reaches_[count]);
  jumps_[count].add(t, amounts, first);
}

void Counts::note_lumped(double from, double to) {
  while (!lumped_.empty() && lumped_.front().high < to - longest_reach_) lumped_.pop_front();
  if (!jumps_.empty()) lumped_.emplace_back(from, to);
}

void Counts::blank(Values& values) const {
  for (const Tally& count : model_->counts)
    std::fill_n(&values.parameters[count.place->symbol->offset], count.place->symbol->size(), std::nan(""));
}

void Counts::fill(Values& values, double window) {
  const double slack = std::max(slack_, time_rounding * std::abs(values.time));
  std::size_t first = 0;
  for (std::size_t i = 0; i < jumps_.size(); ++i) {
    const Tally& count = model_->counts[i];
    const double length = count.window ? windows_[i] : window, from = values.time - length;
    if (!(length >= 0 && length <= reaches_[i]))
      throw std::invalid_argument("a count's window must be between zero and the model's step");
    const auto lump = std::ranges::upper_bound(lumped_, from + slack, {}, &Interval::high);
    if (lump != lumped_.end() && lump->low < from - slack - time_rounding * std::abs(from))
      throw std::invalid_argument("the simulation was not advanced to the start of a count's window");

    const Symbol& place = *count.place->symbol;
    const std::size_t size = jumps_[i].width();
    double* sums = &values.parameters[place.offset];
    std::fill_n(sums, size, 0.0);
    if (!rates_.pieces().empty()) rates_.add_integrals(from, values.time, first, size, sums);
    jumps_[i].add_rows_after(from + slack, sums);
    first += size;
  }
}

}  // namespace epic::events
