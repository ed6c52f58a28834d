#pragma once

#include <array>
#include <bit>
#include <vector>

namespace epic::inline numerics {

/// Weights that can be changed, and drawn from, in logarithmic time. Sums are made afresh, so no error builds up.
class SumTree {
 public:
  explicit SumTree(std::size_t size = 0) : leaves_(std::bit_ceil(size)), sums_(2 * leaves_) {}

  [[nodiscard]] double total() const { return sums_[1]; }
  [[nodiscard]] double weight(std::size_t item) const { return sums_[leaves_ + item]; }

  void set(std::size_t item, double weight) {
    sums_[item += leaves_] = weight;
    for (; item > 1; item /= 2) sums_[item / 2] = weight += sums_[item ^ 1];
  }

  /// The item under `point` when the weights lie end to end; `point` becomes the distance into it. Rounding can give an
  /// item without weight, even one past the last.
  std::size_t find(double& point) const {
    std::size_t node = 1;
    while (node < leaves_) {
      // Without a branch, since which way it goes cannot be predicted.
      const std::array<double, 2> passed{0, sums_[2 * node]};
      const std::size_t side = point >= passed[1] ? 1 : 0;
      point -= passed[side];
      node = 2 * node + side;
    }
    return node - leaves_;
  }

 private:
  std::size_t leaves_;
  std::vector<double> sums_;
};

}  // namespace epic::inline numerics
