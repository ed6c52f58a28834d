// An outbreak followed to its end, however long that takes.
#pragma once

#include "runtime/analysis/readout.hpp"

namespace epic {

struct Outbreak {
  struct Part {
    /// Empty where the infected are not compartments, as in a renewal equation.
    std::optional<Point> peak;
    double attack_rate;
  };
  Part whole;
  /// One for each of `Roles::populations`, if there are several.
  std::vector<Part> populations;
  Values final;
};

class OutbreakTracker {
 public:
  OutbreakTracker(const Model& model, Transmission& transmission);

  /// Nothing if the infection persists.
  std::optional<Outbreak> follow(const Values& start, const Tolerances& tolerances, Diagnostics& warnings);

 private:
  [[nodiscard]] double infected(const Values& values, std::size_t part) const;

  const Model& original_;
  Transmission& transmission_;
  /// The model with a counter of new infections for each population, and one for those that belong to none.
  Model model_;
  std::size_t first_counter_;
  std::optional<Dynamics> dynamics_;
  /// The infected people of each population, and last of all of them.
  std::vector<std::vector<std::size_t>> positions_;
};

}  // namespace epic
