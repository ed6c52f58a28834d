// The monodromy matrix of the infected: what one period of a disease-free orbit makes of a few cases. It is never
// written out, since a product with it is one run, and its entries may be too large for a double.
#pragma once

#include "runtime/analysis/disease_free_orbit.hpp"
#include "runtime/numerics/matrix.hpp"

namespace epic::analysis {

class Monodromy {
 public:
  /// Both must outlive it.
  Monodromy(InvasionRun& run, const DiseaseFreeOrbit& orbit);

  /// Leaves out the infected whom the cases in `state` never lead to.
  void keep_reached_from(const Vector& state);

  /// The factor by which F must be divided for the spectral radius to be 1. `guess` only saves work. The observer is
  /// told of one period.
  double threshold(double guess, const InvasionRun::Observer& observer);

 private:
  /// A product, as a vector whose largest entry is 1 and the log of its size.
  struct Image {
    Vector shape;
    double log_size;
  };
  Image times(const Vector& cases);
  /// With F multiplied by `weight`.
  double log_radius(double weight);
  std::optional<double> log_radius_by_arnoldi(const Image& image);
  void take_as_mode(Vector cases);
  /// The log of the weight at which the radius is 1, starting from one near it, and the slope of the log radius there.
  std::pair<double, double> find_log_weight(double first);
  /// The error of a log radius.
  [[nodiscard]] double accuracy() const;

  InvasionRun& run_;
  const DiseaseFreeOrbit& orbit_;
  std::vector<std::size_t> positions_;
  double weight_ = 1, tolerance_;
  /// The latest estimate of the dominant eigenvector, all above zero.
  Vector mode_;
  InvasionRun::Observer observer_;
};

}  // namespace epic::analysis
