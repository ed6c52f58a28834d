#include "runtime/events/history.hpp"

#include <algorithm>

namespace epic::events {

double PolynomialPiece::combine(const StepNodes::Numbers& weights, std::size_t signal) const {
  const std::size_t stride = width();
  double sum = 0;
  for (std::size_t node = 0; node < StepNodes::count; ++node) sum += weights[node] * values[node * stride + signal];
  return sum;
}

void PolynomialPiece::cut_at(double t) {
  if (t >= to) return;
  std::vector<double> shorter(values.size());
  for (std::size_t node = 0; node < StepNodes::count; ++node) {
    const auto weights = radau_nodes().basis(share(t) * radau_nodes().points[node]);
    for (std::size_t signal = 0; signal < width(); ++signal)
      shorter[node * width() + signal] = combine(weights, signal);
  }
  values = std::move(shorter);
  to = t;
}

void History::forget_before(double t) {
  while (pieces_.size() > 1 && pieces_.front().to < t) pieces_.pop_front();
}

std::size_t History::piece_at(double t) const {
  const auto found = std::ranges::lower_bound(pieces_, t, {}, &PolynomialPiece::to);
  return std::min<std::size_t>(found - pieces_.begin(), pieces_.size() - 1);
}

void History::add_integrals(double from, double to, std::size_t first, std::size_t count, double* sums) const {
  if (pieces_.empty()) return;
  for (std::size_t p = piece_at(from); p < pieces_.size() && pieces_[p].from < to; ++p) {
    const PolynomialPiece& piece = pieces_[p];
    const double low = std::clamp(piece.share(from), 0.0, 1.0), high = std::min(piece.share(to), 1.0);
    const auto weights = low == 0 && high == 1 ? radau_nodes().weights : radau_nodes().integrals(low, high);
    for (std::size_t i = 0; i < count; ++i) sums[i] += (piece.to - piece.from) * piece.combine(weights, first + i);
  }
}

}  // namespace epic::events
