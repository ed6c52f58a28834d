#include "runtime/inference/mcmc/diagnostics.hpp"

#include <numeric>

#include <algorithm>
#include "runtime/numerics/prior_density.hpp"
#include "runtime/numerics/spectrum.hpp"

namespace epic::inference {
namespace {

/// The normal quantile of each draw's rank, with Blom's offset of 3/8. Ties get their mean rank.
Vector normal_scores(const Vector& draws) {
  Subset order = all_indices(draws.size());
  std::ranges::sort(order, {}, [&](std::size_t i) { return draws[i]; });
  Vector scores(draws.size());
  for (std::size_t first = 0, end = 0; first < order.size(); first = end) {
    while (end < order.size() && draws[order[end]] == draws[order[first]]) ++end;
    const double rank = static_cast<double>(first + end + 1) / 2;
    const double score = student_quantile((rank - 0.375) / (static_cast<double>(draws.size()) + 0.25));
    for (std::size_t i = first; i < end; ++i) scores[order[i]] = score;
  }
  return scores;
}

/// The halves of all chains, each about its own mean.
class Halves {
 public:
  Halves(const Vector& draws, std::size_t chains) : length_(draws.size() / chains / 2) {
    const auto length = static_cast<double>(length_), count = static_cast<double>(2 * chains);
    Vector means;
    for (std::size_t half = 0; half < 2 * chains; ++half) {
      const std::size_t whole = draws.size() / chains;
      const double* first = &draws[half / 2 * whole + half % 2 * (whole - length_)];
      means.push_back(std::accumulate(first, first + length_, 0.0) / length);
      for (std::size_t i = 0; i < length_; ++i) centred_.push_back(first[i] - means.back());
    }
    const double mean = std::accumulate(means.begin(), means.end(), 0.0) / count;
    within_ = covariance(0) * length / (length - 1);
    total_ = covariance(0);
    for (const double own : means) total_ += (own - mean) * (own - mean) / (count - 1);
  }

  [[nodiscard]] double rhat() const { return std::sqrt(total_ / within_); }

  /// Autocorrelations are summed in pairs, by the initial monotone sequence estimator (Geyer 1992).
  [[nodiscard]] double ess() const {
    // Chains this slow are reported as useless whatever comes after.
    constexpr std::size_t longest_lag = 5000;
    const auto correlation = [this](std::size_t lag) { return lag ? 1 - (within_ - covariance(lag)) / total_ : 1; };
    double time = -1, last = HUGE_VAL;
    for (std::size_t lag = 0; lag + 3 < std::min(length_, longest_lag); lag += 2) {
      const double even = correlation(lag), pair = even + correlation(lag + 1);
      if (!(pair > 0)) {
        time += std::max(even, 0.0);
        break;
      }
      last = std::min(last, pair);
      time += 2 * last;
    }
    const auto size = static_cast<double>(centred_.size());
    return size / std::max(time, 1 / std::log10(size));
  }

 private:
  [[nodiscard]] double covariance(std::size_t lag) const {
    double sum = 0;
    for (const double* half = centred_.data(); half < centred_.data() + centred_.size(); half += length_)
      sum += std::inner_product(half + lag, half + length_, half, 0.0);
    return sum / static_cast<double>(centred_.size());
  }

  std::size_t length_;
  Vector centred_;
  double within_, total_;
};

}  // namespace

McmcDiagnostics diagnose_chains(const Vector& draws, std::size_t chains) {
  if (std::ranges::min(draws) == std::ranges::max(draws)) return {std::nan(""), std::nan("")};
  Vector distances = draws;
  const double median = sample_quantile(distances, 0.5);
  std::ranges::transform(draws, distances.begin(), [&](double x) { return std::abs(x - median); });
  const Halves bulk(normal_scores(draws), chains);
  return {std::max(bulk.rhat(), Halves(normal_scores(distances), chains).rhat()), bulk.ess()};
}

double sample_quantile(Vector& numbers, double share) {
  const double place = share * static_cast<double>(numbers.size() - 1);
  const auto below = numbers.begin() + static_cast<std::ptrdiff_t>(place);
  std::ranges::nth_element(numbers, below);
  if (below + 1 == numbers.end()) return *below;
  return std::lerp(*below, *std::min_element(below + 1, numbers.end()), place - std::floor(place));
}

}  // namespace epic::inference
