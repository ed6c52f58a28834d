// The numbers that a fit reports: its unknowns, and then R0 if the model has one.
#pragma once

#include "runtime/inference/likelihood/objective.hpp"

namespace epic::analysis {
class Measurer;
}

namespace epic::inference {

class Outcomes {
 public:
  /// `written` is the model that the objective's problem was made from.
  Outcomes(const Model& written, Objective& objective);
  ~Outcomes();
  Outcomes(const Outcomes&) = delete;
  Outcomes& operator=(const Outcomes&) = delete;

  std::vector<std::string> names;

  /// NaN for one that cannot be worked out there.
  Vector at(const Vector& coordinates);
  /// Why R0 is missing at these values of the unknowns, or is a matter of reading.
  Diagnostics warnings_at(const std::vector<Override>& values);
  std::vector<Range> ranges(const Vector& coordinates);
  /// Gives the unknowns the first of `values`.
  [[nodiscard]] std::vector<Override> overrides(const Vector& values) const;

 private:
  Objective& objective_;
  std::unique_ptr<analysis::Measurer> measurer_;
};

}  // namespace epic::inference
