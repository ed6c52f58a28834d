#include "runtime/events/counts.hpp"

#include "runtime/events/scheduler.hpp"

namespace epic {

Counts::Counts(const Dynamics& dynamics, const Values& start) : dynamics_(dynamics), longest_window_(0) {
  for (const Tally& count : dynamics.model.counts) {
    longest_window_ = std::max(longest_window_, count.window ? start.of(count.window) : dynamics.model.timeline.step);
  }
}

void Counts::record(double from, double to, const Latches::Sampler& sample) {
  const Kernel& rates = dynamics_.counted_rates;
  if (rates.size() == 0 || to <= from) return;
  history_.forget_before(from - 1.01 * longest_window_);
  PolynomialPiece piece{from, to, std::vector<double>(StepNodes::count * rates.size())};
  for (std::size_t node = 0; node < StepNodes::count; ++node) {
    rates(sample(from + (to - from) * radau_nodes().points[node]).banks(), &piece.values[node * rates.size()]);
  }
  history_.append(std::move(piece));
}

void Counts::fill(Values& values, double window) const {
  std::size_t first = 0;
  for (const Tally& count : dynamics_.model.counts) {
    const Symbol& place = *count.place->symbol;
    const double from = values.time - (count.window ? values.of(count.window) : window);
    double* sums = &values.parameters[place.offset];
    std::fill_n(sums, place.size(), 0.0);
    history_.add_integrals(from, values.time, first, place.size(), sums);
    first += place.size();
    for (auto jump = jumps_.rbegin(); jump != jumps_.rend() && !has_come(jump->time, from); ++jump) {
      if (jump->position - place.offset < place.size()) values.parameters[jump->position] += jump->amount;
    }
  }
}

}  // namespace epic
